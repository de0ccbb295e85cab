//! The ways in. Each has a folder with its routes, templates, words and offer on the sign-in page.

mod card;
pub(crate) mod institution;
mod link;
mod lti;
mod membership;
pub(crate) mod network;
mod oidc;
pub(crate) mod password;
mod remote;
mod saml;
mod signed_link;
mod sip2;
mod workstation;

use sitepass_resolver::pass::Way;
use sitepass_wording::{Key, key};

use crate::handler::WayIn;

/// In the order in which the sign-in page asks them.
pub(crate) static ALL: &[&dyn WayIn] = &[
    &password::Password,
    &link::Link,
    &signed_link::SignedLinks,
    &institution::Institution,
    &saml::Saml,
    &oidc::Oidc,
    &network::Network,
    &card::Card,
    &sip2::Sip2,
    &workstation::Workstation,
    &remote::Remote,
    &membership::Membership,
    &lti::Lti,
];

/// The words for how a pass was earned.
pub(crate) fn recognised_by(way: Way) -> Key {
    match way {
        Way::Password => key!("by_password"),
        Way::Referrer | Way::SignedLink => key!("by_referrer"),
        Way::Roaming(_) => key!("by_roaming"),
        Way::Saml | Way::Oidc | Way::SchoolPortal(..) => key!("by_institution"),
        Way::Card(_) | Way::Sip2 => key!("by_card"),
        Way::Workstation => key!("by_workstation"),
        Way::Remote => key!("by_remote_account"),
        Way::Membership => key!("by_membership"),
        Way::Lti => key!("by_lti"),
    }
}
