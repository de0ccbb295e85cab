//! The pages of customers, agreements, rules and federations, which show what belongs to them too.

use actix_web::http::Method;
use sitepass_domain::Kind;
use sitepass_operations::Input;
use sitepass_operations::agreement::rule::{self, RuleProfile};
use sitepass_operations::agreement::{self, AgreementProfile};
use sitepass_operations::customer::{self, CustomerProfile};
use sitepass_operations::federation::{self, FederationProfile};

use crate::auth::caller::Access;
use crate::endpoint::{Endpoint, Work};
use crate::pages::pager::{PAGING, Pager};
use crate::pages::query::Shown;

/// The kinds whose page is their profile.
pub(super) const KINDS: [Kind; 5] =
    [Kind::Product, Kind::Customer, Kind::Agreement, Kind::RecipientRule, Kind::Federation];

pub(super) fn endpoints() -> [Endpoint; 4] {
    let profile = |kind: Kind, work| {
        Endpoint::new(format!("The profile of one {}", kind.noun()), Access::READ, work)
            .of(kind)
            .page(format!("/{kind}/{{key}}"))
            .api(Method::GET, format!("/{kind}/{{key}}/profile"))
    };
    [
        profile(
            Kind::Customer,
            Work::read(|call, reading| customer::profile(reading, &call.request())),
        ),
        profile(
            Kind::Agreement,
            Work::read(|call, reading| agreement::profile(reading, &call.request())),
        ),
        profile(
            Kind::RecipientRule,
            Work::read(|call, reading| rule::profile(reading, &call.request())),
        )
        .taking(PAGING),
        profile(
            Kind::Federation,
            Work::read(|call, reading| federation::profile(reading, &call.request())),
        ),
    ]
}

impl Shown for CustomerProfile {
    const TEMPLATE: &'static str = "customer";

    fn title(&self) -> Option<String> {
        Some(self.customer.shown().values.title())
    }
}

impl Shown for AgreementProfile {
    const TEMPLATE: &'static str = "agreement";

    fn title(&self) -> Option<String> {
        Some(self.agreement.shown().values.title())
    }
}

impl Shown for RuleProfile {
    const TEMPLATE: &'static str = "recipient_rule";

    fn title(&self) -> Option<String> {
        Some(format!("Rule for {}", self.summary))
    }

    fn pager(&self, input: &Input) -> Option<Pager> {
        Pager::of(&self.sites, input)
    }
}

impl Shown for FederationProfile {
    const TEMPLATE: &'static str = "federation";

    fn title(&self) -> Option<String> {
        Some(self.federation.shown().values.title())
    }
}
