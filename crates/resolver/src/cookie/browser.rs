//! The cookie that tells browsers apart, for counting alone.
//!
//! It is a random number. Until it has come back once, it also has the time at which it was offered, so that any
//! gateway can tell the registry which hour's first click it belongs to. It grants nothing, so it is not signed:
//! whoever makes one up could as well clear their cookies.

use serde::{Deserialize, Deserializer, Serialize};

use super::{DAY, HOUR, MINUTE};

/// Its name.
pub const BROWSER_COOKIE: &str = "sitepass_browser";
/// How long after an offer another cookie can bring it back. That one may outlive the browser's session.
const CARRIED_FOR: i64 = HOUR;
/// How long after an offer its return is worth recording.
const AWAITED_FOR: i64 = DAY;
/// How far another gateway's clock may be ahead.
const CLOCK_SKEW: i64 = MINUTE;

/// Tells one browser from the others at its address, until it closes.
pub type BrowserId = [u8; 8];

/// An id that a browser was asked to keep.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Offer {
    pub id: BrowserId,
    /// In seconds since the Unix epoch.
    pub at: i64,
}

/// How far a browser has come with its cookie.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Browser {
    /// It has none.
    Unknown,
    /// The answer to this request offers it one.
    Offered(Offer),
    /// It has brought an offer back, and is given the id alone.
    Returned(Offer),
    /// It holds the id alone.
    Known(BrowserId),
    /// Its reader has signed out, so the cookie is removed.
    Left,
}

impl Offer {
    fn is_within(self, seconds: i64, now: i64) -> bool {
        (now - seconds..=now + CLOCK_SKEW).contains(&self.at)
    }

    /// Reads the last member of a signed cookie, which those of 0.1.0 end without.
    pub fn if_any<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Self>, D::Error> {
        Ok(Option::deserialize(from).unwrap_or_default())
    }
}

impl Browser {
    /// What the value of its cookie shows at the second `now`.
    pub fn of_cookie(value: &str, now: i64) -> Self {
        let (digits, at) = value.split_once('.').unwrap_or((value, ""));
        let mut id = BrowserId::default();
        if hex::decode_to_slice(digits, &mut id).is_err() {
            return Self::Unknown;
        }
        let offer = at.parse().ok().map(|at| Offer { id, at });
        offer.filter(|it| it.is_within(AWAITED_FOR, now)).map_or(Self::Known(id), Self::Returned)
    }

    /// What the offers in its signed cookies show.
    pub fn of_carried(offers: impl Iterator<Item = Offer>, now: i64) -> Self {
        let recent = offers.filter(|it| it.is_within(CARRIED_FOR, now));
        recent.max_by_key(|it| it.at).map_or(Self::Unknown, Self::Returned)
    }

    /// The offer that a signed cookie must carry, as a web server may pass on that one alone.
    pub fn offer(self) -> Option<Offer> {
        match self {
            Self::Offered(offer) | Self::Returned(offer) => Some(offer),
            Self::Unknown | Self::Known(_) | Self::Left => None,
        }
    }

    /// The value to give its cookie, if that changes. A blank one removes it.
    pub fn new_value(self) -> Option<String> {
        match self {
            Self::Offered(Offer { id, at }) => {
                Some(format!("{:016x}.{at}", u64::from_be_bytes(id)))
            }
            Self::Returned(Offer { id, .. }) => Some(hex::encode(id)),
            Self::Left => Some(String::new()),
            Self::Unknown | Self::Known(_) => None,
        }
    }
}
