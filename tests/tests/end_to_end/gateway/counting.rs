//! What real browsers count as, under the web servers' configurations that the docs print.

use std::collections::BTreeMap;
use std::fs;

use sitepass_persistence::Registry;
use sitepass_stats::{Counts, Metric};
use sitepass_tests::{Sitepass, all_documented, browse, documented, eventually, free_port};

use super::Front;

/// A school on this machine. It gets the roaming cookie, which `/auth` must pass on first.
const ESTATE: &[(&str, &str)] = &[
    ("products", "code,name,url_prefixes\nj,Journals,/j/\ndear,Dear Books,/dear/"),
    (
        "url_rules",
        "product,pattern,counts_as,data_type\nj,/j/{title}/{item},request,Journal\ndear,/dear/{title}/{item},request,Book",
    ),
    ("customers", "id,name\nhigh,Lakeside High School"),
    ("agreements", "id,payer_id\nA,high"),
    ("terms", "agreement_id,term,product,start,remote\nA,t,j,2020-01-01,true"),
    ("recipients", "agreement_id,customer_id\nA,high"),
    ("methods", "customer_id,kind,value\nhigh,ip,127.0.0.1"),
];

/// The script gives each case a title of its own. With each are its requests, unique requests and turnaways.
const EXPECTED: &[(&str, [u32; 3])] = &[
    ("dear/class", [0, 0, 3]),
    ("dear/logged", [0, 0, 1]),
    ("j/class", [30, 30, 0]),
    ("j/impatient", [1, 1, 0]),
    ("j/logged-class", [3, 3, 0]),
    ("j/logged-forger", [1, 1, 0]),
    ("j/logged-unchanged", [1, 1, 0]),
    ("j/missing", [1, 1, 0]),
    ("j/no-cookies", [1, 1, 0]),
    ("j/older-class", [3, 3, 0]),
    ("j/twice", [1, 1, 0]),
];

/// Makes the changes of a `diff` block to a site. Those with no place in it are given first.
fn patched(site: &str, diff: &str) -> [String; 2] {
    let (mut outside, mut site) = (String::new(), site.to_owned());
    for hunk in diff.split("\n\n") {
        let [old, new] = ['+', '-'].map(|other| {
            let lines = hunk.lines().filter(|line| !line.starts_with(other));
            String::from_iter(lines.map(|line| format!("{}\n", &line[1..])))
        });
        if old.is_empty() {
            outside += &new;
        } else {
            assert_eq!(site.matches(&old).count(), 1, "{old}");
            site = site.replace(&old, &new);
        }
    }
    [outside, site]
}

fn counts(sitepass: &Sitepass) -> Vec<(String, [u32; 3])> {
    let registry = Registry::open(&sitepass.database_url()).unwrap();
    let [first, last] = ["2020-01", "2999-12"].map(|month| month.parse().unwrap());
    let months = registry.read(|reading| Counts::read(reading, "high", first, last)).unwrap();
    let shown = [Metric::TotalItemRequests, Metric::UniqueItemRequests, Metric::NoLicense];
    let mut titles = BTreeMap::<_, [u32; 3]>::new();
    for (cell, tallies) in months.into_iter().flat_map(|(_, counts)| counts.0) {
        for (sum, metric) in titles.entry(cell.title).or_default().iter_mut().zip(shown) {
            let own = tallies.iter().filter(|it| it.metric() == Some(metric));
            *sum += own.map(|it| it.count).sum::<u32>();
        }
    }
    titles.into_iter().collect()
}

fn count_through(web: Front, diff: &str) {
    let sitepass = Sitepass::fresh();
    sitepass.install("sitepass-data", "", ESTATE);
    sitepass.export();
    // It trusts no proxy, so all browsers have the web server's address.
    let mut gateway =
        sitepass.serve("sitepass-resolver serve --data-dir gateway --snapshot export");
    let ports @ [usual, logged, older, product] = [(); 4].map(|()| free_port());

    let (name, log) = (web.name(), sitepass.path("sitepass.log"));
    let printed = documented("gateway.md", name);
    let diff = diff.replace(&format!("/var/log/{name}/sitepass.log"), log.to_str().unwrap());
    let [outside, logging] = patched(&printed, &diff);
    let is_of_first_release =
        |line: &&str| !line.to_lowercase().contains("link") && !line.contains("X-Auth-");
    let first_release =
        String::from_iter(printed.split_inclusive('\n').filter(is_of_first_release));
    let sites = [(&printed, usual), (&logging, logged), (&first_release, older)]
        .map(|(text, port)| web.site(text, port, &gateway, product));
    let server = web.start(&sitepass, &(outside + &sites.concat()), usual);

    let status = browse("counting.js").args(ports.map(|port| port.to_string())).status();
    assert!(status.unwrap().success(), "{}\n{}", gateway.output(), server.output());
    eventually("the last request is logged", || {
        let lines = fs::read_to_string(&log).unwrap();
        (lines.contains("sitepass 410") || lines.contains("\"status\":410")).then_some(())
    });
    gateway.ask_to_stop();
    assert_eq!(gateway.wait(), Some(0));
    sitepass.run("sitepass-admin usage ingest gateway/spool sitepass.log sitepass.log");
    let expected = Vec::from_iter(EXPECTED.iter().map(|&(title, sums)| (title.to_owned(), sums)));
    assert_eq!(counts(&sitepass), expected);
}

#[test]
#[ignore = "run by `cargo xtask interop gateway`"]
fn chromium_is_counted_by_browser_and_by_status_through_nginx() {
    count_through(Front::Nginx, &all_documented("gateway.md", "diff")[0]);
}

#[test]
#[ignore = "run by `cargo xtask interop gateway`"]
fn chromium_is_counted_by_browser_and_by_status_through_caddy() {
    count_through(Front::Caddy, &all_documented("gateway.md", "diff")[1]);
}
