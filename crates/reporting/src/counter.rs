//! COUNTER 5.1: the platform, database, title and item reports, and their twelve standard views.

mod data_type;
mod definition;
mod details;
mod exception;
mod facts;
mod item;
mod json;
mod members;
mod report;
mod request;
mod rows;
mod sums;
mod table;
mod uniques;

pub use definition::{DEFINITIONS, Definition, Master};
pub use exception::Exception;
pub use facts::Context;
pub use item::{Item, Parent};
pub use members::members;
pub use report::{Attributes, Draft, Header, Output, Report, ReportError, ReportFormat};
pub use request::{Availability, Request};
