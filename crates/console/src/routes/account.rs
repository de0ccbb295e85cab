//! One's own account: password, second step and API tokens. No token can use these.

use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{FieldType, Scope, StaffMember};
use sitepass_operations::{Done, Failure, Link, Param, Prepared, Result};
use sitepass_persistence::{Reading, Writing};

use super::staff::Member;
use crate::auth::accounts::{self, TOKEN_DAYS_LIMIT};
use crate::auth::sign_in::NEW_PASSWORD;
use crate::auth::{Caller, Purpose};
use crate::pages::words::meaning_of_scope;
use crate::route::{Access, Call, Route, Work};

const PASSWORD: Param =
    Param::new("current_password", FieldType::Secret, "Your password", "").required();
/// How much of a token's hash names it.
const ID_LENGTH: usize = 16;

/// An API token, without its secret.
#[derive(Serialize, JsonSchema)]
pub(super) struct Token {
    /// Its id.
    id: String,
    /// What it is for.
    label: String,
    /// What it may do.
    scopes: Vec<String>,
    /// The day on which it was last used, or made.
    used_on: String,
    /// The day on which it ends.
    expires_on: String,
}

pub(super) fn tokens(
    reading: &mut Reading<'_>,
    member: &StaffMember,
    now: DateTime<Utc>,
) -> Result<Vec<Token>> {
    let all = reading.credentials_of(member)?.into_iter();
    let live =
        all.filter(|it| it.purpose == Purpose::Token.as_str() && it.expires_at > now.naive_utc());
    let tokens = live.map(|token| Token {
        id: token.hash.chars().take(ID_LENGTH).collect(),
        scopes: token.scopes.split('|').map(str::to_owned).collect(),
        label: token.label,
        used_on: token.used_at.date().to_string(),
        expires_on: token.expires_at.date().to_string(),
    });
    Ok(tokens.collect())
}

/// Revokes the token with this id, if it belongs to one of `owners`.
pub(super) fn revoke_token(
    writing: &mut Writing<'_>,
    owners: &[StaffMember],
    id: &str,
) -> Result<Done> {
    for owner in owners {
        let mut all = writing.credentials_of(owner)?.into_iter();
        if let Some(token) = all.find(|it| {
            it.purpose == Purpose::Token.as_str() && it.hash.get(..ID_LENGTH) == Some(id)
        }) {
            writing.remove_credential(&token)?;
            return Ok(done(format!("Revoked the token {}.", token.label)));
        }
    }
    Err(Failure::NotFound("there is no such token".into()))
}

pub(super) fn routes() -> [Route; 6] {
    let route = |title, path, work| Route::new(title, Access::Own, work).page(path);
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
        let step = call.console.step_of(
            &StaffMember { totp_step: 0, ..member.clone() },
            &salt,
            call.input.get("code"),
        );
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
        let (input, name) = (&call.input, &own(call)?.member.name);
        let scopes: std::result::Result<Vec<Scope>, _> =
            input.list("scopes").into_iter().map(str::parse).collect();
        let scopes = scopes.map_err(|why| Failure::field("scopes", why))?;
        let wanted = (
            &input.required("label")?,
            &scopes[..],
            input.count("days", TOKEN_DAYS_LIMIT)?.unwrap_or(365),
        );
        let secret = Some(accounts::add_token(writing, name, wanted, call.now, rng)?);
        Ok(Done { secret, ..done("This is the token. It will not be shown again.") })
    });
    let revoke = Work::change("Revoke", |call, writing, _| {
        revoke_token(writing, std::slice::from_ref(&own(call)?.member), &call.key)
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
        route("Your account", "/account", Work::read("account", |call, reading| Member::of(call, reading, &own(call)?.member))),
        route("Change your password", "/account/password", password).taking([PASSWORD, NEW_PASSWORD]),
        route("Turn on two-step sign-in", "/account/two-step", enrol)
            .about("Scan this with an authenticator app, or type the key into it. Then enter the code that it shows.")
            .taking([Param::new("code", FieldType::Text, "Code from the app", "").required(), PASSWORD])
            .prepared(|call, _| {
                let (caller, mut prepared) = (own(call)?, Prepared::default());
                let (key, image) = call.console.enrolment(&caller.member, &next_salt(call, caller));
                prepared.values.0.extend([("enrolment_key".into(), key), ("enrolment_image".into(), image)]);
                Ok(prepared)
            }),
        route("Turn off two-step sign-in", "/account/one-step", leave).taking([PASSWORD]),
        route("New API token", "/account/token", token).taking(token_params).prepared(|call, _| {
            let scopes = own(call)?.member.role.scopes().iter().map(|&scope| (scope.to_string(), meaning_of_scope(scope).into()));
            let mut prepared = Prepared { options: [("scopes", scopes.collect())].into(), ..Prepared::default() };
            prepared.values.set("scopes", Scope::Read);
            Ok(prepared)
        }),
        route("Revoke your token", "/account/tokens/{key}/revoke", revoke).about("It stops working at once."),
    ]
}

fn own<'a>(call: &Call<'a>) -> Result<&'a Caller> {
    call.caller.ok_or_else(|| Failure::Refused("sign in first".into()))
}

/// The caller, if they have given their password again.
fn reconfirmed<'a>(call: &Call<'a>) -> Result<&'a Caller> {
    let (caller, given) = (own(call)?, call.input.given(PASSWORD.name).unwrap_or_default());
    let check = || call.console.is_password(Some(&caller.member), given).then_some(caller);
    let checked = call.console.guess(caller.member.name.as_str(), call.incoming.address, check);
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
            .derive("totp salt", &format!("{} {totp_step} {totp_salt:?}", caller.credential.hash)),
    )
}

fn done(message: impl ToString) -> Done {
    Done { next: Some(Link::to_list("Your account", "account")), ..Done::saying(message) }
}
