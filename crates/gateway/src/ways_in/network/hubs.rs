//! The ways to a network's hub: by a button, or silently.

use sitepass_domain::{Proof, Provider};
use sitepass_wording::key;

use crate::finder::Site;
use crate::handler::{Button, Call, Outcome, Reply};

/// The hubs that some method names.
pub(crate) fn hubs(call: &Call) -> impl Iterator<Item = Provider<'_>> {
    let all = call.snapshot.trust().oidc_providers.iter().map(Provider::Oidc);
    all.filter(|&it| {
        it.is_network()
            && call.gateway.federation.is_some()
            && !call.snapshot.rules_for(it).is_empty()
    })
}

fn login_at(call: &Call, hub: Provider<'_>, flag: Option<&str>) -> String {
    let given = [("provider", hub.id())].into_iter().chain(flag.map(|it| (it, "true")));
    call.link_with("/sitepass/login", &Vec::from_iter(given))
}

/// A button for each hub. To someone who is signed in already, the hub offers another home or account.
pub(super) fn buttons(call: &Call) -> Vec<Button> {
    let has_several = hubs(call).count() > 1;
    let flag = call.visitor.federated_session().map(|_| "forceAuthn");
    let button = |hub: Provider<'_>| Button {
        href: login_at(call, hub, flag),
        label: key!("network_link"),
        name: has_several.then(|| hub.name().into()),
    };
    hubs(call).map(button).collect()
}

/// One for each hub that a method of `site` names.
pub(super) fn buttons_at(call: &Call, site: &Site) -> Vec<Button> {
    let is_named = |hub: &Provider<'_>| {
        let mut own = site.methods(&call.snapshot, hub.kind());
        own.any(|it| it.proof().and_then(Proof::rule).is_some_and(|rule| rule.is_for(*hub)))
    };
    let button = |hub: Provider<'_>| Button {
        href: login_at(call, hub, None),
        label: key!("institution_again"),
        name: Some(hub.name().into()),
    };
    hubs(call).filter(is_named).map(button).collect()
}

/// A button for each hub, for a reader whose account earned nothing.
pub(crate) fn retry_buttons(call: &Call) -> Vec<Button> {
    let href = |hub| login_at(call, hub, Some("forceAuthn"));
    hubs(call)
        .map(|hub| Button { href: href(hub), label: key!("network_again"), name: None })
        .collect()
}

/// For a browser's first page, the way to a sign-in that shows none. The cookie that this sets keeps
/// it from being tried again.
pub(super) fn silent_try(call: &Call) -> Option<Reply> {
    let is_page = call.request.headers().get("sec-fetch-dest").is_some_and(|it| it == "document");
    let is_due = call.gateway.settings().network.try_silently
        && is_page
        && !call.visitor.keeps_cookies
        && call.back.is_some()
        && hubs(call).next().is_some();
    is_due.then(|| Reply::Redirect(call.link("/sitepass/network")))
}

/// `/sitepass/network`. A browser that keeps no cookies would go round for ever, so it stops here.
pub(super) async fn go_silently(call: &mut Call) -> Outcome {
    call.federation()?;
    let hub = hubs(call).next().filter(|_| call.visitor.keeps_cookies);
    Ok(Reply::Redirect(login_at(call, hub.ok_or_else(Reply::cookies_off)?, Some("isPassive"))))
}
