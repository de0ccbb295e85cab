//! The pauses on systematic downloading at a site, with what its librarian needs to find the cause.

use chrono::DateTime;
use serde::Serialize;
use sitepass_operations::pauses::{PauseSummary, downloads_of};
use sitepass_web::Page;

use super::call::Call;
use super::choice::Choice;
use super::format::link;
use super::frame::{PAUSES, Titled};
use super::problem::Answer;

const PER_PAGE: u16 = 20;

#[derive(Default, Serialize)]
pub(super) struct PausesPage<'a> {
    pub(super) site: &'a str,
    pub(super) choice: Option<Choice>,
    pub(super) kept_days: u16,
    pub(super) pauses: Vec<PauseRow>,
    /// The link to the next page.
    pub(super) earlier: Option<String>,
}

#[derive(Default, Serialize)]
pub(super) struct PauseRow {
    pub(super) product: String,
    pub(super) who: &'static str,
    pub(super) address: Option<String>,
    pub(super) is_in_force: bool,
    pub(super) from: String,
    pub(super) to: String,
    pub(super) items: i64,
    pub(super) first: String,
    pub(super) downloads: Vec<DownloadRow>,
}

#[derive(Default, Serialize)]
pub(super) struct DownloadRow {
    at: String,
    url: String,
}

impl Page for PausesPage<'_> {
    const TEMPLATE: &'static str = "pauses";
}

impl Titled for PausesPage<'_> {
    const TITLE: &'static str = PAUSES;
}

/// A payer outside a site's family sees its counts, but never its readers' addresses.
pub(super) fn page(call: &Call<'_>) -> Answer {
    let ((site, choice), now) = (call.family_site()?, call.portal.now().timestamp());
    let number = u32::from(call.get("page").parse::<u16>().unwrap_or(1).max(1));
    let page = call.read(|reading| {
        let size = u32::from(PER_PAGE);
        let found = reading.pauses(Some(site.id.as_str()), (number - 1) * size, size + 1)?;
        let mut pauses = Vec::new();
        for pause in found.iter().take(PER_PAGE.into()) {
            let summary = PauseSummary::of(reading, pause, now)?;
            let downloads = downloads_of(pause).map(|(at, url)| DownloadRow { at: time(at), url });
            pauses.push(PauseRow {
                product: summary.product_name,
                who: summary.who,
                address: summary.address,
                is_in_force: summary.state == "in_force",
                from: time(pause.paused_at),
                to: time(pause.lifted_at.unwrap_or(pause.ends_at)),
                items: pause.items,
                first: time(pause.first_at),
                downloads: downloads.collect(),
            });
        }
        let next = (number + 1).to_string();
        let earlier = link("/portal/pauses", [("site", site.id.as_str()), ("page", &next)]);
        Ok(PausesPage {
            site: site.name.as_str(),
            choice,
            kept_days: call.portal.setup.settings.raw_days,
            earlier: (found.len() > pauses.len()).then_some(earlier),
            pauses,
        })
    })?;
    call.show(page, None)
}

/// To the second and in UTC, so that it can be found in a proxy's log.
fn time(second: i64) -> String {
    DateTime::from_timestamp(second, 0).unwrap_or_default().to_string()
}
