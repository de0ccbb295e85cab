//! Readers who start from a course, a school's portal or a library card, in Chromium.

mod cards;
mod languages;
mod lti;
mod portals;
