//! The pages of products and titles, and of the titles that a site holds.

use actix_web::http::Method;
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::Kind;
use sitepass_operations::Input;
use sitepass_operations::catalogue::{
    self, ALL_USAGE, ProductProfile, ProductSubscribers, ProductTitles, SITE_SEARCH, SiteTitles,
    TITLE_ID, TITLE_SEARCH, TitleProfile,
};

use super::records::details::DetailsPage;
use crate::auth::caller::Access;
use crate::call::Call;
use crate::endpoint::{Endpoint, Work};
use crate::pages::frame::TitledPage;
use crate::pages::pager::{PAGING, Pager};
use crate::pages::query::{Found, Shown};

/// A product's profile, beside what the page of any record has.
#[derive(Serialize, JsonSchema)]
pub(crate) struct ProductPage {
    #[serde(flatten)]
    details: DetailsPage,
    result: Option<ProductProfile>,
}

impl sitepass_web::Page for ProductPage {
    const TEMPLATE: &'static str = "product";
}

impl TitledPage for ProductPage {
    fn title(&self) -> Option<String> {
        self.details.title()
    }
}

impl ProductPage {
    fn new(call: &Call<'_>, Found { result, .. }: Found<ProductProfile>) -> Self {
        let view = result.as_ref().map(|it| it.product.shown());
        Self { details: DetailsPage::of(call, Kind::Product, view), result }
    }
}

pub(super) fn endpoints() -> [Endpoint; 5] {
    let list = |title, kind: Kind, name, work| {
        Endpoint::new(title, Access::READ, work).of(kind).at(format!("/{kind}/{{key}}/{name}"))
    };
    let profile = Work::read_into(
        |call, reading| catalogue::profile(reading, &call.request()),
        ProductPage::new,
    );
    let titles = Work::read(|call, reading| catalogue::titles(reading, &call.request()));
    let subscribers = Work::read(|call, reading| catalogue::subscribers(reading, &call.request()));
    let title = Work::read(|call, reading| catalogue::title(reading, &call.request()));
    let holdings = Work::read(|call, reading| catalogue::holdings(reading, &call.request()));
    [
        Endpoint::new("The profile of one product", Access::READ, profile)
            .of(Kind::Product)
            .page("/products/{key}")
            .api(Method::GET, "/products/{key}/profile")
            .taking([ALL_USAGE]),
        list("A product's titles", Kind::Product, "titles", titles)
            .taking([TITLE_SEARCH])
            .taking(PAGING),
        list("A product's subscribers", Kind::Product, "subscribers", subscribers)
            .taking([SITE_SEARCH])
            .taking(PAGING),
        list("Who holds a title", Kind::Product, "title", title)
            .taking([TITLE_ID, SITE_SEARCH])
            .taking(PAGING),
        list("A site's holdings", Kind::Customer, "holdings", holdings)
            .taking([TITLE_SEARCH])
            .taking(PAGING),
    ]
}

impl Shown for ProductTitles {
    const TEMPLATE: &'static str = "product_titles";

    fn title(&self) -> Option<String> {
        Some(format!("Titles of {}", self.product.text))
    }

    fn pager(&self, input: &Input) -> Option<Pager> {
        Pager::of(&self.page, input)
    }
}

impl Shown for ProductSubscribers {
    const TEMPLATE: &'static str = "product_subscribers";

    fn title(&self) -> Option<String> {
        Some(format!("Subscribers to {}", self.product.text))
    }

    fn pager(&self, input: &Input) -> Option<Pager> {
        Pager::of(&self.page, input)
    }
}

impl Shown for TitleProfile {
    const TEMPLATE: &'static str = "title";

    fn title(&self) -> Option<String> {
        Some(self.title.name.clone())
    }

    fn pager(&self, input: &Input) -> Option<Pager> {
        Pager::of(&self.holders, input)
    }
}

impl Shown for SiteTitles {
    const TEMPLATE: &'static str = "holdings";

    fn title(&self) -> Option<String> {
        Some(format!("Holdings of {}", self.site.text))
    }

    fn pager(&self, input: &Input) -> Option<Pager> {
        Pager::of(&self.titles, input)
    }
}
