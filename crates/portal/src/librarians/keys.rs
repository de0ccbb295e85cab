//! A user's API keys.

use serde::Serialize;
use sitepass_domain::Line;
use sitepass_web::{Page, Reply, date};

use super::call::Call;
use super::credentials::{CredentialKind, api_keys_of};
use super::frame::{KEYS, Titled};
use super::problem::{Answer, Problem};

const KEY_LIMIT: usize = 20;

#[derive(Default, Serialize)]
pub(super) struct KeysPage<'a> {
    pub(super) keys: Vec<KeyRow>,
    /// That of a key which has just been made.
    pub(super) secret: Option<String>,
    /// The label in a form that was refused.
    pub(super) typed: &'a str,
    pub(super) origin: &'a str,
    pub(super) customer_id: &'a str,
}

#[derive(Default, Serialize)]
pub(super) struct KeyRow {
    label: String,
    made: String,
    hash: String,
}

impl Page for KeysPage<'_> {
    const TEMPLATE: &'static str = "keys";
}

impl Titled for KeysPage<'_> {
    const TITLE: &'static str = KEYS;
}

pub(super) fn page(call: &Call<'_>) -> Answer {
    call.show(contents(call)?, None)
}

fn contents<'a>(call: &'a Call<'_>) -> Result<KeysPage<'a>, Problem> {
    let keys = call.read(|reading| api_keys_of(reading, &call.user))?.into_iter();
    let rows = keys.map(|key| KeyRow {
        made: date(key.created_at.date()),
        label: key.label,
        hash: key.hash,
    });
    Ok(KeysPage {
        keys: rows.collect(),
        origin: &call.incoming.origin,
        customer_id: call.rights.customer.id.as_str(),
        ..KeysPage::default()
    })
}

/// Revokes the key whose hash is in the field `revoke`, or else makes one.
pub(super) fn change(call: &Call<'_>) -> Answer {
    let (revoked, label) = (call.get("revoke"), call.get("label"));
    if !revoked.is_empty() {
        let name = call.user.user_name.as_str();
        call.write("revoke key", |writing| {
            Ok(writing.end_portal_credentials(name, |it| it.hash == revoked)?)
        })?;
        return Ok(Reply::redirect("/portal/keys"));
    }
    let made = call.write("make key", |writing| {
        let label: Line = label
            .parse()
            .map_err(|why| Problem::wrong(format!("say what the key is for: {why}")))?;
        if api_keys_of(writing, &call.user)?.len() >= KEY_LIMIT {
            return Err(Problem::wrong(format!("you have {KEY_LIMIT} keys; revoke one first")));
        }
        call.portal.issue(writing, &call.user, CredentialKind::ApiKey, label.as_str())
    });
    match made {
        Ok(secret) => call.show(KeysPage { secret: Some(secret), ..contents(call)? }, None),
        Err(problem) => call.show(KeysPage { typed: label, ..contents(call)? }, Some(problem)),
    }
}
