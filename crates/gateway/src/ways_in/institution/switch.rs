//! Signing in again with another account. A provider that is not asked for that answers with the same one,
//! and some do so even when they are.

use actix_web::http::StatusCode;
use sitepass_domain::Provider;
use sitepass_wording::{key, titled};

use super::link::PROVIDER_PARAMETERS;
use crate::federated::{FailurePage, SignInRecord, run_blocking};
use crate::handler::{Button, Call, Outcome, Reply};

/// For a visitor who is signed in at a provider.
pub(super) fn button(call: &Call) -> Option<Button> {
    call.visitor
        .federated_session()
        .map(|_| Button::to(call, "/sitepass/switch", key!("other_account")))
}

/// For one whose sign-in of `record` earned nothing.
pub(super) fn button_after(call: &Call, record: &SignInRecord) -> Button {
    Button { href: forced_login(call, record), label: key!("other_account"), name: None }
}

/// For one who asked for another account, and came back with that of `record` again.
pub(super) fn same_account(call: &Call, record: SignInRecord) -> Reply {
    let providers = call.snapshot.trust().named(record.protocol().method_kind(), &record.provider);
    let retries = vec![button_after(call, &record)];
    FailurePage::screen(StatusCode::FORBIDDEN, titled!("same_account"), record.text, retries)
        .with_value("site", providers.first().copied().map(Provider::name))
        .into()
}

/// `/sitepass/switch`: on to the provider of the visitor's sign-in.
pub(super) async fn start(call: &mut Call) -> Outcome {
    call.federation()?;
    let record = run_blocking(call, "login", |it| SignInRecord::of(it.gateway, it.visitor)).await?;
    let url = record.map_or_else(|| call.link("/sitepass/sign-in"), |it| forced_login(call, &it));
    Ok(Reply::Redirect(url))
}

fn forced_login(call: &Call, record: &SignInRecord) -> String {
    let own =
        PROVIDER_PARAMETERS.into_iter().filter(|(_, protocol)| *protocol == record.protocol());
    let given = own
        .map(|(name, _)| (name, &*record.provider))
        .chain([("switch", "true"), ("forceAuthn", "true")]);
    call.link_with("/sitepass/login", &Vec::from_iter(given))
}
