//! An event as it is stored: checked, and with its user and session only as fingerprints.

use std::net::IpAddr;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use sha2::{Digest, Sha256};
use sitepass_domain::{AccessType, DataType, Invalid, choice, quoted};

use crate::extension::FlagWith;
use crate::{Action, Cell, Event, Item, Metric, UNLICENSED};

choice! {
    /// Who chose the databases of a search.
    SearchKind: "a kind of search" {
        /// The user, or there was only one.
        Regular = "regular",
        /// The platform.
        Automated = "automated",
        /// Another system.
        Federated = "federated",
    }
}

choice! {
    /// Who used an item.
    AccessMethod: "an access method" {
        /// A person.
        Regular = "Regular",
        /// Text mining that was agreed to.
        Mining = "TDM",
    }
}

/// An earlier time is that of a clock that was never set.
const YEAR_2000: i64 = 946_684_800;

pub(crate) type Fingerprint = [u8; 12];

pub(crate) fn fingerprint(parts: &[&[u8]]) -> Fingerprint {
    let hash =
        parts.iter().fold(Sha256::new(), |hash, part| hash.chain_update(part).chain_update([0]));
    hash.finalize().first_chunk().copied().unwrap_or_default()
}

/// Its order is that in which events are counted.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Click {
    /// Milliseconds since the Unix epoch.
    pub(crate) at: i64,
    /// The position of the [`Metric`] that it adds to first.
    pub(crate) metric: u8,
    pub(crate) cell: Cell,
    /// The same for a click that repeats it; for a search, the same for each product of the search.
    pub(crate) sameness: Fingerprint,
    /// The sameness that it would have without its session, as the session's first click has.
    pub(crate) alias: Option<Fingerprint>,
    pub(crate) session: Fingerprint,
    /// Whether its session lasts for the day, and not only for the hour.
    pub(crate) has_session_id: bool,
    pub(crate) items: Vec<Fingerprint>,
    pub(crate) address: Option<IpAddr>,
    pub(crate) url: String,
    pub(crate) named: NamedItems,
}

/// The items of a click that are counted one by one.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct NamedItems {
    /// Their ids. For use, each is beside its fingerprint.
    pub(crate) ids: Vec<String>,
    /// The position of their [`DataType`].
    pub(crate) data_type: u8,
}

impl Serialize for Click {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let Self { at, metric, cell, sameness, alias, session, items, address, url, .. } = self;
        let more =
            FlagWith::new(self.has_session_id, Some(&self.named).filter(|it| !it.ids.is_empty()));
        (at, metric, cell, sameness, alias, session, more, items, address, url).serialize(to)
    }
}

impl<'de> Deserialize<'de> for Click {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let (at, metric, cell, sameness, alias, session, more, items, address, url) =
            Deserialize::deserialize(from)?;
        let (has_session_id, named) = FlagWith::parts(more);
        Ok(Self {
            at,
            metric,
            cell,
            sameness,
            alias,
            session,
            has_session_id,
            items,
            address,
            url,
            named,
        })
    }
}

impl NamedItems {
    /// None if it is not known which they are: a URL is no id, as it may tell of its reader.
    fn of(event: &Event, action: Action, cell: &Cell) -> Self {
        let none = Item::default();
        let item = event.item.as_ref().unwrap_or(&none);
        let title_type = cell.title_type().or(event.title.as_ref().map(|it| it.data_type()));
        let ids = match action {
            Action::Search | Action::SignIn => Vec::new(),
            Action::Investigation | Action::Request if !item.chapters.is_empty() => {
                item.chapters.clone()
            }
            // A book that is used whole is its own item.
            _ if item.id.is_empty() && title_type.is_some_and(DataType::is_book) => {
                vec![cell.title.clone()]
            }
            Action::Investigation | Action::Request | Action::NoLicense | Action::LimitExceeded => {
                vec![item.id.clone()]
            }
        };
        let is_id = |id: &String| {
            (1..=Item::ID_LIMIT).contains(&id.len()) && !id.contains(char::is_control)
        };
        if ids.is_empty() || !ids.iter().all(is_id) {
            return Self::default();
        }
        Self { ids, data_type: item.data_type.parse().unwrap_or(DataType::DatabaseItem) as u8 }
    }
}

fn chosen<T: FromStr<Err = Invalid>>(name: &str, text: &str, default: T) -> Result<T, String> {
    if text.is_empty() { Ok(default) } else { text.parse().map_err(|why| format!("{name}: {why}")) }
}

