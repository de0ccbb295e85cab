//! "Who am I": what the gateway sees of a visitor, for them to send to support.

use actix_web::http::StatusCode;
use actix_web::web;
use serde_json::json;
use sitepass_domain::Moment;
use sitepass_resolver::pass::Way;

use super::{Call, Reply};

pub(super) async fn show(call: &Call<'_>) -> Reply {
    let (gateway, visitor) = (call.gateway.clone(), call.visitor.clone());
    let record = web::block(move || gateway.sign_in_of(&visitor)).await.ok().flatten();
    let (visitor, visit) = (&call.visitor, call.visitor.visit());
    let mut seen = call.snapshot.recognitions(&visit);
    seen.dedup();
    let identities = seen.iter().map(|seen| {
        let way = match seen.way {
            None => "by_address",
            Some(Way::Password) => "by_password",
            Some(Way::Workstation) => "by_workstation",
            Some(Way::Referrer) => "by_referrer",
            Some(Way::Card(_)) => "by_card",
            Some(Way::Remote) => "by_remote_account",
            Some(Way::Roaming(_)) => "by_roaming",
            Some(Way::Membership) => "by_membership",
            Some(Way::Saml | Way::Oidc) => "by_institution",
        };
        json!({ "name": seen.name, "id": seen.id, "location": seen.location, "way": way })
    });
    let grants = call.snapshot.entitlements(&visit);
    let data = json!({
        "title": "who_title",
        "identities": identities.collect::<Vec<_>>(),
        "products": grants.iter().filter_map(|grant| grant.product_name()).collect::<Vec<_>>(),
        "can_sign_out": visitor.passes().iter().any(|pass| ![Way::Workstation, Way::Membership].contains(&pass.way)),
        "has_details": visitor.user().is_some() && !call.gateway.setup.installation.settings.network.ask_for.is_empty(),
        "details": record.map(|it| it.text),
        "address": visitor.address,
        "referrer": visitor.referrer,
        "keeps_cookies": visitor.keeps_cookies,
        "time": Moment(visitor.at.into()).to_string(),
        "revision": call.snapshot.revision(),
    });
    Reply::Page(StatusCode::OK, "who", data)
}
