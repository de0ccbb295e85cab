//! Recognises readers who signed in at the gateway.

use std::collections::HashMap;
use std::fmt;
use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};
use std::time::SystemTime;

use crate::cookie::{
    Browser, CookieId, CookieKind, Jar, KeyRing, Lifetimes, Opener, SignOut, SignOutList,
};
use crate::pass::Pass;
use crate::visit::seconds;
use crate::{Snapshot, Visit};

/// Reads the gateway's cookies. Share it between threads.
///
/// It knows of a sign-out only once it is [told](Self::learn_sign_outs), which `sitepass-embed` does for you.
///
/// ```no_run
/// use std::time::SystemTime;
/// use sitepass_resolver::{CookieReader, Snapshot, Visit};
///
/// let snapshot = Snapshot::open("export")?;
/// let reader = CookieReader::new(&std::fs::read_to_string("cookie.keys")?)?;
///
/// // For each request:
/// let now = SystemTime::now();
/// let cookies = reader.read(["sitepass_session=AQID; theme=dark"], now);
/// let visit = cookies.add_to(Visit::new("203.0.113.200".parse()?, now), &snapshot);
/// println!("{}", snapshot.decide("atlas", &visit).reason());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct CookieReader(RwLock<State>);

struct State {
    keys: KeyRing,
    /// The ids of those that the gateway lacked when it last answered. It may have dropped them as they leaked.
    dropped: Vec<String>,
    /// The others, by which cookies are read.
    accepted: KeyRing,
    lifetimes: Lifetimes,
    /// Each with the second after which its cookie is void anyway.
    ended: HashMap<CookieId, i64>,
    /// Those of the gateway, when it last answered.
    key_ids: Vec<String>,
}

/// Those of a request's cookies that are signed, in date and not signed out of.
pub struct Cookies {
    jar: Jar,
    passes: Vec<Pass>,
}

/// Why a [`CookieReader`] cannot use what it was given. It keeps what it had.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CookieError {
    /// The text is not that of `cookie.keys`.
    #[error(
        "each line of the cookie keys is a time and 64 hexadecimal digits, as in the gateway's cookie.keys"
    )]
    InvalidKeys,
    /// The bytes are not a gateway's list of sign-outs.
    #[error("this is not what a gateway answers at /v1/sign-outs")]
    InvalidSignOuts,
}

impl CookieReader {
    /// One with the text of the gateway's `cookie.keys`. Until it [learns](Self::learn_sign_outs) the gateway's own
    /// settings, a session lasts 12 hours and roaming 30 days.
    pub fn new(keys: &str) -> Result<Self, CookieError> {
        let keys = KeyRing::parse(keys).ok_or(CookieError::InvalidKeys)?;
        Ok(Self(RwLock::new(State {
            accepted: keys.clone(),
            keys,
            dropped: Vec::new(),
            lifetimes: Lifetimes { session_hours: 12, roaming_days: 30 },
            ended: HashMap::new(),
            key_ids: Vec::new(),
        })))
    }

    /// Uses these keys from now on, as after a rotation.
    pub fn replace_keys(&self, keys: &str) -> Result<(), CookieError> {
        let keys = KeyRing::parse(keys).ok_or(CookieError::InvalidKeys)?;
        let mut state = self.state_mut();
        state.accepted = keys.without(&state.dropped);
        state.keys = keys;
        Ok(())
    }

    /// The bearer token with which to ask a gateway for `/v1/sign-outs`. It is good for five minutes.
    pub fn sign_outs_token(&self, now: SystemTime) -> String {
        let now = seconds(now);
        self.state().keys.sign(SignOutList::PURPOSE, &now, now).unwrap_or_default()
    }

    /// Adds the sign-outs in a gateway's `answer`, and takes its `session_hours` and `roaming_days`.
    ///
    /// A key that the gateway lacks is not accepted from then on, as after `rotate-key --sign-everyone-out`. So give it
    /// the body of a 401 too, which lists the gateway's keys and no sign-outs.
    pub fn learn_sign_outs(&self, answer: &[u8], now: SystemTime) -> Result<(), CookieError> {
        let list: SignOutList =
            serde_json::from_slice(answer).map_err(|_| CookieError::InvalidSignOuts)?;
        let ended: Option<Vec<(CookieId, i64)>> = list
            .sign_outs
            .iter()
            .map(|it| Some((hex::decode(&it.session).ok()?.try_into().ok()?, it.until)))
            .collect();
        let (ended, now) = (ended.ok_or(CookieError::InvalidSignOuts)?, seconds(now));
        let mut state = self.state_mut();
        state.dropped = state.keys.without(&list.key_ids).ids();
        state.accepted = state.keys.without(&state.dropped);
        (state.lifetimes, state.key_ids) = (list.lifetimes, list.key_ids);
        state.ended.extend(ended);
        state.ended.retain(|_, until| *until > now);
        Ok(())
    }

