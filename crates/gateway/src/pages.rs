//! The pages under `/sitepass/`, which a web server passes on from each product's host.

mod denial;
mod dispatch;
mod holding;
mod language;
mod response;
mod sign_in;
mod sign_out;
mod who;

pub(crate) use denial::invalid_request;
