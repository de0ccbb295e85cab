//! A registry that takes events and gives reports.

use chrono::{DateTime, TimeDelta, Utc};
use serde_json::{Value, json};
use sitepass_domain::Moment;
use sitepass_installation::UsageSettings;
use sitepass_reporting::counter::{
    Availability, Context, Definition, Report, ReportFormat, Request,
};
use sitepass_reporting::{Error, Rights};
use sitepass_stats::{Event, Intake, Outcome};
use sitepass_testing::{TestRegistry, estate, instant};

pub(crate) const BROWSER: &str =
    "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0";
pub(crate) const ESTATE: &str = "
    products code=a, name=Alpha, url_prefixes=/a/
    products code=b, name=Beta, url_prefixes=/b/
    products code=c, name=Gamma
    url_rules product=a, pattern=/a/{title}/{item}.pdf, counts_as=request, data_type=Journal
    url_rules product=a, pattern=/a/{title}/{item}, counts_as=investigation, data_type=Journal
    url_rules product=a, pattern=/a/find?q=*, counts_as=search
    customers id=uni, name=University
    agreements id=A, payer_id=uni
    terms agreement_id=A, term=1, product=a, start=2026-01-01, end=2026-06-15, price=166, currency=USD
    recipients agreement_id=A, customer_id=uni
    methods customer_id=uni, kind=ip, value=192.0.2.0/24";

pub(crate) struct Platform {
    pub(crate) registry: TestRegistry,
    pub(crate) now: DateTime<Utc>,
    pub(crate) zone: &'static str,
}

/// A report as it is written.
pub(crate) struct File(pub(crate) String);

impl File {
    pub(crate) fn of(report: Report<'_>) -> Self {
        let mut bytes = Vec::new();
        report.write(&mut bytes).unwrap();
        Self(String::from_utf8(bytes).unwrap())
    }

    pub(crate) fn to_json(&self) -> Value {
        serde_json::from_str(&self.0).unwrap()
    }
}

/// The time this many seconds after the start of June 2026.
pub(crate) fn at(seconds: i64) -> String {
    Moment(DateTime::<Utc>::from(instant("2026-06-01T00:00:00Z")) + TimeDelta::seconds(seconds))
        .to_string()
}

/// A request by the university for product `a`, but for what `changes` says.
pub(crate) fn event(seconds: i64, changes: Value) -> Value {
    let mut event = json!({ "at": at(seconds), "product": "a", "action": "request", "customer": "uni", "session": "s" });
    event.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    event["id"] = event
        .get("id")
        .cloned()
        .unwrap_or_else(|| format!("{seconds}{:x}", fingerprint(&event)).into());
    event
}

fn fingerprint(event: &Value) -> u64 {
    std::hash::BuildHasher::hash_one(&foldhash::fast::FixedState::default(), event.to_string())
}

impl Platform {
    pub(crate) fn with(records: &str) -> Self {
        Self {
            registry: TestRegistry::holding(&estate(records)),
            now: instant("2026-09-15T15:00:00Z").into(),
            zone: "UTC",
        }
    }

    pub(crate) fn after(events: impl IntoIterator<Item = Value>) -> Self {
        let platform = Self::with(ESTATE);
        assert_eq!(platform.take(events).into_iter().find(|it| *it != Outcome::Stored), None);
        platform
    }

    pub(crate) fn intake(&self) -> Intake<'_> {
        Intake::new(&self.registry, self.zone, self.now).unwrap()
    }

    pub(crate) fn take(&self, events: impl IntoIterator<Item = Value>) -> Vec<Outcome> {
        let events = events
            .into_iter()
            .map(|json| Event::parse(json.to_string().as_bytes()).map_err(Outcome::Refused));
        let outcomes = self.intake().store(events.collect()).unwrap();
        sitepass_stats::count(&self.registry, self.now).unwrap();
        outcomes.into_iter().map(|it| it.0).collect()
    }

    pub(crate) fn rights(&self, customer: &str) -> Rights {
        self.registry
            .read(|reading| {
                reading.get_by_text(customer)?.map(|it| Rights::of(reading, it)).unwrap()
            })
            .unwrap()
    }

    /// The report that `asked` names, as in `TR yop=2020`. It is for June unless that says otherwise.
    pub(crate) fn report_for(&self, customer: &str, id: &str, asked: &str) -> Option<File> {
        self.report_as(ReportFormat::Json, customer, id, asked)
    }

    pub(crate) fn report_as(
        &self,
        format: ReportFormat,
        customer: &str,
        id: &str,
        asked: &str,
    ) -> Option<File> {
        let mut words = asked.split(' ');
        let definition = Definition::find(words.next().unwrap()).unwrap();
        let mut pairs: Vec<_> = words.map(|it| it.split_once('=').unwrap()).collect();
        pairs.extend([("begin_date", "2026-06"), ("end_date", "2026-06")]);
        let pairs: Vec<_> =
            pairs.into_iter().map(|(name, value)| (name.into(), value.into())).collect();
        let (rights, settings) = (self.rights(customer), &UsageSettings::default());
        let report = self.registry.read(|reading| {
            let request =
                Request::parse(definition, &pairs, Availability::read(reading, self.now)?).unwrap();
            Ok::<_, Error>(Context { settings, now: self.now }.report(
                reading,
                &rights,
                id,
                request,
                format.into(),
            ))
        });
        report.unwrap().unwrap().map(File::of)
    }

    pub(crate) fn json(&self, asked: &str) -> Value {
        self.report_for("uni", "uni", asked).unwrap().to_json()
    }

    /// The total of each metric, named by its initials, as in `TII TIR`.
    pub(crate) fn totals(&self, asked: &str, metrics: &str) -> Vec<u64> {
        let json = self.json(asked);
        metrics.split(' ').map(|initials| total(&json, initials)).collect()
    }
}

/// A report's items, also where they are under their parents.
pub(crate) fn items(report: &Value) -> impl Iterator<Item = &Value> {
    let all = report["Report_Items"].as_array().unwrap().iter();
    all.flat_map(|it| it["Items"].as_array().map_or(std::slice::from_ref(it), Vec::as_slice))
}

pub(crate) fn total(report: &Value, initials: &str) -> u64 {
    let rows = items(report).flat_map(|item| item["Attribute_Performance"].as_array().unwrap());
    let metrics = rows.flat_map(|row| row["Performance"].as_object().unwrap());
    let wanted = metrics
        .filter(|(name, _)| name.chars().filter(char::is_ascii_uppercase).eq(initials.chars()));
    wanted
        .flat_map(|(_, months)| months.as_object().unwrap().values())
        .map(|count| count.as_u64().unwrap())
        .sum()
}