    /// All that it has learned, as an answer from which another can learn it.
    #[doc(hidden)]
    pub fn learned(&self) -> SignOutList {
        let state = self.state();
        let ended = state.ended.iter();
        let sign_outs =
            Vec::from_iter(ended.map(|(id, &until)| SignOut { session: hex::encode(id), until }));
        SignOutList { lifetimes: state.lifetimes, key_ids: state.key_ids.clone(), sign_outs }
    }

    /// Whether the gateway, when it last answered, had a key that this lacks.
    #[doc(hidden)]
    pub fn lacks_key(&self) -> bool {
        let state = self.state();
        let own = state.keys.ids();
        state.key_ids.iter().any(|id| !own.contains(id))
    }

    /// Reads the values of a request's `Cookie` headers. Whatever is not a good cookie of ours is passed over.
    pub fn read<'a, H>(&self, headers: impl IntoIterator<Item = &'a H>, now: SystemTime) -> Cookies
    where
        H: AsRef<[u8]> + ?Sized + 'a,
    {
        let state = self.state();
        let opener = Opener {
            keys: &state.accepted,
            lifetimes: state.lifetimes,
            has_ended: &|session| state.ended.contains_key(session),
            now: seconds(now),
        };
        let jar = opener.open(headers.into_iter().map(|line| line.as_ref()));
        let held = jar.cookies.iter().flatten().flat_map(|contents| &contents.passes);
        let passes = held.map(|(pass, _)| *pass).collect();
        Cookies { jar, passes }
    }

    fn state(&self) -> RwLockReadGuard<'_, State> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn state_mut(&self) -> RwLockWriteGuard<'_, State> {
        self.0.write().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Cookies {
    /// `visit`, with all that these cookies show. Give it its referrer first: one that the reader has signed out
    /// from is set aside, so that going back does not sign them in again.
    pub fn add_to<'a>(&'a self, visit: Visit<'a>, snapshot: &Snapshot) -> Visit<'a> {
        let session = self.jar.cookie(CookieKind::Session);
        let has_left =
            session.is_some_and(|it| it.has_left_referrer(|| snapshot.passes_by_referrer(&visit)));
        Visit { passes: &self.passes, referrer: visit.referrer.filter(|_| !has_left), ..visit }
    }

    /// The reader's pseudonym, if they signed in at a provider that gave a lasting id.
    pub fn user(&self) -> Option<String> {
        self.jar.cookie(CookieKind::Session).filter(|it| it.is_federated())?.user.map(hex::encode)
    }

    /// Whether `visit` follows a registered link whose pass these lack, and could be seen to have.
    #[doc(hidden)]
    pub fn could_earn_by_link(&self, visit: &Visit<'_>, snapshot: &Snapshot) -> bool {
        let is_unreadable = self.jar.has_session_cookie && self.jar.sent_session.is_none();
        let earned = snapshot.passes_by_referrer(visit);
        let is_held = |new: &Pass| self.passes.iter().any(|held| held.mark == new.mark);
        !is_unreadable && !earned.is_empty() && !earned.iter().any(is_held)
    }

    /// What tells this browser from the others at its address, in usage events.
    #[doc(hidden)]
    pub fn usage_session(&self) -> Option<String> {
        match self.jar.browser {
            Browser::Known(id) => Some(hex::encode(id)),
            Browser::Returned(offer) => Some(hex::encode(offer.id)),
            Browser::Unknown | Browser::Offered(_) | Browser::Left => {
                self.jar.cookie(CookieKind::Session)?.id.first_chunk::<8>().map(hex::encode)
            }
        }
    }
}

impl fmt::Debug for CookieReader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CookieReader").finish_non_exhaustive()
    }
}

impl fmt::Debug for Cookies {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cookies").field("passes", &self.passes.len()).finish_non_exhaustive()
    }
}
