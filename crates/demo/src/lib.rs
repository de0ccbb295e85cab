//! The demo: a made-up publisher with its customers, sales, usage and sample products, served with the
//! console, the portal, a gateway and a bank on one address.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod accounts;
mod business;
mod catalogue;
mod course;
mod demo;
mod disguise;
mod error;
mod estate;
mod individuals;
mod journals;
mod library_system;
mod network;
mod pages;
mod regions;
mod school_portals;
mod signed_links;
mod site;
mod usage;

pub use accounts::SignIn;
pub use demo::Demo;
pub use error::Error;
