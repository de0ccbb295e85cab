//! How things are written on pages, whatever the request: words, paths, templates and assets.

pub(crate) mod assets;
mod methods;
pub(crate) mod paths;
pub(crate) mod templates;
pub(crate) mod words;
