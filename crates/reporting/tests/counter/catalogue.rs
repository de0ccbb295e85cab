//! What reports take from a platform's titles and items, and open use.

use serde_json::{Value, json};
use sitepass_domain::Title;
use sitepass_reporting::World;
use sitepass_stats::{LogOptions, Outcome, count};
use sitepass_testing::{author, estate};

use crate::platform::{BROWSER, Platform, event, items, total};

/// The university buys the journals from 1997, and the state buys it the books.
pub(crate) const PRESS: &str = "
    products code=press, name=Press, url_prefixes=/p/
    products code=core, name=Core Journals, platform=press
    products code=books, name=Books, platform=press
    url_rules product=press, pattern=/p/j/{title}/{item}.pdf, counts_as=request
    url_rules product=press, pattern=/p/doi/{item*}, counts_as=request, data_type=Journal
    url_rules product=press, pattern=/p/b/{title}.pdf, counts_as=request, data_type=Journal
    titles product=core, title_id=j03, publication_title=Pond Life, publication_type=serial, date_first_issue_online=1950, print_identifier=0028-0836, online_identifier=1476468x, publisher_name=Pond Society, title_url=https://doi.org/10.1234/pond
    titles product=press, title_id=j04, publication_title=Bog Letters, date_first_issue_online=1980
    titles product=books, title_id=b1, publication_title=Newts, publication_type=monograph, date_monograph_published_print=2020, online_identifier=9780306406157, first_author=Fink-Nottle
    titles product=books, title_id=free, publication_title=Toads, publication_type=monograph, date_monograph_published_print=2021, access_type=F
    items product=press, id=10.1234/New, title_id=j03, published=2019-06-30, name=On Frogs, authors=Ada Lee; Bo Chan; X; Cy Diaz; Di Ek
    items product=press, id=10.1234/old, title_id=j03, published=1960
    items product=press, id=10.1234/later, title_id=j03, published=2025, open_from=2026-06-10
    items product=press, id=film, title_id=j03, published=2024, data_type=Audiovisual, access_type=Free_To_Read, name=Frogs Leaping
    customers id=uni, name=University, sales_rep=Ana
    customers id=state, name=State
    agreements id=A, payer_id=uni
    terms agreement_id=A, term=1, product=core, start=2026-01-01, end=2026-06-15, price=166, currency=USD, content_from=1997, perpetual=all
    recipients agreement_id=A, customer_id=uni
    agreements id=S, payer_id=state
    terms agreement_id=S, term=1, product=books, start=2026-06-01, end=2026-06-30, price=30, currency=USD
    recipients agreement_id=S, customer_id=uni
    methods customer_id=uni, kind=ip, value=192.0.2.0/24";

pub(crate) const DAY: i64 = 86_400;

/// The university's request for an item of the press, but for what `changes` says.
pub(crate) fn reading(seconds: i64, item: &str, mut changes: Value) -> Value {
    let own = json!({ "product": "press", "item": { "id": item } });
    own.as_object().unwrap().iter().for_each(|(name, value)| {
        changes.as_object_mut().unwrap().entry(name).or_insert(value.clone());
    });
    event(seconds, changes)
}

impl Platform {
    pub(crate) fn of_press(events: impl IntoIterator<Item = Value>) -> Self {
        let platform = Self::with(PRESS);
        assert_eq!(platform.take(events).into_iter().find(|it| *it != Outcome::Stored), None);
        platform
    }

    /// Takes a log of requests on 2 June, each with its address, path and status.
    pub(crate) fn take_log(&self, requests: &[(&str, &str, u16)]) -> String {
        let lines = requests.iter().zip(10..).map(|((address, path, status), minute)| {
            format!("{address} - - [02/Jun/2026:10:{minute}:00 +0000] \"GET {path} HTTP/1.1\" {status} 9 \"-\" \"{BROWSER}\"\n")
        });
        let summary =
            self.intake().ingest(String::from_iter(lines).as_bytes(), &LogOptions::default());
        count(&self.registry, self.now).unwrap();
        summary.unwrap().to_string()
    }
}

/// Each row as its name, its attributes and its count of one metric.
pub(crate) fn rows(report: &Value, metric: &str) -> Vec<String> {
    let mut all = Vec::new();
    for item in items(report) {
        for row in item["Attribute_Performance"].as_array().unwrap() {
            let Some(count) = row["Performance"][metric]["2026-06"].as_u64() else { continue };
            let names = ["Title", "Item", "Database"].map(|it| &item[it]);
            let texts =
                names.into_iter().chain(["Data_Type", "YOP", "Access_Type"].map(|it| &row[it]));
            all.push(format!(
                "{} {count}",
                Vec::from_iter(texts.filter_map(Value::as_str)).join(" ")
            ));
        }
    }
    all.sort();
    all
}

const TITLES: &str = "TR attributes_to_show=YOP|Access_Type";

