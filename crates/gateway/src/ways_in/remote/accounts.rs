//! Remote accounts in the runtime store. One has a row for each library at which it was set up.

use sha2::{Digest, Sha256};
use sitepass_domain::{PasswordHash, UserName, new_password};
use sitepass_persistence::runtime::Account;
use sitepass_resolver::pass::{Pass, Way};

use crate::gateway::Gateway;
use crate::handler::Credentials;
use crate::limits::Refusal;
use crate::session::Visitor;
use crate::time::DAY;

/// Each with the second at which it ends.
pub(crate) type Passes = Vec<(Pass, i64)>;

/// An account that has just been made or renewed.
pub(super) struct Ready {
    pub(super) name: String,
    /// The password of a new one.
    pub(super) password: Option<String>,
    /// Its end at this library.
    pub(super) until: i64,
    /// Its passes at other libraries.
    pub(super) elsewhere: Passes,
}

/// Whether the store is up and has an account of this name.
pub(crate) fn exists(gateway: &Gateway, name: &UserName) -> bool {
    rows_of(gateway, name).is_ok_and(|rows| !rows.is_empty())
}

/// The passes of an account. Whether or not it exists, this takes the time of one hash.
pub(crate) fn sign_in(
    gateway: &Gateway,
    visitor: &Visitor,
    name: &UserName,
    password: &str,
) -> Result<Passes, Refusal> {
    let passes = passes_of(gateway, visitor, &verified(gateway, name, password)?);
    Some(passes).filter(|it| !it.is_empty()).ok_or(Refusal::AccountLapsed)
}

/// Makes an account at the library of `pass`, unless the name is taken.
pub(super) fn open(
    gateway: &Gateway,
    pass: &Pass,
    name: &UserName,
) -> Result<Option<Ready>, Refusal> {
    if gateway.snapshot().has_user(name) {
        return Ok(None);
    }
    let mut rng = (gateway.setup.rng)();
    let password = new_password(&mut *rng);
    let hash = PasswordHash::new(&password, &mut *rng).map_err(|_| Refusal::Unavailable)?;
    let row = row_for(gateway, pass, name, hash.as_str().to_owned());
    let is_added = gateway.store.run(|store| store.add_account(&row))?;
    Ok(is_added.then(|| Ready {
        name: name.to_string(),
        password: Some(password),
        until: row.expires_at,
        elsewhere: Vec::new(),
    }))
}

/// Renews an account at the library of `pass`.
pub(super) fn renew(
    gateway: &Gateway,
    visitor: &Visitor,
    pass: &Pass,
    Credentials { username, password }: Credentials,
) -> Result<Ready, Refusal> {
    let name = username.parse().map_err(|_| Refusal::WRONG)?;
    let hash = verified(gateway, &name, &password)?.pop().ok_or(Refusal::WRONG)?.password;
    let row = row_for(gateway, pass, &name, hash);
    let all = gateway.store.run(|store| store.renew_account(&row))?;
    let mut elsewhere = passes_of(gateway, visitor, &all);
    elsewhere.retain(|(other, _)| other.mark != pass.mark);
    Ok(Ready { name: username, password: None, until: row.expires_at, elsewhere })
}

fn hash_of(name: &UserName) -> String {
    hex::encode(Sha256::digest(name.as_str()))
}

fn rows_of(gateway: &Gateway, name: &UserName) -> Result<Vec<Account>, Refusal> {
    Ok(gateway.store.run(|store| store.account(&hash_of(name)))?)
}

fn verified(gateway: &Gateway, name: &UserName, password: &str) -> Result<Vec<Account>, Refusal> {
    let rows = rows_of(gateway, name)?;
    let hash = rows.first().and_then(|row| row.password.parse().ok());
    PasswordHash::verify_if_any(hash.as_ref(), password).then_some(rows).ok_or(Refusal::WRONG)
}

/// A pass for each library at which an account has neither expired nor been revoked.
fn passes_of(gateway: &Gateway, visitor: &Visitor, rows: &[Account]) -> Passes {
    let snapshot = gateway.snapshot();
    let current = rows.iter().filter(|row| visitor.now < row.expires_at);
    let passes = current.filter_map(|row| {
        let mark = hex::decode(&row.mark).ok()?.try_into().ok()?;
        let pass = Pass { way: Way::Remote, mark, since: row.renewed_at };
        let seen = snapshot.recognitions(&visitor.visit_with(&[pass]));
        seen.iter().any(|it| it.way.is_some()).then_some((pass, row.expires_at))
    });
    passes.collect()
}

/// An account as it is once the set-up page of `pass` has been visited.
fn row_for(gateway: &Gateway, pass: &Pass, name: &UserName, password_hash: String) -> Account {
    let life = i64::from(gateway.settings().gateway.remote_account_days) * DAY;
    Account {
        name_hash: hash_of(name),
        password: password_hash,
        mark: hex::encode(pass.mark),
        renewed_at: pass.since,
        expires_at: pass.since + life,
    }
}