impl Click {
    pub(crate) fn of(event: &Event, now: i64) -> Result<Self, String> {
        let action: Action = event.action.parse().map_err(|why| format!("action: {why}"))?;
        let ids = [
            ("id", &event.id),
            ("product", &event.product),
            ("package", &event.package),
            ("location", &event.location),
            ("method", &event.method),
        ];
        for (name, text) in ids {
            if text.is_empty() && (name == "id" || (name == "product" && action != Action::SignIn))
            {
                return Err(format!("{name}: it is required"));
            } else if text.len() > 200 {
                return Err(format!("{name}: it is longer than 200 bytes"));
            }
        }
        let (at, item) = (event.time()?.0.timestamp_millis(), event.item.as_ref());
        if !(YEAR_2000..now + 86_400).contains(&at.div_euclid(1_000)) {
            return Err(format!("at: {} is in the future, or before 2000", quoted(&event.at)));
        }
        let address =
            Some(event.ip.trim()).filter(|ip| !ip.is_empty()).map(str::parse::<IpAddr>).transpose();
        let address = address
            .map_err(|_| format!("ip: {} is not an IP address", quoted(&event.ip)))?
            .map(|it| it.to_canonical());
        let metric = match (action, chosen("search_kind", &event.search_kind, SearchKind::Regular)?)
        {
            (Action::Search, SearchKind::Regular) => Metric::SearchesRegular,
            (Action::Search, SearchKind::Automated) => Metric::SearchesAutomated,
            (Action::Search, SearchKind::Federated) => Metric::SearchesFederated,
            (Action::Investigation, _) => Metric::TotalItemInvestigations,
            (Action::Request, _) => Metric::TotalItemRequests,
            (Action::NoLicense, _) => Metric::NoLicense,
            (Action::LimitExceeded, _) => Metric::LimitExceeded,
            (Action::SignIn, _) => Metric::SignIns,
        };
        let cell = cell_of(event, action)?;
        if event.stranger && !(event.is_use_of_item() && event.is_open()) {
            return Err("stranger: only the use of an open item counts without a site".into());
        }

        let place = address
            .map(|ip| format!("{ip} {}", event.user_agent.as_deref().unwrap_or_default()))
            .unwrap_or_default();
        let first = |all: [&str; 4]| {
            let (kind, id) = (0_u8..).zip(all).find(|(_, id)| !id.is_empty()).unwrap_or_default();
            fingerprint(&[&[kind], id.as_bytes()])
        };
        let known_session = if event.session_is_new { "" } else { &event.session };
        let user = first([&event.user, known_session, &place, &event.id]);
        let session = first([&event.session, &event.user, &place, &event.id]);
        let item_id = item.map_or("", |item| &item.id);
        let click_by = |user: Fingerprint| {
            let [product, url, title, item] =
                [&cell.product, &event.url, &cell.title, item_id].map(str::as_bytes);
            fingerprint(&[&user, &[metric as u8], product, url, title, item])
        };
        let sameness = match action {
            Action::Search if !event.search_id.is_empty() => {
                fingerprint(&[event.search_id.as_bytes()])
            }
            Action::Search => {
                fingerprint(&[&user, event.url.as_bytes(), &at.div_euclid(1_000).to_le_bytes()])
            }
            _ => click_by(user),
        };
        let has_alias = event.user.is_empty() && !known_session.is_empty() && !place.is_empty();
        let alias = has_alias.then(|| click_by(first(["", "", &place, ""])));
        // Ids need only be unique within their title or, without one, their product.
        let within = if cell.title.is_empty() { &cell.product } else { &cell.title };
        let whole = [item_id, &event.url, &cell.title]
            .into_iter()
            .find(|id| !id.is_empty())
            .unwrap_or(&event.id);
        let chapters = item.iter().flat_map(|item| &item.chapters).map(String::as_str);
        let parts =
            chapters.chain(item.is_none_or(|item| item.chapters.is_empty()).then_some(whole));
        let items = parts
            .filter(|_| action.is_use() && action != Action::Search)
            .map(|id| fingerprint(&[within.as_bytes(), id.as_bytes()]));
        Ok(Self {
            at,
            metric: metric as u8,
            sameness,
            alias,
            session,
            has_session_id: !event.session.is_empty(),
            items: items.collect(),
            address,
            url: event.url[..event.url.floor_char_boundary(500)].to_owned(),
            named: NamedItems::of(event, action, &cell),
            cell,
        })
    }
}

fn cell_of(event: &Event, action: Action) -> Result<Cell, String> {
    let none = Item::default();
    let is_of_item = !matches!(action, Action::Search | Action::SignIn);
    let (item, title) = (
        event.item.as_ref().filter(|_| is_of_item).unwrap_or(&none),
        event.title.as_ref().filter(|_| is_of_item),
    );
    let title = title.map_or(Ok(""), |title| title.key())?;
    let yop = if item.yop.is_empty() {
        Some(1)
    } else {
        item.yop.trim().parse().ok().filter(|year| (1..=9999).contains(year))
    };
    let data_type = if title.is_empty() {
        chosen("item", &item.data_type, DataType::DatabaseItem)?
    } else {
        DataType::DatabaseItem
    };
    let reason = UNLICENSED.iter().map(|it| it.as_str()).find(|it| *it == event.reason);
    let has_package = is_of_item && event.package != event.product;
    Ok(Cell {
        package: if has_package { event.package.clone() } else { String::new() },
        reason: reason.filter(|_| action == Action::NoLicense).unwrap_or_default().into(),
        title_type: event.title_type.filter(|_| !title.is_empty()).map(|it| it as u8),
        product: event.product.clone(),
        location: event.location.clone(),
        method: event.method.clone(),
        title: title.to_owned(),
        data_type: data_type as u8,
        yop: yop.ok_or_else(|| format!("item: {} is not a year", quoted(&item.yop)))?,
        access_type: chosen("item", &item.access_type, AccessType::Controlled)? as u8,
        is_mining: chosen("access_method", &event.access_method, AccessMethod::Regular)?
            == AccessMethod::Mining,
    })
}
