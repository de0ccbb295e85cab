//! What staff ask across records: today's overview, search, Explain and conflicts.

use actix_web::http::Method;
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::FieldType;
use sitepass_operations::conflict::{self, Conflicts};
use sitepass_operations::explain::{self, Explanation};
use sitepass_operations::overview::{Overview, overview};
use sitepass_operations::{Input, Param, search};

use crate::auth::caller::Access;
use crate::call::Call;
use crate::endpoint::{Endpoint, Work};
use crate::pages::frame::TitledPage;
use crate::pages::pager::{PAGING, Pager};
use crate::pages::query::{Found, Shown};

/// What needs attention today.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Home {
    #[serde(flatten)]
    overview: Overview,
    /// The gravest conflicts. In a large estate they may be some seconds old.
    conflicts: Conflicts,
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct ConflictsPage {
    alert: Option<String>,
    /// The kind of conflict that is listed; blank for all.
    chosen_kind: String,
    shows_acknowledged: bool,
    result: Option<Conflicts>,
    pager: Option<Pager>,
}

impl sitepass_web::Page for ConflictsPage {
    const TEMPLATE: &'static str = "conflicts";
}

impl TitledPage for ConflictsPage {}

impl ConflictsPage {
    fn new(call: &Call<'_>, Found { form, result, .. }: Found<Conflicts>) -> Self {
        Self {
            alert: form.alert,
            chosen_kind: call.input.get("kind").into(),
            shows_acknowledged: call.input.flag("acknowledged"),
            pager: result.as_ref().and_then(|it| Pager::of(&it.page, &call.input)),
            result,
        }
    }
}

pub(super) fn endpoints() -> [Endpoint; 4] {
    let home = Work::read(|call, reading| {
        let found = call.console.conflicts.recent(reading, call.now)?;
        let first = Input([("per_page".into(), "4".into())].into());
        Ok(Home {
            conflicts: conflict::list(reading, &found.conflicts, &first)?,
            overview: overview(reading, call.now)?,
        })
    });
    let conflicts = Work::read_into(
        |call, reading| {
            let found = call.console.conflicts.current(reading, call.now)?;
            conflict::list(reading, &found.conflicts, &call.input)
        },
        ConflictsPage::new,
    );
    let find = Work::read(|call, reading| search::search(reading, call.input.get("q")));
    let explanation = Work::read(|call, reading| {
        explain::explain_with_regions(
            reading,
            &call.request(),
            call.console.setup.region_file.as_ref(),
        )
    });
    let anything = Param::new(
        "q",
        FieldType::Text,
        "Search",
        "A name, id, ISSN, ISBN, user name, URL or address.",
    );
    [
        Endpoint::new("Today", Access::READ, home).page("/").api(Method::GET, "/overview"),
        Endpoint::new("Search", Access::READ, find).at("/search").taking([anything]),
        Endpoint::new("Explain", Access::READ, explanation)
            .about(
                "Why can this visitor get in, or not? Give an address, a referrer, a user name or a sign-in.",
            )
            .at("/explain")
            .taking(explain::PARAMS.iter().copied())
            .prepared(|_, reading| explain::prepare(reading)),
        Endpoint::new("Conflicts", Access::READ, conflicts)
            .at("/conflicts")
            .taking(conflict::PARAMS.iter().copied())
            .taking(PAGING),
    ]
}

impl Shown for Home {
    const TEMPLATE: &'static str = "home";
}

impl Shown for search::Found {
    const TEMPLATE: &'static str = "search";
}

impl Shown for Explanation {
    const TEMPLATE: &'static str = "explain";
}
