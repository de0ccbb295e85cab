//! A signed link, as a reader or a customer's developer sends it on.

use sitepass_domain::{Method, MethodKind, UserName, quoted};
use sitepass_federation::Error;
use sitepass_federation::signed_link::SignedLink;
use sitepass_persistence::Reading;
use sitepass_resolver::pass::{Pass, Way};
use sitepass_resolver::{Snapshot, Visit};

use super::Miss;
use crate::{Failure, Result};

/// How every token starts, as its header is a JSON object.
const TOKEN_START: &str = "eyJ";

/// What was pasted, with the method that it names.
pub(super) struct Pasted {
    key_name: UserName,
    /// `None` if only a key's name was given.
    token: Option<String>,
    pub(super) method: Option<Method>,
}

impl Pasted {
    /// `text` is a link, its token or a key's name.
    pub(super) fn read(reading: &mut Reading<'_>, text: &str) -> Result<Self> {
        let token = match text.split_once("token=") {
            Some((_, rest)) => rest.split(['&', '#']).next(),
            None => Some(text).filter(|it| it.starts_with(TOKEN_START)),
        };
        let key_name = token.map_or_else(|| Ok(text.parse()?), SignedLink::key_name);
        let key_name: UserName = key_name.map_err(|why| Failure::field("signed_link", why))?;
        let named = reading.methods_named(key_name.as_str())?;
        let method = named.into_iter().find(|it| it.proof.kind() == MethodKind::SignedLink);
        Ok(Self { key_name, token: token.map(str::to_owned), method })
    }

    /// The pass that it earns at the second `now`, and what is wrong with it.
    ///
    /// A link has nearly always expired by the time it reaches support, so that alone does not deny it.
    pub(super) fn explain(
        &self,
        snapshot: &Snapshot,
        visit: &Visit<'_>,
        now: i64,
    ) -> (Option<Pass>, Option<Miss>) {
        let miss = |why: String| Some(Miss { method: None, why });
        let name = quoted(self.key_name.as_str());
        let Some((method, key)) = snapshot.link_key(&self.key_name) else {
            return (None, miss(format!("No customer has the key {name}.")));
        };
        let pass = Some(method.pass_from_anywhere(Way::SignedLink, visit));
        let checked =
            self.token.iter().try_for_each(|it| SignedLink::open(it, key)?.check_time(now));
        match checked {
            Ok(()) => (pass, None),
            Err(Error::Expired(at)) => (
                pass,
                miss(format!(
                    "This link expired at {at}. The decision is for a new one under the key {name}."
                )),
            ),
            Err(why) => {
                (None, miss(format!("The link under the key {name} is refused, as {why}.")))
            }
        }
    }
}
