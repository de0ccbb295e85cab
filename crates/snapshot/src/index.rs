//! The indexes that make a decision fast. They are no part of the format, so they can be tuned freely.

mod addresses;
mod grants;
mod methods;
mod products;
mod titles;

pub use addresses::{V4Index, V6Index};
pub use grants::Grants;
pub use methods::Proofs;
pub use products::ProductIndex;
pub use titles::TitleIndex;
