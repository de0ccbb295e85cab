//! The pauses that gateways have put on systematic downloading, as staff and librarians see them.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sitepass_domain::{Customer, FieldType, Line, PauseReport, PauseScope, Product, quoted};
use sitepass_persistence::{Reading, StoredPause, Writing};

use crate::individuals::time;
use crate::{Done, Failure, Link, Page, Paging, Param, Prepared, Request, Result};

/// What [`list`] takes, besides its page.
pub const CUSTOMER: Param = Param::new("customer", FieldType::Text, "Customer's id", "");

/// A pause on someone's downloads. Times are in RFC 3339.
#[derive(Debug, Serialize, JsonSchema)]
pub struct PauseSummary {
    /// Its id.
    pub id: String,
    /// The product's code.
    pub product: String,
    /// Its name.
    pub product_name: String,
    /// The id of the site that was credited with the downloads, if one was.
    pub customer: Option<String>,
    /// Its name.
    pub customer_name: Option<String>,
    /// The agreement that granted them.
    pub agreement: String,
    /// The visitor's address, if it is known.
    pub address: Option<String>,
    /// Whose downloads it stops: `browser`, `without_cookies` or `address`.
    pub scope: String,
    /// The same in words.
    pub who: &'static str,
    /// `in_force`, `ended` or `lifted`.
    pub state: &'static str,
    /// When it began.
    pub paused_at: String,
    /// When it ends, or ended.
    pub ends_at: String,
    /// How many different items were downloaded.
    pub items: i64,
    /// When the first of those was.
    pub first_at: String,
}

/// A pause with what led to it.
#[derive(Debug, Serialize, JsonSchema)]
pub struct PauseProfile {
    /// The pause.
    #[serde(flatten)]
    pub pause: PauseSummary,
    /// The last 100 downloads before it, in order.
    pub downloads: Vec<PausedDownload>,
}

/// One of the downloads that led to a pause.
#[derive(Debug, Serialize, JsonSchema)]
pub struct PausedDownload {
    /// When, in RFC 3339.
    pub at: String,
    /// What was asked for.
    pub url: String,
}

/// A page of the pauses, the newest first.
pub fn list(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<Page<PauseSummary>> {
    let paging = Paging::read(request.input)?;
    let customer = Some(request.input.get("customer")).filter(|id| !id.is_empty());
    let found = reading.pauses(customer, paging.offset(), paging.limit())?;
    let shown = found.iter().map(|it| PauseSummary::of(reading, it, request.now.timestamp()));
    Ok(paging.page(shown.collect::<Result<_>>()?))
}

/// The pause that `request` is about.
pub fn profile(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<PauseProfile> {
    let pause = subject(reading, request)?;
    let downloads = downloads_of(&pause).map(|(at, url)| PausedDownload { at: time(at), url });
    Ok(PauseProfile {
        downloads: downloads.collect(),
        pause: PauseSummary::of(reading, &pause, request.now.timestamp())?,
    })
}

/// The second and the URL of each of the last downloads before a pause.
pub fn downloads_of(pause: &StoredPause) -> impl Iterator<Item = (i64, String)> + use<> {
    serde_json::from_str::<Vec<(i64, String)>>(&pause.downloads).unwrap_or_default().into_iter()
}

/// What the form for [`lift`] starts with.
pub fn prepare(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<Prepared> {
    Ok(Prepared { subject: Some(link_to(&subject(reading, request)?)), ..Prepared::default() })
}

/// Ends a pause early. Its product names it, so the next export takes that to every gateway.
pub fn lift(writing: &mut Writing<'_>, request: &Request<'_>) -> Result<Done> {
    let (pause, now) = (subject(writing, request)?, request.now.timestamp());
    if pause.lifted_at.is_some() || pause.ends_at <= now {
        return Ok(Done::saying("That pause is already over.").then(link_to(&pause)));
    }
    let mut product: Product = Request { key: &pause.product, ..*request }.subject(writing)?;
    let mut lifted = vec![pause.id.parse::<Line>().map_err(|why| Failure::field("id", why))?];
    for id in product.lifted_pauses {
        if writing.pause(id.as_str())?.is_some_and(|earlier| earlier.ends_at > now) {
            lifted.push(id);
        }
    }
    product.lifted_pauses = lifted;
    writing.put(vec![product])?;
    writing.lift_pause(&pause.id, now)?;
    let message = "Lifted the pause. It ends as soon as the gateways have the next export.";
    Ok(Done::saying(message).then(link_to(&pause)))
}

/// The pause in a line of a gateway's spool, if that is a sound one.
pub fn from_line(line: &[u8]) -> Option<StoredPause> {
    #[derive(Deserialize)]
    struct Spooled {
        pause: PauseReport,
    }
    line.starts_with(PauseReport::LINE_START.as_bytes()).then_some(())?;
    let Spooled { pause } = serde_json::from_slice(line).ok()?;
    let texts = [&pause.id, &pause.product, &pause.customer, &pause.agreement, &pause.address];
    let is_sound = texts.iter().all(|text| text.len() <= 1_000 && !text.contains(char::is_control))
        && !pause.id.is_empty()
        && pause.id.bytes().all(|byte| byte.is_ascii_hexdigit())
        && pause.scope.parse::<PauseScope>().is_ok()
        && pause.downloads.len() <= PauseReport::DOWNLOAD_LIMIT;
    Some(StoredPause {
        downloads: serde_json::to_string(&pause.downloads).ok().filter(|_| is_sound)?,
        id: pause.id,
        product: pause.product,
        customer: pause.customer,
        agreement: pause.agreement,
        address: pause.address,
        scope: pause.scope,
        paused_at: pause.paused_at,
        ends_at: pause.ends_at,
        lifted_at: None,
        items: pause.items.into(),
        first_at: pause.first_at,
    })
}

fn subject(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<StoredPause> {
    let absent = || Failure::NotFound(format!("there is no pause {}", quoted(request.key)));
    reading.pause(request.key)?.ok_or_else(absent)
}

fn link_to(pause: &StoredPause) -> Link {
    let text = format!("The pause at {}", pause.address);
    Link { key: Some(pause.id.clone()), ..Link::to_list(&text, "pauses") }
}

impl PauseSummary {
    /// How a stored pause stands at the second `now`.
    pub fn of(reading: &mut Reading<'_>, pause: &StoredPause, now: i64) -> Result<Self> {
        let given = |text: &str| Some(text.to_owned()).filter(|it| !it.is_empty());
        let product = reading.get_by_text::<Product>(&pause.product)?;
        let customer = reading.get_by_text::<Customer>(&pause.customer)?;
        Ok(Self {
            id: pause.id.clone(),
            product: pause.product.clone(),
            product_name: product.map_or_else(|| pause.product.clone(), |it| it.name.to_string()),
            customer: given(&pause.customer),
            customer_name: customer.map(|it| it.name.to_string()),
            agreement: pause.agreement.clone(),
            address: given(&pause.address),
            scope: pause.scope.clone(),
            who: match pause.scope.parse().unwrap_or(PauseScope::Address) {
                PauseScope::Browser => "One browser",
                PauseScope::WithoutCookies => "Software without cookies",
                PauseScope::Address => "The whole address",
            },
            state: match pause.lifted_at {
                Some(_) => "lifted",
                None if pause.ends_at <= now => "ended",
                None => "in_force",
            },
            paused_at: time(pause.paused_at),
            ends_at: time(pause.lifted_at.unwrap_or(pause.ends_at)),
            items: pause.items,
            first_at: time(pause.first_at),
        })
    }
}
