//! The domain's values, as people write them.

#![allow(clippy::unwrap_used, reason = "a failure here should fail the test")]

mod cards;
mod lti;
mod method_forms;
mod paths;
mod ranges;
mod url_content;
mod values;
