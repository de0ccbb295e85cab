//! COUNTER reports to download.

use std::collections::BTreeMap;

use serde_json::{Value, json};
use sitepass_domain::AccessType;
use sitepass_reporting::counter::{Availability, DEFINITIONS, Definition, Master, Request};
use sitepass_sheets::Format;
use sitepass_web::Reply;

use super::{choice, month_choices};
use crate::call::Call;
use crate::http::{Answer, Problem};

pub(crate) fn page(call: &Call<'_>) -> Answer {
    let master = Definition::find(call.get("report")).filter(|it| !it.is_view());
    let Availability { first, last, .. } =
        call.read(|reading| Ok(Availability::read(reading, call.portal.now())?))?;
    let [from, to] = month_choices(["begin_date", "end_date"], (last, last), (first, last));
    let formats = [("xlsx", "Excel"), ("tsv", "TSV"), ("json", "JSON")]
        .map(|(value, text)| (value.into(), text.into()));
    let views = DEFINITIONS
        .iter()
        .filter(|it| it.is_view())
        .map(|it| (it.id.into(), format!("{}: {}", it.id, it.name)));
    let masters = DEFINITIONS.iter().filter(|it| !it.is_view());
    let data = json!({
        "masters": masters.map(|it| json!({ "id": it.id, "name": it.name, "current": master.is_some_and(|master| master.id == it.id) })).collect::<Vec<_>>(),
        "views": choice("report", "Standard view", "", views),
        "master": master.map(options),
        "filters": [from, to, call.site_choice(), choice("format", "Format", "", formats)],
    });
    call.page("reports", data, None)
}

/// The filters and attributes of a report that is no view.
fn options(report: &Definition) -> Value {
    let is_of_titles = report.master == Master::Title;
    let ticks = |name: &str, label: &str, values: &[&str]| {
        let values: Vec<_> = values
            .iter()
            .map(|value| json!({ "value": value, "text": value.replace('_', " ") }))
            .collect();
        json!({ "name": name, "label": label, "values": values })
    };
    let groups = [
        Some(ticks("attributes_to_show", "Add columns", report.attributes())),
        Some(ticks(
            "metric_type",
            "Only these metrics",
            &Vec::from_iter(report.metrics.iter().map(|it| it.as_str())),
        )),
        Some(ticks("data_type", "Only these data types", &report.data_types())),
        is_of_titles.then(|| ticks("access_type", "Only these access types", AccessType::WORDS)),
        Some(ticks("access_method", "Only these access methods", &["Regular", "TDM"])),
    ];
    json!({ "id": report.id, "description": report.description, "has_years": is_of_titles, "groups": groups.into_iter().flatten().collect::<Vec<_>>() })
}

pub(crate) fn download(call: &Call<'_>) -> Answer {
    let definition = Definition::find(call.get("report"))
        .ok_or_else(|| Problem::wrong("there is no such report"))?;
    let mut lists = BTreeMap::<_, Vec<_>>::new();
    for (name, value) in
        call.fields.0.iter().filter(|it| !["report", "site", "format"].contains(&&*it.0))
    {
        lists.entry(name).or_default().push(value.as_str());
    }
    let parameters: Vec<_> =
        lists.into_iter().map(|(name, values)| (name.clone(), values.join("|"))).collect();
    let report = call.read(|reading| {
        let context = call.portal.context();
        let request =
            Request::parse(definition, &parameters, Availability::read(reading, context.now)?);
        let request = request.map_err(|why| Problem::wrong(why.data))?;
        context
            .report(reading, &call.rights, call.site_id(), request)?
            .ok_or_else(Problem::no_such_site)
    })?;
    let name = |extension: &str| format!("{}.{extension}", report.file_stem());
    let format = match call.get("format") {
        "json" => {
            return Ok(Reply::download(
                &name("json"),
                "application/json",
                report.to_json().to_string(),
            ));
        }
        "tsv" => Format::Tsv,
        "xlsx" => Format::Xlsx,
        _ => return Err(Problem::wrong("the format must be xlsx, tsv or json")),
    };
    let mut file = Vec::new();
    report.write(format, &mut file)?;
    Ok(Reply::download(&name(format.extension()), format.media_type(), file))
}
