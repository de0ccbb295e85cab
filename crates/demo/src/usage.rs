//! Fifteen months of made-up usage, which follows the estate's terms, and school days and hours.

use chrono::{DateTime, Datelike, TimeDelta, Utc};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use sitepass_admin_core::now;
use sitepass_admin_core::usage::Usage;
use sitepass_domain::{Estate, Method, MethodKind, Moment, Month, TermLine};
use sitepass_stats::{Event, Outcome};

use crate::catalogue::{FIRST_CONTROLLED, ITEMS, PRODUCTS};
use crate::error::Cause;

/// How many visits are tried. Fewer are made, as some fall in holidays or on products that a site lacks.
const VISITS: u32 = 24_000;
/// How busy each month is, in per cent.
const SEASONS: [u32; 12] = [75, 85, 100, 90, 80, 35, 15, 30, 85, 100, 95, 60];
const HOURS: [i64; 24] =
    [7, 8, 9, 9, 9, 10, 10, 10, 10, 11, 11, 11, 12, 13, 13, 14, 14, 14, 15, 15, 16, 17, 19, 20];

pub(crate) fn make_up(usage: &Usage) -> Result<(), Cause> {
    let (estate, rng, now) = (
        usage.registry.read(|reading| reading.estate())?.with_rules_applied(),
        &mut StdRng::seed_from_u64(1),
        now(),
    );
    let start = Month::of(now.date_naive())
        .plus(-15)
        .first_day()
        .date()
        .and_time(chrono::NaiveTime::MIN)
        .and_utc();
    let mut events = Vec::new();
    for number in 0..VISITS {
        let day = start + TimeDelta::days(rng.random_range(0..(now - start).num_days()));
        let at = day
            + TimeDelta::seconds(
                HOURS.choose(rng).unwrap_or(&9) * 3_600 + rng.random_range(0..3_000),
            );
        let busy = SEASONS[at.month0() as usize]
            / if at.weekday().number_from_monday() > 5 { 4 } else { 1 };
        if rng.random_ratio(busy, 100) {
            events.extend(visit(&estate, number, at, rng).into_iter().flatten().map(Ok));
        }
    }
    let open = events.iter().flatten().filter(|it| it.action == "request");
    let open = open.filter(|it| it.item.as_ref().is_some_and(|item| item.access_type == "Open"));
    events.extend(Vec::from_iter(open.step_by(3).map(by_stranger).map(Ok)));
    events.extend(crate::journals::usage(now, rng).into_iter().map(Ok));
    if let Some((Outcome::Refused(why), _)) = usage.intake()?.store(events)?.into_iter().max() {
        return Err(format!("the demo's usage does not load: {why}").into());
    }
    Ok(usage.maintain()?)
}

/// The same use of something open, by one who is not recognised.
fn by_stranger(event: &Event) -> Event {
    let Event { id, at, product, action, item, title, .. } = event.clone();
    Event {
        id: id + "-stranger",
        at,
        product,
        action,
        item,
        title,
        stranger: true,
        ..Event::default()
    }
}

/// One visitor's events, if they come in by one of the estate's methods.
fn visit(estate: &Estate, number: u32, at: DateTime<Utc>, rng: &mut StdRng) -> Option<Vec<Event>> {
    let Method { owner, proof, .. } = estate.methods.choose(rng)?;
    let [customer, location, agreement] = owner.parts();
    if crate::business::is_fading(customer) && (now() - at).num_days() < 120 && rng.random_bool(0.8)
    {
        return None;
    }
    // The sites' own ways in; nothing is made up for those through a provider.
    let own = [
        MethodKind::Ip,
        MethodKind::CookiePassword,
        MethodKind::RemoteSetup,
        MethodKind::Password,
        MethodKind::Referrer,
        MethodKind::Card,
        MethodKind::Sip2,
        MethodKind::Region,
    ];
    let method = own.into_iter().find(|&kind| kind == proof.kind())?.usage_word();
    let is_received = |line: &TermLine| {
        line.agreement.as_str() == agreement
            || estate
                .recipients
                .iter()
                .any(|it| it.customer.as_str() == customer && it.receives(line))
    };
    let last_year = now().year() - 2;
    let mut events = Vec::new();
    // One visit in four goes on to a second product.
    let products = if rng.random_ratio(1, 4) { 2 } else { 1 };
    for &(product, contents) in PRODUCTS.sample(rng, products) {
        let line = estate.lines.iter().find(|it| {
            it.product.as_str() == product
                && it.window(Default::default()).contains(at.timestamp())
                && is_received(it)
        });
        let (actions, first_item): (&[&str], _) = match (line, rng.random_range(0..12)) {
            (None, 0) => (&["no_license"], FIRST_CONTROLLED),
            (None, _) => continue,
            (Some(line), 0..3) if line.seats.is_some() => (&["limit_exceeded"], FIRST_CONTROLLED),
            (_, 0..4) => (&["search", "investigation", "request", "request"], 0),
            (_, 4..6) => (&["search", "search", "investigation"], 0),
            _ => (&["request", "request", "request"], 0),
        };
        let content = contents.choose(rng)?;
        events.extend(actions.iter().map(|&action| Event {
            product: product.into(),
            action: action.into(),
            item: Some(content.item(rng.random_range(first_item..ITEMS), last_year)),
            title: content.title(),
            ..Event::default()
        }));
    }
    let sign_in = (method != "address" && !events.is_empty())
        .then(|| Event { action: "sign_in".into(), ..Event::default() });
    let events = sign_in.into_iter().chain(events).zip(0..).map(|(event, step)| Event {
        id: format!("demo-{number}-{step}"),
        at: Moment(at + TimeDelta::seconds(step * 70)).to_string(),
        customer: customer.into(),
        location: location.into(),
        agreement: agreement.into(),
        method: method.into(),
        session: number.to_string(),
        ..event
    });
    Some(events.collect())
}
