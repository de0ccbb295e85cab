//! Answers a web server's question, "may this visitor in?", and signs in those who are not known.
//!
//! Each module uses only those in rows above it.
//!
//! | Modules | Their job |
//! |---|---|
//! | `error`, `time`, `headers`, `wanted`, `requested`, `metrics` | Values, and what a web server passes on |
//! | `store`, `federation`, `theme` | The runtime store; who we are to providers; templates and words |
//! | `finder` | The sites that readers can find by name |
//! | `session` | Visitors and their cookies |
//! | `limits`, `usage` | Seats, guessing and downloading; recording use |
//! | `gateway` | The state that holds all of those, and admission |
//! | `handler` | What a page is written with, and the trait `WayIn` |
//! | `federated` | What sign-ins at providers share |
//! | `ways_in` | One folder for each way in |
//! | `pages` | The route table of `/sitepass/`, and the pages that every way in shares |
//! | `api`, `jobs`, `startup` | `/auth` and the JSON routes; background work; putting it together |
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface. Its routes are.

mod api;
mod error;
mod federated;
mod federation;
mod finder;
mod gateway;
mod handler;
mod headers;
mod jobs;
mod limits;
mod metrics;
mod pages;
mod requested;
mod session;
mod startup;
mod store;
mod theme;
mod time;
mod usage;
mod wanted;
mod ways_in;

pub use api::{Answer, Question};
pub use error::Error;
pub use federation::rotate_saml_key;
pub use gateway::{Gateway, Setup};
pub use jobs::{Follower, Reporter, Source};
pub use session::{Visitor, new_cookie_keys, rotate_key};
pub use sitepass_feed::Error as FeedError;
pub use startup::{catalog, words};
pub use wanted::Wanted;
