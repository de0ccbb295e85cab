//! The pages under `/sitepass/`, which a web server passes on from each product's host.

mod denial;
mod dispatch;
mod finder;
mod frames;
mod history;
mod holding;
mod language;
mod offers;
mod onward;
mod personal;
mod repeats;
mod response;
mod sign_in;
mod sign_out;
mod site;
mod who;

pub(crate) use denial::invalid_request;
pub(crate) use onward::ProductLink;
