//! The memory of a consortium's title report with rows for each site, against an idle server's.

#![allow(clippy::unwrap_used, reason = "a failure here should stop the benchmark")]

use std::fs::File;
use std::io::{BufWriter, Cursor, Write};
use std::process::ExitCode;
use std::thread;
use std::time::Instant;

use calamine::{Reader, Xlsx};
use rand::RngExt;
use serde_json::json;
use sitepass_tests::{Reply, Server, Sitepass, free_port, measure, peak_resident, resident};

const SITES: usize = 3_000;
/// Every other one is a book.
const TITLES: usize = 2_000;
const TITLES_A_SITE: usize = 136;
/// One for each site and title.
const ROWS: usize = SITES * TITLES_A_SITE;
/// A table has a row for each metric, of which a journal has four and a book six.
const TABLE_ROWS: usize = ROWS * 5;
const HEADER_ROWS: usize = 15;
/// The most megabytes that a server may take beyond what it does when idle.
const TARGET: f64 = 200.0;
const MB_A_MIB: f64 = 1.048_576;
const PASSWORD: &str = "a long enough password";
const QUERY: &str =
    "begin_date=2025-01&end_date=2025-12&attributes_to_show=Institution_Name%7CCustomer_ID";
const COMMAND: &str = "sitepass-admin report counter TR --customer all --from 2025-01 --to 2025-12 \
    --with attributes_to_show=Institution_Name|Customer_ID --format json --out report.json";

/// Something to ask for, and the check that it came whole.
struct Case {
    name: &'static str,
    path: String,
    at_once: usize,
    status: u16,
    check: fn(&[u8]),
}

