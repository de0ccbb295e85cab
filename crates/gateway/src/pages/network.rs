//! A remote site's own pages in a sign-on network: the way to the hub, and a reader's details.

use actix_web::http::StatusCode;
use serde_json::{Value, json};
use sitepass_domain::Provider;

use super::arrival::{setback, with_federated};
use super::{Call, Reply, return_address};
use crate::federated::Setback;

/// The most characters of one detail.
const DETAIL_LIMIT: usize = 200;

/// The hubs that some method names.
fn hubs<'a>(call: &'a Call<'_>) -> impl Iterator<Item = Provider<'a>> {
    let all = call.snapshot.trust().oidc_providers.iter().map(Provider::Oidc);
    all.filter(|&it| {
        it.is_network()
            && call.gateway.federated.is_some()
            && !call.snapshot.rules_for(it).is_empty()
    })
}

fn login_at(call: &Call<'_>, hub: Provider<'_>, flag: Option<&str>) -> String {
    let given =
        Vec::from_iter([("provider", hub.id())].into_iter().chain(flag.map(|it| (it, "true"))));
    return_address::link("/sitepass/login", &given, call.back.as_deref())
}

/// A button for each hub. To someone who `is_retrying`, it offers another home or account.
pub(super) fn buttons(call: &Call<'_>, is_retrying: bool) -> Value {
    let (has_several, flag) = (hubs(call).count() > 1, is_retrying.then_some("forceAuthn"));
    hubs(call).map(|it| json!({ "href": login_at(call, it, flag), "name": has_several.then(|| it.name()) })).collect()
}

/// For a browser's first page, the way to a sign-in that shows none. The cookie that this sets keeps it from being tried again.
pub(super) fn silent_try(call: &Call<'_>) -> Option<Reply> {
    let is_page = call.request.headers().get("sec-fetch-dest").is_some_and(|it| it == "document");
    let is_due = call.gateway.setup.installation.settings.network.try_silently
        && is_page
        && !call.visitor.keeps_cookies;
    let back = call.back.as_deref().filter(|_| is_due && hubs(call).next().is_some())?;
    Some(Reply::Redirect(format!("/sitepass/network{}", return_address::as_query(back))))
}

/// A browser that keeps no cookies would go round for ever, so it stops here.
pub(super) fn go_silently(call: &Call<'_>) -> Reply {
    match hubs(call).next().filter(|_| call.visitor.keeps_cookies) {
        Some(hub) => Reply::Redirect(login_at(call, hub, Some("isPassive"))),
        None => Reply::message(StatusCode::FORBIDDEN, "cookies_off"),
    }
}

/// Shows a reader's details or, if `is_post`, stores them.
pub(super) async fn details(call: &Call<'_>, is_post: bool) -> Reply {
    let (user, typed) = (call.visitor.user().unwrap_or_default(), call.input.clone());
    let found = with_federated(call, "details", move |gateway, _, visitor| {
        let Some(mut reader) = gateway.reader(&user)? else { return Ok(None) };
        let old = reader.details.take().unwrap_or_default();
        let names = gateway
            .setup
            .installation
            .settings
            .network
            .ask_for
            .iter()
            .map(|it| it.trim().to_lowercase());
        let names =
            Vec::from_iter(names.filter(|it| reader.lacking.contains(it) || old.contains_key(it)));
        if is_post {
            let plain = |text: &str| {
                String::from_iter(
                    text.trim().chars().filter(|c| !c.is_control()).take(DETAIL_LIMIT),
                )
            };
            let given =
                names.iter().filter_map(|name| Some((name.clone(), plain(typed.get(name)?))));
            reader.details = Some(given.filter(|it| !it.1.is_empty()).collect());
            gateway.keep_reader(&user, &reader, visitor.now)?;
        }
        let each = names.iter().map(|name| json!({ "name": name, "label": format!("detail_{name}"), "value": old.get(name) }));
        Ok::<_, Setback>(Some(Vec::from_iter(each)))
    });
    match found.await {
        Ok(Ok(Some(fields))) if !is_post && !fields.is_empty() => Reply::Page(
            StatusCode::OK,
            "details",
            json!({ "title": "details_title", "fields": fields }),
        ),
        Ok(Ok(_)) => call.go_on(),
        Ok(Err(why)) => setback(None, why),
        Err(page) => page,
    }
}
