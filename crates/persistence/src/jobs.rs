//! Which server runs each job that only one may run at a time.
