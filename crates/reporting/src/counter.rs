//! COUNTER 5.1: the platform, database and title reports, and their ten standard views.

mod data_type;
mod definition;
mod exception;
mod facts;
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
pub use members::members;
pub use report::{Attributes, Draft, Header, Item, Output, Report, ReportError, ReportFormat};
pub use request::{Availability, Request};
