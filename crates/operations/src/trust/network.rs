//! A sign-on network as staff see it: the hub's settlement, and a remote site's products for each group.

use std::collections::HashMap;

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{
    FieldType, Groups, Kind, MemberId, MethodKind, Month, NetworkMember, OidcProvider, Scope,
    TimeZone,
};
use sitepass_persistence::Reading;

use super::offering::{Offering, open_up};
use crate::individuals::time;
use crate::operation::failure::ensure;
use crate::{Action, Failure, Page, Paging, Param, Prepared, Request, Result};

/// What [`settlement`] and [`log`] take.
pub const MONTHS: [Param; 2] = [
    Param::new("from", FieldType::Text, "From", "A month, such as 2026-01. This one by default."),
    Param::new("to", FieldType::Text, "To", "Likewise."),
];

pub(crate) const MAP_GROUPS: Action = Action {
    subject: Kind::OidcProvider,
    name: "map-groups",
    title: "Map groups to a product",
    about: "Gives a product to the network's readers who have all of these groups. It makes an agreement with a method, which you can end or change like any other.",
    scope: Scope::Agreements,
    params: &[
        Param::new(
            "groups",
            FieldType::Text,
            "Groups",
            "Such as digital,paid. With anonymous, every reader has it.",
        )
        .required(),
        Param::new("product", FieldType::Reference(Kind::Product), "Product", "").required(),
        Param::new("home", FieldType::Text, "Only from this home", "Its number. Blank for any."),
    ],
    is_previewed: false,
    prepare: |_, _| Ok(Prepared::default()),
    applies_to: |it| !it.get(OidcProvider::FIELD.is_network).is_empty(),
    run: |writing, request, rng| {
        let hub: OidcProvider = request.subject(writing)?;
        if !hub.is_network {
            return Err(Failure::Refused(format!("{} is not marked as a network's hub", hub.name)));
        }
        let (groups, home) = (
            request.input.required::<Groups>("groups")?,
            request.input.optional::<MemberId>("home")?,
        );
        let rule = format!(
            "{} groups={groups}{}",
            hub.id,
            home.map(|it| format!(" organisation={it}")).unwrap_or_default()
        );
        open_up(
            writing,
            request,
            Offering {
                through: &hub.id,
                name: hub.name.as_str(),
                kind: MethodKind::Oidc,
                value: &rule,
            },
            rng,
        )
    },
};

/// The sign-ins through a hub in some months, by UTC.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Settlement {
    /// The first month.
    pub from: String,
    /// The last.
    pub to: String,
    /// One for each home and remote site.
    pub rows: Vec<SettlementRow>,
}

/// The sign-ins from one home at one remote site.
#[derive(Debug, Serialize, JsonSchema)]
pub struct SettlementRow {
    /// The home's number.
    pub home: String,
    /// Its name, while it is a member.
    pub home_name: Option<String>,
    /// The remote site's number.
    pub site: String,
    /// Its name, likewise.
    pub site_name: Option<String>,
    /// How many.
    pub sign_ins: i64,
    /// With how many network user ids, of those that are still kept.
    pub readers: i64,
}

/// One sign-in through a hub.
#[derive(Debug, Serialize, JsonSchema)]
pub struct NetworkSignIn {
    /// When, in RFC 3339.
    pub at: String,
    /// The home's number.
    pub home: String,
    /// The remote site's.
    pub site: String,
    /// The network user id, until that is forgotten.
    pub user_id: Option<String>,
    /// The groups that the site was told.
    pub groups: Vec<String>,
}

fn months(request: &Request<'_>) -> Result<([Month; 2], (i64, i64))> {
    let to = request.input.optional("to")?.unwrap_or(Month::of(request.now.date_naive()));
    let from: Month = request.input.optional("from")?.unwrap_or(to);
    ensure(from <= to, "from", "it is after the last month")?;
    let start = |month: Month| TimeZone::default().start_of(month.first_day());
    Ok(([from, to], (start(from), start(to.plus(1)) - 1)))
}

/// The report for the months in `request`.
pub fn settlement(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<Settlement> {
    let ([from, to], seconds) = months(request)?;
    let names: HashMap<_, _> = reading
        .all::<NetworkMember>()?
        .iter()
        .map(|it| (it.id.to_string(), it.name.to_string()))
        .collect();
    let rows = reading.network_tallies(seconds)?.into_iter().map(|it| SettlementRow {
        home_name: names.get(&it.home).cloned(),
        site_name: names.get(&it.site).cloned(),
        home: it.home,
        site: it.site,
        sign_ins: it.sign_ins,
        readers: it.readers,
    });
    Ok(Settlement { from: from.to_string(), to: to.to_string(), rows: rows.collect() })
}

/// The page of the log that `request` asks for, the latest first.
pub fn log(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<Page<NetworkSignIn>> {
    let paging = Paging::read(request.input)?;
    let each = reading
        .network_sign_ins(months(request)?.1, paging.offset(), paging.limit())?
        .into_iter()
        .map(|it| NetworkSignIn {
            at: time(it.at),
            groups: Groups(it.groups.try_into().unwrap_or(0))
                .to_string()
                .split(',')
                .map(Into::into)
                .collect(),
            home: it.home,
            site: it.site,
            user_id: it.user_id,
        });
    Ok(paging.page(each.collect()))
}
