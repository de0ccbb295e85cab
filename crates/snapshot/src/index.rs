//! The indexes that make a decision fast. They are no part of the format, so they can be tuned freely.

mod addresses;
mod grants;
mod products;

pub use addresses::{V4Index, V6Index};
pub use grants::Grants;
pub use products::ProductIndex;
