//! Sign-in at SAML identity providers.

mod consume;
mod logout;
mod trusted;

use actix_web::HttpResponse;
use sitepass_domain::IdentityProvider;
use sitepass_federation::{Demands, Departure, Posted, Presentation};

pub(super) use logout::sign_out_url;

use crate::federated::{Context, Exchange, SignInError};
use crate::handler::{Call, Cookies, Offer, Outcome, PageRoute, WayIn, route};

/// The most bytes in the form with a response, which base64 and the form each make longer.
const RESPONSE_LIMIT: usize = 2 * Posted::SIZE_LIMIT;

pub(super) struct Saml;

impl WayIn for Saml {
    fn routes(&self) -> Vec<PageRoute> {
        vec![
            route::provider_form("/saml/consume", consume::receive).with_body_limit(RESPONSE_LIMIT),
            route::page_with(Cookies::Untouched, "/saml/logout", logout::receive),
            route::page_with(Cookies::Untouched, "/saml/metadata", metadata),
        ]
    }

    /// Its providers are behind the finder.
    fn offers(&self, _: &Call) -> Vec<Offer> {
        Vec::new()
    }
}

/// The request with the id `id` that a visitor takes to `provider`.
pub(super) fn depart(
    Context { federation, visitor, .. }: Context<'_>,
    provider: &IdentityProvider,
    id: &str,
    demands: Demands,
) -> Result<(Exchange, Departure), SignInError> {
    let service = federation.service(visitor.now);
    Ok((Exchange::Saml, service.request(provider, id, demands, visitor.now)?))
}

async fn metadata(call: &mut Call) -> Outcome {
    let (federation, own) = (call.federation()?, &call.gateway.settings().federation);
    let shown = Presentation {
        name: if own.name.is_empty() { &federation.party.host } else { &own.name },
        logo_url: &own.logo_url,
        privacy_url: &own.privacy_url,
        contact: &own.contact,
    };
    let xml = federation.service(call.visitor.now).metadata(shown);
    Ok(HttpResponse::Ok().content_type("application/samlmetadata+xml").body(xml).into())
}
