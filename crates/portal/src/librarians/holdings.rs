//! The titles and years that a site can read.

use serde::Serialize;
use sitepass_operations::catalogue::{Axis, HeldTitle, holdings_of};
use sitepass_operations::{Input, Paging};
use sitepass_web::Page;

use super::call::Call;
use super::choice::Choice;
use super::format::link;
use super::frame::{HOLDINGS, Titled};
use super::problem::Answer;

#[derive(Default, Serialize)]
pub(super) struct HoldingsPage<'a> {
    pub(super) site: &'a str,
    pub(super) choice: Option<Choice>,
    /// What is searched for.
    pub(super) q: &'a str,
    pub(super) titles: Vec<HeldTitle>,
    pub(super) axis: Axis,
    /// The link to the same as a KBART list, if the site has any platform.
    pub(super) download: Option<String>,
    pub(super) number: u32,
    pub(super) previous: Option<String>,
    pub(super) next: Option<String>,
}

impl Page for HoldingsPage<'_> {
    const TEMPLATE: &'static str = "holdings";
}

impl Titled for HoldingsPage<'_> {
    const TITLE: &'static str = HOLDINGS;
}

pub(super) fn page(call: &Call<'_>) -> Answer {
    let ((site, choice), q) = (call.family_site()?, call.get("q"));
    let paging = Paging::read(&Input([("page".into(), call.get("page").into())].into()))?;
    let found =
        call.read(|reading| Ok(holdings_of(reading, site, q, paging, call.portal.now())?))?;
    let (number, of_site) = (found.titles.page, ("site", call.get("site")));
    let to_page =
        |number: u32| link("/portal/holdings", [of_site, ("q", q), ("page", &*number.to_string())]);
    let page = HoldingsPage {
        site: site.name.as_str(),
        choice,
        q,
        axis: found.axis,
        download: found.has_platform.then(|| link("/portal/kbart", [of_site])),
        number,
        previous: (number > 1).then(|| to_page(number - 1)),
        next: found.titles.has_more.then(|| to_page(number + 1)),
        titles: found.titles.items,
    };
    call.show(page, None)
}
