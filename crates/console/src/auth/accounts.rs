//! Making and ending staff's credentials. The commands use these as the console does.

use chrono::{DateTime, TimeDelta, Utc};
use rand::CryptoRng;
use sitepass_domain::{Invalid, Line, PasswordHash, Scope, StaffMember, StaffRole, UserName};
use sitepass_operations::{Failure, Result};
use sitepass_persistence::{Credential, Reading, Writing};
use sitepass_web::hash_of;
pub use sitepass_web::new_secret;

use super::caller::Purpose;
use super::provider::StaffProvider;

/// The user name that the first administrator is offered, and the label of that invitation.
const FIRST_NAME: &str = "admin";
const FIRST_LABEL: &str = "first administrator";
/// The most tokens that one person may have.
const TOKEN_LIMIT: usize = 50;
/// The most days that a token may last.
pub const TOKEN_DAYS_LIMIT: u32 = 3_650;

/// Whether there is an administrator who is not disabled, and of whom `can_sign_in` holds.
pub(crate) fn has_administrator(
    reading: &mut Reading<'_>,
    can_sign_in: fn(&StaffMember) -> bool,
) -> Result<bool> {
    let staff = reading.staff()?;
    Ok(staff
        .iter()
        .any(|it| it.role == StaffRole::Administrator && !it.disabled && can_sign_in(it)))
}

/// Whether a person has made the account theirs, by a password or at the provider.
fn is_claimed(member: &StaffMember) -> bool {
    member.password.is_some() || member.subject.is_some()
}

/// Adds a member of staff or, if there is one of that name, takes away their password or subject, second
/// step and credentials. One who is disabled stays so. Gives the path of a link with which they choose a
/// password or sign in at the provider, once, in 3 days.
pub fn invite(
    writing: &mut Writing<'_>,
    name: UserName,
    role: StaffRole,
    now: DateTime<Utc>,
    rng: &mut dyn CryptoRng,
) -> Result<String> {
    invite_with_label(writing, name, role, "", now, rng)
}

/// The path of a link that makes the first administrator, if one is needed. It works only while there
/// is none. With a `provider`, it is for the local administrator.
pub fn invite_first(
    writing: &mut Writing<'_>,
    provider: Option<&StaffProvider>,
    now: DateTime<Utc>,
    rng: &mut dyn CryptoRng,
) -> Result<Option<String>> {
    let name = provider.map_or(FIRST_NAME, |it| it.local_administrator.as_str());
    let admin = writing.staff_member(name)?;
    // A new invitation would end the API tokens that `admin` has been given.
    let held = admin.as_ref().map(|it| writing.credentials_of(it)).transpose()?.unwrap_or_default();
    let is_taken = admin.is_some_and(|it| is_claimed(&it) || it.disabled)
        || held.iter().any(|it| it.purpose == Purpose::Token.as_str());
    if is_taken || has_administrator(writing, is_claimed)? {
        return Ok(None);
    }
    let name = name.parse().map_err(|why: Invalid| Failure::field("name", why))?;
    invite_with_label(writing, name, StaffRole::Administrator, FIRST_LABEL, now, rng).map(Some)
}

fn invite_with_label(
    writing: &mut Writing<'_>,
    name: UserName,
    role: StaffRole,
    label: &str,
    now: DateTime<Utc>,
    rng: &mut dyn CryptoRng,
) -> Result<String> {
    let barred = writing.staff_member(name.as_str())?.filter(|it| it.disabled);
    let member = StaffMember {
        name,
        role,
        password: None,
        totp_salt: None,
        totp_step: 0,
        disabled: barred.is_some(),
        // Without it, they could come back from the provider under a new name.
        subject: barred.and_then(|it| it.subject),
    };
    writing.put_staff_member(&member)?;
    end_credentials(writing, &member, |_| true)?;
    let secret = new_secret(rng);
    let invitation = credential(&secret, Purpose::Invitation, &member, now, TimeDelta::days(3));
    writing.add_credential(&Credential { label: label.into(), ..invitation })?;
    Ok(format!("/invitation/{secret}"))
}