fn main() -> ExitCode {
    let sitepass = consortium();
    let (cookie, key) = credentials(&sitepass);
    let api = format!("/r51/reports/tr?customer_id=all&api_key={key}&{QUERY}");
    let portal = |rest: &str| format!("/portal/report?report=TR&{QUERY}&{rest}");
    let case = |name, path, check| Case { name, path, at_once: 1, status: 200, check };
    let cases = [
        case("JSON", api.clone(), is_whole_json),
        Case { at_once: 3, ..case("JSON, three at once", api, is_whole_json) },
        case("TSV", portal("format=tsv"), is_whole_table),
        Case { status: 400, ..case("xlsx, refused", portal("format=xlsx"), names_the_way_out) },
        case(
            "xlsx of one metric",
            portal("format=xlsx&metric_type=Total_Item_Requests"),
            is_whole_workbook,
        ),
    ];
    let mut is_met = true;
    let mut show = |name: &str, bytes: u64, seconds: f64, [idle, peak]: [f64; 2]| {
        let (size, more) = (bytes as f64 / 1e6, (peak - idle) * MB_A_MIB);
        println!(
            "{name}: {size:.0} MB in {seconds:.1} s, {more:.0} MB more than idle (target {TARGET})"
        );
        is_met &= more < TARGET;
    };
    let mut idle = 0.0;
    for Case { name, path, at_once, status, check } in cases {
        // Each has a new server, so that none is helped by memory that another left.
        let server = serve(&sitepass);
        idle = resident(server.pid());
        let (url, began) = (format!("{}{path}", server.url), Instant::now());
        let files = thread::scope(|scope| {
            let asking = (0..at_once).map(|_| scope.spawn(|| download(&url, &cookie, status)));
            Vec::from_iter(Vec::from_iter(asking).into_iter().map(|it| it.join().unwrap()))
        });
        let memory = [idle, peak_resident(server.pid())];
        show(name, files[0].len() as u64, began.elapsed().as_secs_f64(), memory);
        files.iter().for_each(|file| check(file));
    }
    let [seconds, peak] = measure(&sitepass, &sitepass.command(COMMAND));
    let file = std::fs::read(sitepass.path("report.json")).unwrap();
    show("JSON, by the command", file.len() as u64, seconds, [idle, peak]);
    is_whole_json(&file);
    println!("An idle server has {:.0} MB", idle * MB_A_MIB);
    if is_met { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn is_whole_json(file: &[u8]) {
    let text = str::from_utf8(file).unwrap().trim_end();
    assert!(text.len() > 140_000_000 && text.ends_with("}]}"));
    assert_eq!(text.matches("\"Customer_ID\":").count(), ROWS);
    assert_eq!(text.matches("\"Title\":").count(), TITLES);
}

fn is_whole_table(file: &[u8]) {
    assert_eq!(str::from_utf8(file).unwrap().lines().count(), HEADER_ROWS + TABLE_ROWS);
}

fn is_whole_workbook(file: &[u8]) {
    let mut book = Xlsx::new(Cursor::new(file)).unwrap();
    let name = book.sheet_names().remove(0);
    let (mut cells, mut rows) = (book.worksheet_cells_reader(&name).unwrap(), 0);
    while let Some(cell) = cells.next_cell().unwrap() {
        rows = cell.get_position().0 as usize + 1;
    }
    assert_eq!(rows, HEADER_ROWS + ROWS);
}

fn names_the_way_out(page: &[u8]) {
    assert!(str::from_utf8(page).unwrap().contains("choose TSV or JSON"));
}

fn download(url: &str, cookie: &str, status: u16) -> Vec<u8> {
    let mut response = Server::agent().get(url).header("Cookie", cookie).call().unwrap();
    assert_eq!(response.status(), status);
    response.body_mut().with_config().read_to_vec().unwrap()
}

/// An admin server, whose `url` is that of its portal.
fn serve(sitepass: &Sitepass) -> Server {
    let address = format!("127.0.0.1:{}", free_port());
    let mut server = sitepass.serve(&format!("sitepass-admin serve --public-listen {address}"));
    server.printed("console:");
    server.url = format!("http://{address}");
    server
}

/// The consortium's session and API key.
fn credentials(sitepass: &Sitepass) -> (String, String) {
    let server = serve(sitepass);
    let form = [("user_name", "all"), ("password", PASSWORD)];
    let signed_in = Server::agent().post(format!("{}/portal/sign-in", server.url)).send_form(form);
    let cookie = Reply::of(signed_in.unwrap()).cookies();
    let page = server.send_form("/portal/keys", &cookie, &[("label", "Harvester")]).body;
    let key = page.split_once("id=\"secret\">").unwrap().1.split_once('<').unwrap().0;
    (cookie, key.to_owned())
}

/// A consortium, each of whose sites requested some titles in two months of a year.
fn consortium() -> Sitepass {
    // `cargo test --bench reports` measures the tests' binaries, which need no release build.
    let sitepass = if cfg!(debug_assertions) { Sitepass::fresh() } else { Sitepass::optimised() };
    let each = |row: fn(usize) -> String| Vec::from_iter((0..SITES).map(row)).join("\n");
    let sites = each(|site| format!("S{site},Public School {site}"));
    let files = [
        ("products", "code,name\nlibrary,Library"),
        ("customers", &format!("id,name\nall,Consortium\n{sites}")),
        ("agreements", "id,payer_id\nA,all"),
        ("terms", "agreement_id,term,product,start\nA,1,library,2025-01-01"),
        ("recipients", &format!("agreement_id,customer_id\n{}", each(|site| format!("A,S{site}")))),
        ("portal_users", &format!("user_name,customer_id,secret\nall,all,{PASSWORD}")),
    ];
    sitepass.install("sitepass-data", "", &files);

    let mut events = BufWriter::new(File::create(sitepass.path("events.jsonl")).unwrap());
    let mut rng = sitepass_testing::rng();
    for site in 0..SITES {
        let first = rng.random_range(0..TITLES);
        for number in (first..first + TITLES_A_SITE).map(|number| number % TITLES) {
            let data_type = ["Journal", "Book"][number % 2];
            let name = format!("The {data_type} of Subject {number}");
            let title = json!({ "id": format!("t{number}"), "name": name, "data_type": data_type });
            for month in [rng.random_range(1..=6), rng.random_range(7..=12)] {
                let event = json!({
                    "id": format!("{site:04}-{number}-{month}"),
                    "at": format!("2025-{month:02}-10T09:00:00Z"),
                    "product": "library",
                    "action": "request",
                    "customer": format!("S{site}"),
                    "session": "s",
                    "url": format!("/t{number}"),
                    "title": title,
                });
                writeln!(events, "{event}").unwrap();
            }
        }
    }
    events.flush().unwrap();
    sitepass.run("sitepass-admin usage ingest events.jsonl");
    sitepass
}
