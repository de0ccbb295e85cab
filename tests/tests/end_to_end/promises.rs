//! The two promises: programs that were written against a release keep working, and what users stored
//! with one opens whole.

mod api;
mod commands;
mod frozen;
mod lean;
mod old_reader;
mod servers;
mod stored;
mod surface;
