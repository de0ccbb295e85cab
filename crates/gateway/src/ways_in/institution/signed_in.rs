//! `/sitepass/signed-in`: gives the browser that started a sign-in what that has earned.

use actix_web::http::StatusCode;
use sitepass_domain::Provider;
use sitepass_wording::{key, titled};

use super::switch;
use crate::federated::{Arrival, Context, FailurePage, STALE, SignInError, run_blocking};
use crate::handler::{Call, Outcome, Reply};
use crate::session::CookieKind;
use crate::ways_in::network;

/// The new sign-in takes the place of any earlier one at a provider. One at a school portal takes the
/// place of all, as pupils share devices.
pub(super) async fn finish(call: &mut Call) -> Outcome {
    call.federation()?;
    call.gateway.sessions.start(&mut call.visitor);
    let ticket = call.form.get("ticket").to_owned();
    let Taken { arrival, is_own } =
        run_blocking(call, "arrival", move |context| take(context, &ticket)).await??;
    let Arrival { attempt, passes, .. } = &arrival;
    call.return_to(attempt.target.clone());
    let kind = arrival.record.protocol().method_kind();
    let is_portal =
        call.snapshot.trust().named(kind, &attempt.provider).iter().any(|it| it.portal().is_some());
    if !is_own && !call.visitor.keeps_cookies {
        return Err(Reply::cookies_off());
    } else if !is_own && is_portal {
        // A double click on a tile opens two tabs, whose sessions may differ. Asking again shows no page.
        let again = call.link_with("/sitepass/login", &[("provider", &attempt.provider)]);
        return Ok(Reply::Redirect(again));
    } else if !is_own {
        return Err(SignInError::Refused("it was started in another browser".into()).into());
    }
    let last_user = call.visitor.cookie(CookieKind::Session).and_then(|it| it.user);
    let is_unswitched = attempt.is_switch && last_user.is_some() && last_user == arrival.user;
    if is_portal {
        call.gateway.sessions.forget_reader(&mut call.visitor);
    }
    call.name_reader(arrival.user);
    let (gateway, visitor) = (&call.gateway, &mut call.visitor);
    for &pass in passes {
        gateway.sign_in(visitor, CookieKind::Session, pass, arrival.until);
    }
    if let Some(mark) = attempt.choice {
        gateway.sessions.change_cookie(visitor, CookieKind::Known, |known| known.remember(mark));
    }
    let is_closed = |product| !call.snapshot.decide(product, &call.visitor.visit()).is_allowed();
    if arrival.asks_details && !attempt.is_passive {
        Ok(Reply::Redirect(call.link_with("/sitepass/details", &[])))
    } else if is_unswitched && (passes.is_empty() || call.product().is_some_and(is_closed)) {
        Err(switch::same_account(call, arrival.record))
    } else if passes.is_empty() && !attempt.is_passive {
        Err(not_covered(call, arrival))
    } else if call.visitor.keeps_cookies {
        Ok(call.go_on())
    } else {
        Ok(Reply::Redirect(call.link_with("/sitepass/continue", &[])))
    }
}

struct Taken {
    arrival: Arrival,
    /// Whether it may go to this browser's session.
    is_own: bool,
}

fn take(Context { gateway, visitor, .. }: Context<'_>, ticket: &str) -> Result<Taken, SignInError> {
    let arrival = gateway.store.take_ticket::<Arrival>(ticket, visitor.now)?;
    let arrival = arrival.ok_or(SignInError::Refused(STALE.into()))?;
    let session = visitor.cookie(CookieKind::Session).map(|it| it.id);
    let session = session.filter(|&own| arrival.attempt.session.is_none_or(|it| it == own));
    if let Some(session) = session {
        let expires_at = visitor.now + gateway.sessions.life_of(CookieKind::Session);
        arrival.record.put(gateway, session, expires_at)?;
    }
    Ok(Taken { arrival, is_own: session.is_some() })
}

/// The page for a sign-in that earned no pass.
fn not_covered(call: &Call, Arrival { missing, is_from_stranger, record, .. }: Arrival) -> Reply {
    let providers = call.snapshot.trust().named(record.protocol().method_kind(), &record.provider);
    let provider = providers.first().copied();
    let contact = provider.and_then(|it| match it {
        Provider::Saml(_, own) => own.help.as_ref().map(|it| it.as_str()),
        Provider::Oidc(_) => None,
    });
    let is_network = provider.is_some_and(Provider::is_network);
    let words = if is_from_stranger && !is_network {
        titled!("school_unknown")
    } else if missing.is_empty() {
        titled!("not_covered")
    } else {
        titled!("not_released")
    };
    let retries = if is_network {
        network::retry_buttons(call)
    } else {
        vec![switch::button_after(call, &record)]
    };
    FailurePage::screen(StatusCode::FORBIDDEN, words, record.text, retries)
        .with_value("site", provider.map(Provider::name))
        .with_detail(key!("support_not_released"), missing.join("\n"))
        // A publisher's own words may still name them.
        .with_value("attributes", Some(missing.join(", ")))
        .with_value("contact", contact)
        .into()
}
