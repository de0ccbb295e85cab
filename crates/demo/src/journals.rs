//! The made-up society's journals: their articles, the page that lists them, and their use.

use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse};
use chrono::{DateTime, Datelike, NaiveDate, TimeDelta, Utc};
use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use serde::Serialize;
use sitepass_domain::{DataType, Kind, Moment};
use sitepass_gateway::Gateway;
use sitepass_stats::{Event, Item, Title};
use sitepass_web::Page;

use crate::pages::{Pages, in_words};

/// The code of the platform.
pub(crate) const PLATFORM: &str = "journals";

/// How many visits are made up.
const VISITS: u32 = 900;

struct Article {
    id: &'static str,
    /// The id and the name of its journal.
    title: [&'static str; 2],
    /// How many years ago it was published.
    age: i32,
    is_open: bool,
    name: &'static str,
}

const TIDES: [&str; 2] = ["tides", "Wrenfield Journal of Tides"];
const LICHEN: [&str; 2] = ["lichen", "Wrenfield Lichen Letters"];
const BULLETIN: [&str; 2] = ["bulletin", "Wrenfield Society Bulletin"];

const fn article(
    id: &'static str,
    title: [&'static str; 2],
    age: i32,
    name: &'static str,
) -> Article {
    Article { id, title, age, is_open: false, name }
}

const ARTICLES: [Article; 7] = [
    article("slack-water", TIDES, 0, "Slack water in a narrow sound"),
    Article { is_open: true, ..article("tide-tables", TIDES, 1, "Tide tables for everyone") },
    article("mudflats", TIDES, 5, "Forty winters on one mudflat"),
    article("first-gauge", TIDES, 60, "A gauge made of brass and string"),
    article("gravestones", LICHEN, 1, "Reading gravestones by their lichens"),
    article("slow-growth", LICHEN, 15, "A millimetre a year"),
    article("summer-outing", BULLETIN, 0, "The summer outing"),
];

/// The articles, as an import file.
pub(crate) fn items(today: NaiveDate) -> (Kind, String) {
    let rows = ARTICLES.map(|Article { id, title: [title, _], age, is_open, name }| {
        let access_type = if is_open { "Open" } else { "" };
        format!("{PLATFORM},{id},{title},{}-01-01,{access_type},{name}\n", today.year() - age)
    });
    (Kind::Item, format!("product,id,title_id,published,access_type,name\n{}", rows.concat()))
}

/// The name of the article at `path`.
pub(crate) fn name_at(path: &str) -> Option<&'static str> {
    let id = path.strip_prefix("/journals/article/")?;
    ARTICLES.iter().find(|it| it.id == id).map(|it| it.name)
}

/// A year of requests by the university that has everything, and of refusals for the one that has cancelled.
pub(crate) fn usage(now: DateTime<Utc>, rng: &mut StdRng) -> Vec<Event> {
    let visits = (0..VISITS).filter_map(|number| {
        let at = now - TimeDelta::minutes(rng.random_range(60..365 * 24 * 60));
        let Article { id, title: [title, name], age, .. } = ARTICLES.choose(rng)?;
        let year = Some(now.year() - age).filter(|year| *year <= at.year())?;
        let is_refused = *id == "gravestones" && rng.random_bool(0.3);
        let [customer, agreement, action] =
            if is_refused { ["U3300", "", "no_license"] } else { ["U3100", "A-311", "request"] };
        Some(Event {
            id: format!("demo-journals-{number}"),
            at: Moment(at).to_string(),
            session: format!("journals-{number}"),
            product: PLATFORM.into(),
            action: action.into(),
            customer: customer.into(),
            agreement: agreement.into(),
            method: "address".into(),
            item: Some(Item { id: (*id).into(), yop: year.to_string(), ..Item::default() }),
            title: Some(Title {
                id: format!("{PLATFORM}/{title}"),
                name: (*name).into(),
                data_type: DataType::Journal.to_string(),
                ..Title::default()
            }),
            ..Event::default()
        })
    });
    visits.collect()
}

/// Each article, with what the visitor would get.
#[derive(Serialize)]
struct Contents {
    name: &'static str,
    articles: Vec<Entry>,
}

#[derive(Serialize)]
struct Entry {
    id: &'static str,
    name: &'static str,
    journal: &'static str,
    /// How many years ago it was published.
    age: i32,
    allowed: bool,
    why: String,
}

impl Page for Contents {
    const TEMPLATE: &'static str = "journals";
}

pub(crate) async fn contents(
    request: HttpRequest,
    gateway: Data<Gateway>,
    pages: Data<Pages>,
) -> actix_web::Result<HttpResponse> {
    let (snapshot, visitor) = (gateway.snapshot(), gateway.visitor(&request));
    let articles = ARTICLES.map(|Article { id, title: [_, journal], age, name, .. }| {
        let decision = snapshot.decide(PLATFORM, &visitor.visit().with_item(id));
        Entry { id, name, journal, age, allowed: decision.is_allowed(), why: in_words(&decision) }
    });
    pages.render(
        &request,
        Contents { name: "Wrenfield Society Journals", articles: articles.into() },
    )
}
