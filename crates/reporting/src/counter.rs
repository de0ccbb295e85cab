//! COUNTER 5.1: the platform, database and title reports, and their ten standard views.

mod data_type;
mod definition;
mod exception;
mod facts;
mod json;
mod report;
mod request;
mod table;
mod uniques;

pub use definition::{DEFINITIONS, Definition, Master};
pub use exception::Exception;
pub use facts::{Context, members};
pub use report::{Attributes, Header, Item, Report};
pub use request::{Availability, Request};
