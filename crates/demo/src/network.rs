//! The demo's sign-on network, in which it is the hub, a home site and a remote site at once.

use sitepass_domain::Kind;
use sitepass_installation::Settings;

const HUB_NAME: &str = "Publishers' Network";
const HOME_NAME: &str = "Readers' Club";
const HOME: &str = "101";
const REMOTE_SITE: &str = "201";
/// The hub's id among the OpenID providers, and the remote site's secret there.
const PROVIDER: &str = "network";
const SECRET: &str = "demo-network";

/// Turns on each of the three parts at `origin`.
pub(crate) fn configure(settings: &mut Settings, origin: &str) {
    settings.identity.hub_name = Some(HUB_NAME.into());
    settings.identity.club_name = Some(HOME_NAME.into());
    settings.network.is_hub = true;
    settings.network.hub_url = format!("{origin}/hub");
    settings.network.member = HOME.into();
    settings.federation.client_secrets.insert(PROVIDER.into(), SECRET.into());
}

/// The members, and the atlas for every reader who has an account at a home.
pub(crate) fn files(origin: &str) -> [(Kind, String); 6] {
    [
        (
            Kind::NetworkMember,
            format!(
                "id,name,issuer,allowed_groups,return_urls,wanted_fields,secret\n\
                 {HOME},{HOME_NAME},{origin}/id,all,,,\n\
                 {REMOTE_SITE},World Atlas,,,{origin}/sitepass/oidc/{PROVIDER},name|interests,{SECRET}"
            ),
        ),
        (
            Kind::OidcProvider,
            format!(
                "id,name,issuer,client_id,is_network\n{PROVIDER},{HUB_NAME},{origin}/hub,{REMOTE_SITE},true"
            ),
        ),
        (Kind::Customer, format!("id,name,type\noidc-network,{HUB_NAME},association")),
        (
            Kind::Agreement,
            "id,name,payer_id\nA-903,World Atlas through the network,oidc-network".into(),
        ),
        (
            Kind::TermLine,
            "agreement_id,term,product,start,kind\nA-903,open,atlas,2020-01-01,comp".into(),
        ),
        (Kind::Method, format!("agreement_id,kind,value\nA-903,oidc,{PROVIDER} groups=registered")),
    ]
}
