//! COUNTER reports to download.

use std::collections::BTreeMap;

use serde::Serialize;
use sitepass_domain::AccessType;
use sitepass_reporting::World;
use sitepass_reporting::counter::{Availability, DEFINITIONS, Definition, Master, Output, Request};
use sitepass_web::{Page, Reply};

use super::call::Call;
use super::choice::{Choice, MonthList};
use super::frame::{REPORTS, Titled};
use super::problem::{Answer, Problem};
use super::turns::Turn;

#[derive(Default, Serialize)]
pub(super) struct ReportsPage {
    pub(super) masters: Vec<MasterLink>,
    pub(super) views: Choice,
    /// `None` for the standard views.
    pub(super) master: Option<MasterOptions>,
    pub(super) filters: Vec<Choice>,
}

#[derive(Default, Serialize)]
pub(super) struct MasterLink {
    pub(super) id: &'static str,
    pub(super) name: &'static str,
    pub(super) current: bool,
}

/// The filters and attributes of a report that is no view.
#[derive(Serialize)]
pub(super) struct MasterOptions {
    id: &'static str,
    has_years: bool,
    has_parents: bool,
    groups: Vec<TickGroup>,
}

#[derive(Serialize)]
struct TickGroup {
    name: &'static str,
    label: &'static str,
    values: Vec<Tick>,
}

#[derive(Serialize)]
struct Tick {
    value: String,
    text: String,
}

impl Page for ReportsPage {
    const TEMPLATE: &'static str = "reports";
}

impl Titled for ReportsPage {
    const TITLE: &'static str = REPORTS;
}

impl MasterOptions {
    pub(super) fn of(report: &Definition) -> Self {
        let has_years = report.master.has_years();
        let group = |name, label, values: &[&str]| {
            let ticks =
                values.iter().map(|&it| Tick { value: it.into(), text: it.replace('_', " ") });
            TickGroup { name, label, values: ticks.collect() }
        };
        let metrics = Vec::from_iter(report.metrics.iter().map(|it| it.as_str()));
        let groups = [
            Some(group("attributes_to_show", "Add columns", report.attributes())),
            Some(group("metric_type", "Only these metrics", &metrics)),
            Some(group("data_type", "Only these data types", &report.data_types())),
            has_years.then(|| group("access_type", "Only these access types", AccessType::WORDS)),
            Some(group("access_method", "Only these access methods", &["Regular", "TDM"])),
        ];
        Self {
            id: report.id,
            has_years,
            has_parents: report.master == Master::Item,
            groups: groups.into_iter().flatten().collect(),
        }
    }
}

pub(super) fn page(call: &Call<'_>) -> Answer {
    let master = Definition::find(call.get("report")).filter(|it| !it.is_view());
    let masters = DEFINITIONS.iter().filter(|it| !it.is_view()).map(|it| MasterLink {
        id: it.id,
        name: it.name,
        current: master.is_some_and(|master| master.id == it.id),
    });
    let views = DEFINITIONS
        .iter()
        .filter(|it| it.is_view())
        .map(|it| (it.id.into(), format!("{}: {}", it.id, it.name)));
    let (Availability { first, last, .. }, has_world) = call.read(|reading| {
        Ok((Availability::read(reading, call.portal.now())?, World::is_offered(reading)?))
    })?;
    let months = MonthList::new(last..=last, first..=last);
    let formats = [("xlsx", "Excel"), ("tsv", "TSV"), ("json", "JSON")]
        .map(|(value, text)| (value.into(), text.into()));
    let filters = [
        Some(months.choice("begin_date", "From", last)),
        Some(months.choice("end_date", "To", last)),
        call.site_choice_with(
            has_world.then(|| (World::ID.into(), format!("{}: all open use", World::NAME))),
        ),
        Some(Choice::new("format", "Format", "", formats)),
    ];
    let page = ReportsPage {
        masters: masters.collect(),
        views: Choice::new("report", "Standard view", "", views),
        master: master.map(MasterOptions::of),
        filters: filters.into_iter().flatten().collect(),
    };
    call.show(page, None)
}

pub(super) fn download(call: &Call<'_>, mut turn: Turn) -> Answer {
    let definition = Definition::find(call.get("report"))
        .ok_or_else(|| Problem::wrong("there is no such report"))?;
    let mut lists = BTreeMap::<_, Vec<_>>::new();
    for (name, value) in call
        .fields
        .exact
        .pairs()
        .iter()
        .filter(|it| !["report", "site", "format"].contains(&&*it.0))
    {
        lists.entry(name).or_default().push(value.as_str());
    }
    let parameters: Vec<_> =
        lists.into_iter().map(|(name, values)| (name.clone(), values.join("|"))).collect();
    let format = call.get("format").parse();
    let format = format.map_err(|_| Problem::wrong("the format must be xlsx, tsv or json"))?;
    let output = Output { format, ensure_wanted: &|| turn.client.ensure_waiting() };
    let report = call.read(|reading| {
        let context = call.portal.context();
        let request =
            Request::parse(definition, &parameters, Availability::read(reading, context.now)?);
        let request = request.map_err(|why| Problem::wrong(why.data))?;
        context
            .report(reading, &call.rights, call.site_id(), request, output)?
            .ok_or_else(Problem::no_such_site)
    })?;
    let name = report.file_name();
    report.write(&mut turn.file)?;
    Ok(Reply::file(format.media_type(), turn.file).saved_as(&name))
}
