//! One's own account: password, second step and API tokens. No token can use these.

use sitepass_domain::{FieldType, Scope, StaffMember};
use sitepass_operations::{Done, Failure, Link, Param, Prepared, Result};

use super::member::Member;
use super::sign_in::NEW_PASSWORD;
use super::tokens;
use crate::auth::accounts::{self, TOKEN_DAYS_LIMIT};
use crate::auth::caller::{Access, Caller};
use crate::auth::two_step::TwoStep;
use crate::call::Call;
use crate::display::words::meaning_of_scope;
use crate::endpoint::{Endpoint, Work};
use crate::pages::change::{ENROLMENT_IMAGE, ENROLMENT_KEY};

const PASSWORD: Param =
    Param::new("current_password", FieldType::Secret, "Your password", "").required();

pub(crate) fn endpoints() -> [Endpoint; 6] {
    let endpoint = |title, path, work| Endpoint::new(title, Access::Own, work).page(path);
    let password = Work::change("Change password", |call, writing, rng| {
        let caller = reconfirmed(call)?;
        let password = call.input.given("password").unwrap_or_default();
        accounts::set_password(
            writing,
            &caller.member.name,
            password,
            Some(&caller.credential),
            rng,
        )?;
        Ok(done("Your password is changed, and your other sessions have ended."))
    });
    let enrol = Work::change("Turn on", |call, writing, _| {
        let caller = reconfirmed(call)?;
        let (member, salt) =
            (accounts::member(writing, caller.member.name.as_str())?, next_salt(call, caller));
        let unused = StaffMember { totp_step: 0, ..member.clone() };
        let step = TwoStep::new(&call.console.auth, &unused, &salt)
            .step_of(call.input.get("code"), call.now);
        let totp_step = step
            .ok_or_else(|| Failure::field("code", "that is not the code that the app shows now"))?;
        writing.put_staff_member(&StaffMember { totp_salt: Some(salt), totp_step, ..member })?;
        Ok(done("From now on you sign in with a code as well."))
    });
    let leave = Work::change("Turn off", |call, writing, _| {
        let member = accounts::member(writing, reconfirmed(call)?.member.name.as_str())?;
        writing.put_staff_member(&StaffMember { totp_salt: None, ..member })?;
        Ok(done("You sign in with your password alone."))
    });
    let token = Work::change("Make token", |call, writing, rng| {
        let (input, name) = (&call.input, &signed_in(call)?.member.name);
        let scopes: std::result::Result<Vec<Scope>, _> =
            input.list("scopes").into_iter().map(str::parse).collect();
        let scopes = scopes.map_err(|why| Failure::field("scopes", why))?;
        let label = input.required("label")?;
        let days = input.count("days", TOKEN_DAYS_LIMIT)?.unwrap_or(365);
        let secret =
            Some(accounts::add_token(writing, name, &label, &scopes, days, call.now, rng)?);
        Ok(Done { secret, ..done("This is the token. It will not be shown again.") })
    });
    let revoke = Work::change("Revoke", |call, writing, _| {
        let revoked =
            tokens::revoke(writing, std::slice::from_ref(&signed_in(call)?.member), call.key)?;
        Ok(done(revoked.message))
    });
    let token_params = [
        Param::new(
            "label",
            FieldType::Text,
            "What it is for",
            "The audit trail shows this beside your name.",
        )
        .required(),
        Param::new("scopes", FieldType::List, "What it may do", "").required(),
        Param::new("days", FieldType::Number, "Days until it ends", "365 by default."),
    ];
    [
        endpoint("Your account", "/account", Work::read(|call, reading| Member::of(call, reading, &signed_in(call)?.member))),
        endpoint("Change your password", "/account/password", password).taking([PASSWORD, NEW_PASSWORD]),
        endpoint("Turn on two-step sign-in", "/account/two-step", enrol)
            .about("Scan this with an authenticator app, or type the key into it. Then enter the code that it shows.")
            .taking([Param::new("code", FieldType::Text, "Code from the app", "").required(), PASSWORD])
            .prepared(|call, _| prepare_enrolment(call)),
        endpoint("Turn off two-step sign-in", "/account/one-step", leave).taking([PASSWORD]),
        endpoint("New API token", "/account/token", token).taking(token_params).prepared(|call, _| prepare_token(call)),
        endpoint("Revoke your token", "/account/tokens/{key}/revoke", revoke).about("It stops working at once."),
    ]
}

fn prepare_enrolment(call: &Call<'_>) -> Result<Prepared> {
    let caller = signed_in(call)?;
    let two_step = TwoStep::new(&call.console.auth, &caller.member, &next_salt(call, caller));
    let enrolment = two_step.enrolment();
    let mut prepared = Prepared::default();
    prepared.values.set(ENROLMENT_KEY, enrolment.key);
    prepared.values.set(ENROLMENT_IMAGE, enrolment.image);
    Ok(prepared)
}

fn prepare_token(call: &Call<'_>) -> Result<Prepared> {
    let scopes = signed_in(call)?.member.role.scopes().iter();
    let scopes = scopes.map(|&scope| (scope.to_string(), meaning_of_scope(scope).into()));
    let mut prepared =
        Prepared { options: [("scopes", scopes.collect())].into(), ..Prepared::default() };
    prepared.values.set("scopes", Scope::Read);
    Ok(prepared)
}

fn signed_in<'a>(call: &Call<'a>) -> Result<&'a Caller> {
    call.caller.ok_or_else(|| Failure::Refused("sign in first".into()))
}

/// The caller, if they have given their password again.
fn reconfirmed<'a>(call: &Call<'a>) -> Result<&'a Caller> {
    let (caller, given) = (signed_in(call)?, call.input.given(PASSWORD.name).unwrap_or_default());
    let check = || call.console.auth.is_password(Some(&caller.member), given).then_some(caller);
    let checked = call.console.auth.rate_limited(
        caller.member.name.as_str(),
        call.incoming.address,
        call.now,
        check,
    );
    checked
        .map_err(|problem| Failure::field(PASSWORD.name, problem.detail))?
        .ok_or_else(|| Failure::field(PASSWORD.name, "it is wrong"))
}

/// The salt that enrolling would give. It holds until it is used, so a failed form shows the same
/// secret, and a secret in use is never shown again.
fn next_salt(call: &Call<'_>, caller: &Caller) -> String {
    let StaffMember { totp_step, totp_salt, .. } = &caller.member;
    hex::encode(
        call.console
            .auth
            .derive("totp salt", &format!("{} {totp_step} {totp_salt:?}", caller.credential.hash)),
    )
}

fn done(message: impl ToString) -> Done {
    Done { next: Some(Link::to_list("Your account", "account")), ..Done::saying(message) }
}
