//! A browser's first click, which is its own only if the cookie that it was offered comes back.
//!
//! Until then nothing tells it from a click of a client that keeps no cookies, so it is stored as that of an
//! address and agent. Two notes are stored among the clicks of the same hour: the offer, which has what the
//! click would be with its session, and the cookie's return. They may come in any order, from any gateway.

use foldhash::{HashMap, HashSet};

use crate::click::{Click, NamedItems};
use crate::event::COOKIE_RETURNED;
use crate::{Action, Event};

/// What the notes have in place of a metric's position.
const OFFER: u8 = u8::MAX - 1;
const RETURN: u8 = u8::MAX;
/// For this many milliseconds a browser may still lack the cookie that its first click was offered.
pub(crate) const IN_FLIGHT: i64 = 2_000;

/// Fails if no registry could take `event` at the second `now`, whatever its products and customers.
pub fn check_event(event: &Event, now: i64) -> Result<(), String> {
    Stored::of(event, now).map(drop)
}

/// What is stored of one event.
pub(crate) struct Stored {
    /// Its click, or the note of a return.
    pub(crate) click: Click,
    pub(crate) offer: Option<Box<Click>>,
}

impl Stored {
    pub(crate) fn of(event: &Event, now: i64) -> Result<Self, String> {
        if event.action == COOKIE_RETURNED {
            // Like a sign-in, it has a session and no product.
            let event = Event { action: Action::SignIn.to_string(), ..event.clone() };
            return Ok(Self { click: note(RETURN, Click::of(&event, now)?), offer: None });
        }
        let click = Click::of(event, now)?;
        if event.offered_session.is_empty() || !event.session.is_empty() {
            return Ok(Self { click, offer: None });
        }
        let event = Event { session: event.offered_session.clone(), ..event.clone() };
        let offer = Click { alias: Some(click.sameness), ..note(OFFER, Click::of(&event, now)?) };
        Ok(Self { click, offer: Some(offer.into()) })
    }

    pub(crate) fn clicks(&self) -> impl Iterator<Item = &Click> {
        std::iter::once(&self.click).chain(self.offer.as_deref())
    }
}

fn note(kind: u8, click: Click) -> Click {
    let named = NamedItems::default();
    Click { metric: kind, named, items: Vec::new(), address: None, url: String::new(), ..click }
}

/// Whether it is a note, and nothing that a visitor did.
pub(crate) fn is_note(click: &Click) -> bool {
    is_offer(click) || is_return(click)
}

pub(crate) fn is_offer(click: &Click) -> bool {
    click.metric == OFFER
}

pub(crate) fn is_return(click: &Click) -> bool {
    click.metric == RETURN
}

/// The note that the cookie of `offer` came back.
pub(crate) fn return_of(offer: Click) -> Click {
    note(RETURN, offer)
}

/// Takes the notes out of all the clicks of one hour, and gives each first click its session if that came back.
pub(crate) fn settle(clicks: &mut Vec<Click>) {
    let offered: HashSet<_> =
        clicks.iter().filter(|it| is_offer(it)).map(|it| it.session).collect();
    // A later click with the cookie shows as much as the note of its return.
    let others = clicks.iter().filter(|it| !is_offer(it)).map(|it| it.session);
    let returned: HashSet<_> = others.filter(|it| offered.contains(it)).collect();
    give_sessions(clicks, |offer| returned.contains(&offer.session));
}

/// The same for a part of an hour, in which each offer that came back has its [`return_of`].
pub(crate) fn settle_by_notes(clicks: &mut Vec<Click>) {
    let returned: HashSet<_> =
        clicks.iter().filter(|it| is_return(it)).map(|it| (it.session, it.at)).collect();
    give_sessions(clicks, |offer| returned.contains(&(offer.session, offer.at)));
}

fn give_sessions(clicks: &mut Vec<Click>, is_returned: impl Fn(&Click) -> bool) {
    let mut offers: Vec<_> = clicks.extract_if(.., |it| is_offer(it)).collect();
    clicks.retain(|it| !is_note(it));
    if !offers.iter().any(&is_returned) {
        return;
    }
    offers.sort_unstable_by_key(|it| (it.at, !is_returned(it), it.session));
    let (mut latest, mut taken) = (HashMap::default(), HashMap::<_, Vec<&Click>>::default());
    for offer in &offers {
        if is_returned(offer) {
            latest.insert(offer.alias, offer);
        }
        // Each half of a double click may be offered a cookie, and the browser keeps either.
        if let Some(kept) = latest.get(&offer.alias).filter(|it| offer.at - it.at <= IN_FLIGHT) {
            taken.entry((offer.at, offer.alias)).or_default().push(kept);
        }
    }
    // Clicks at one instant are then paired with their offers alike, in whatever order they came.
    clicks.sort_unstable();
    for click in clicks {
        let offer = taken.get_mut(&(click.at, Some(click.sameness))).and_then(Vec::pop);
        if let Some(offer) = offer {
            (click.sameness, click.alias) = (offer.sameness, offer.alias);
            (click.session, click.has_session_id) = (offer.session, true);
        }
    }
}
