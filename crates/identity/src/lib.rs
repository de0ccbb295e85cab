//! Private individuals' accounts, and the four products that are built on them.
//!
//! | Product | Its state | Present if |
//! |---|---|---|
//! | The national licence | [`Licence`] | It is `offered` |
//! | The identity provider, for services | [`Provider`] | There are `accounts` |
//! | A sign-on network | [`Home`], [`Hub`] | There is a `hub_url`; it `is_hub` |
//! | Memberships | [`Organisation`], [`Partners`] | It `has_members`; always, as any site can be a merchant |
//!
//! [`Identity`] opens them all. They share the [`Accounts`], and those a [`Realm`] of keys and words.
//!
//! Every change is a [`Step`] within one of the registry's transactions. Writers take turns there,
//! so a code, a cap or a timed job holds across any number of servers. Times are seconds since the
//! Unix epoch.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod accounts;
mod error;
mod identity;
mod jobs;
mod json;
mod licence;
mod membership;
mod network;
mod oidc;
mod provider;
mod realm;
mod sign_in;
mod time;
mod words;

pub use accounts::address::Address;
pub use accounts::application::{Application, Doubt, Residence};
pub use accounts::history::{Event, History, Standing};
pub use accounts::individual::{Individual, Membership};
pub use accounts::messages::TOPIC;
pub use accounts::profile::Profile;
pub use accounts::session::{Invitation, Session};
pub use accounts::{Accounts, Step};
pub use error::{Error, Reason, ReasonKind};
pub use identity::Identity;
pub use licence::Licence;
pub use licence::report::Report;
pub use membership::organisation::{Organisation, Perk};
pub use membership::partners::Partners;
pub use network::home::Home;
pub use network::home::visitor::SiteVisitor;
pub use network::hub::Hub;
pub use network::hub::journey::{Arrival, Departure, HomeAnswer};
pub use oidc::OidcServer;
pub use oidc::authorization::AuthorizationRequest;
pub use oidc::client::{Client, ClientCredentials};
pub use oidc::tokens::{OidcError, TokenRequest};
pub use provider::Provider;
pub use realm::{Door, KEY_FILE, Realm};
pub use sign_in::answer::{Outgoing, Refusal};
pub use sign_in::link::Authentication;
pub use sign_in::request::{Asked, Purpose};
pub use sitepass_outbox::{Channel, Message};
pub use words::{Words, catalog};