/// Whether an invitation can still be accepted. The first one was printed in a log, for want of
/// anyone to hand it over, and must not outlast that want.
pub(crate) fn is_open(reading: &mut Reading<'_>, invitation: &Credential) -> Result<bool> {
    Ok(reading.credential(&invitation.hash)?.is_some()
        && (invitation.label != FIRST_LABEL || !has_administrator(reading, is_claimed)?))
}

/// Lets a member of staff in again, and tells whether they were disabled.
pub fn enable(writing: &mut Writing<'_>, name: &UserName) -> Result<bool> {
    let before = member(writing, name.as_str())?;
    writing.put_staff_member(&StaffMember { disabled: false, ..before.clone() })?;
    Ok(before.disabled)
}

/// Gives a member of staff a new password, and ends their invitations and all sessions but `keep`.
pub fn set_password(
    writing: &mut Writing<'_>,
    name: &UserName,
    password: &str,
    keep: Option<&Credential>,
    rng: &mut dyn CryptoRng,
) -> Result<()> {
    let password =
        Some(PasswordHash::chosen(password, rng).map_err(|why| Failure::field("password", why))?);
    let member = StaffMember { password, ..member(writing, name.as_str())? };
    writing.put_staff_member(&member)?;
    end_credentials(writing, &member, |it| {
        it.purpose != Purpose::Token.as_str() && keep.is_none_or(|keep| keep.hash != it.hash)
    })
}

/// Makes an API token, and gives its secret.
pub fn add_token(
    writing: &mut Writing<'_>,
    name: &UserName,
    label: &Line,
    scopes: &[Scope],
    days: u32,
    now: DateTime<Utc>,
    rng: &mut dyn CryptoRng,
) -> Result<String> {
    let member = member(writing, name.as_str())?;
    if scopes.is_empty() || scopes.iter().any(|scope| !member.role.scopes().contains(scope)) {
        let allowed: Vec<_> = member.role.scopes().iter().map(|scope| scope.as_str()).collect();
        return Err(Failure::field("scopes", format!("choose from {}", allowed.join(", "))));
    }
    if writing
        .credentials_of(&member)?
        .iter()
        .filter(|it| it.purpose == Purpose::Token.as_str())
        .count()
        >= TOKEN_LIMIT
    {
        return Err(Failure::Refused(format!(
            "one person can have {TOKEN_LIMIT} tokens; revoke one first"
        )));
    }
    let secret = format!("sitepass_{}", new_secret(rng));
    writing.add_credential(&Credential {
        label: label.to_string(),
        scopes: scopes.iter().map(|scope| scope.as_str()).collect::<Vec<_>>().join("|"),
        ..credential(
            &secret,
            Purpose::Token,
            &member,
            now,
            TimeDelta::days(days.min(TOKEN_DAYS_LIMIT).into()),
        )
    })?;
    Ok(secret)
}

pub(crate) fn member(reading: &mut Reading<'_>, name: &str) -> Result<StaffMember> {
    let absent = || {
        Failure::NotFound(format!("there is no member of staff {}", sitepass_domain::quoted(name)))
    };
    reading.staff_member(name)?.ok_or_else(absent)
}

pub(crate) fn credential(
    secret: &str,
    purpose: Purpose,
    member: &StaffMember,
    now: DateTime<Utc>,
    life: TimeDelta,
) -> Credential {
    Credential {
        hash: hash_of(secret),
        purpose: purpose.as_str().into(),
        staff_name: member.name.to_string(),
        label: String::new(),
        scopes: String::new(),
        created_at: now.naive_utc(),
        used_at: now.naive_utc(),
        expires_at: (now + life).naive_utc(),
    }
}

pub(crate) fn end_credentials(
    writing: &mut Writing<'_>,
    member: &StaffMember,
    which: impl Fn(&Credential) -> bool,
) -> Result<()> {
    let all = writing.credentials_of(member)?;
    Ok(all
        .iter()
        .filter(|credential| which(credential))
        .try_for_each(|it| writing.remove_credential(it))?)
}