#[test]
fn a_log_and_events_give_the_same_titles_with_the_catalogues_details() {
    let logged = Platform::with(PRESS);
    let paths = ["/p/doi/10.1234/NEW", "/p/b/b1.pdf", "/p/b/free.pdf", "/p/j/j04/film.pdf"];
    let mut requests = paths.map(|path| ("192.0.2.1", path, 200)).to_vec();
    requests.push(("192.0.2.1", "/p/doi/10.1234/old", 403));
    assert_eq!(logged.take_log(&requests), "5 stored");
    let posted = Platform::of_press([
        reading(0, "10.1234/new", json!({ "customer": "", "ip": "192.0.2.1" })),
        reading(100, "", json!({ "title": { "id": "b1" } })),
        reading(200, "", json!({ "product": "books", "title": { "id": "free" } })),
        reading(300, "", json!({ "item": { "id": "film", "yop": 1999 } })),
        reading(400, "10.1234/old", json!({ "action": "no_license" })),
    ]);
    for platform in [logged, posted] {
        let report = platform.json(TITLES);
        let expected = [
            "Newts Book 2020 Controlled 1",
            "Pond Life Journal 2019 Controlled 1",
            "Pond Life Journal 2024 Free_To_Read 1",
            "Toads Book 2021 Open 1",
        ];
        assert_eq!(rows(&report, "Total_Item_Requests"), expected);
        assert_eq!(rows(&report, "No_License"), ["Pond Life Journal 1960 Controlled 1"]);
        let [book, journal] = [0, 1].map(|at| &report["Report_Items"][at]);
        assert_eq!(
            book["Item_ID"],
            json!({ "ISBN": "978-0-306-40615-7", "Proprietary": "sitepass:press/b1" })
        );
        let ids = json!({
            "DOI": "10.1234/pond", "Print_ISSN": "0028-0836", "Online_ISSN": "1476-468X",
            "Proprietary": "sitepass:press/j03", "URI": "https://doi.org/10.1234/pond",
        });
        assert_eq!((&journal["Item_ID"], &journal["Publisher"]), (&ids, &json!("Pond Society")));
    }
}

#[test]
fn an_item_has_the_access_type_of_the_day_on_which_it_was_read() {
    let platform =
        Platform::of_press([8, 9, 10].map(|day| reading(day * DAY, "10.1234/later", json!({}))));
    let expected = ["Pond Life Journal 2025 Controlled 1", "Pond Life Journal 2025 Open 2"];
    assert_eq!(rows(&platform.json(TITLES), "Total_Item_Requests"), expected);
}

#[test]
fn a_later_catalogue_names_old_use_and_moves_none_of_it() {
    let of_title = |seconds| {
        reading(seconds, "", json!({ "title": { "id": "press/b2", "data_type": "Journal" } }))
    };
    let platform = Platform::of_press([of_title(0)]);
    assert_eq!(
        rows(&platform.json(TITLES), "Total_Item_Requests"),
        ["press/b2 Journal 0001 Controlled 1"]
    );
    let added = "titles product=books, title_id=b2, publication_title=Efts, date_monograph_published_print=2022, access_type=F";
    let added: Vec<Title> = estate(added).titles;
    platform.registry.write(&author(), |writing| writing.put(added)).unwrap();
    platform.take([of_title(40 * DAY)]);
    assert_eq!(
        rows(&platform.json(TITLES), "Total_Item_Requests"),
        ["Efts Journal 0001 Controlled 1"]
    );
    assert_eq!(platform.totals("TR_B3 begin_date=2026-07 end_date=2026-07", "TIR UTR"), [1, 1]);
}

#[test]
fn the_world_has_everyones_open_use_and_nothing_else() {
    let platform = Platform::with(&format!("{PRESS}\ncustomers id=qa, name=QA, test_account=true"));
    let world = |asked: &str| platform.report_for("state", World::ID, asked).map(|it| it.to_json());
    let by = |customer: &str, item| reading(0, item, json!({ "customer": customer }));
    platform.take([by("uni", "film"), by("uni", "10.1234/new"), by("qa", "film")]);
    assert_eq!(world("TR"), None);

    let requests = ["/p/b/free.pdf", "/p/b/b1.pdf"].map(|path| ("203.0.113.9", path, 200));
    assert_eq!(platform.take_log(&requests), "1 stored, 1 not authorised");
    let stranger = |item, changes: Value| {
        let mut event = reading(50, item, changes);
        (event["customer"], event["ip"]) = (json!(""), json!("203.0.113.9"));
        event
    };
    let outcomes = platform.take([
        stranger("film", json!({})),
        stranger("10.1234/new", json!({})),
        stranger("10.1234/old", json!({ "stranger": true })),
    ]);
    assert!(
        matches!(outcomes[..], [Outcome::Stored, Outcome::Unauthorised, Outcome::Refused(_)]),
        "{outcomes:?}"
    );

    let report = world("IR attributes_to_show=Access_Type|Institution_Name").unwrap();
    let expected = ["Frogs Leaping Audiovisual Free_To_Read 2", "Toads Book_Segment Open 1"];
    assert_eq!(rows(&report, "Total_Item_Requests"), expected);
    assert_eq!(report["Report_Header"]["Institution_Name"], "The World");
    assert!(!report["Report_Items"].to_string().contains("Institution_Name"));
    assert_eq!(["PR", "DR", "TR"].map(|id| total(&world(id).unwrap(), "TIR")), [3; 3]);
    assert_eq!(platform.totals("PR", "TIR"), [2]);
}
