//! What an order system does: the manual's nightly sync, retries at several servers, and whole lists.

use std::fs;
use std::process::Command;
use std::sync::Barrier;

use serde_json::Value;
use sitepass_tests::{Reply, Server, Sitepass};

/// An admin server, and a token for it.
fn serve(sitepass: &Sitepass) -> (Server, String) {
    let server = sitepass.serve("sitepass-admin serve");
    server.printed("/invitation/");
    let line = "sitepass-admin staff token admin --label orders --scopes read,sites,agreements";
    (server, sitepass.run(line).trim().into())
}

/// An installation whose agreement A-110 has the term 2026.
fn with_agreement() -> Sitepass {
    let sitepass = Sitepass::fresh();
    let terms = "agreement_id,term,product,start,end\nA-110,2026,atlas,2026-01-01,2026-12-31";
    let (products, customers) =
        (("products", "code,name\natlas,Atlas"), ("customers", "id,name\nD,District"));
    sitepass.install(
        "sitepass-data",
        "",
        &[products, customers, ("agreements", "id,payer_id\nA-110,D"), ("terms", terms)],
    );
    sitepass
}

/// Each block of a manual that is in `language`, with the text before it.
fn blocks<'a>(manual: &'a str, language: &str) -> Vec<(&'a str, &'a str)> {
    let pieces = Vec::from_iter(manual.split("```"));
    let block =
        |pair: &[&'a str]| Some((pair[0], pair.get(1)?.strip_prefix(&format!("{language}\n"))?));
    pieces.chunks(2).filter_map(block).collect()
}

fn shell(sitepass: &Sitepass, server: &Server, token: &str, script: &str) -> String {
    let output = Command::new("sh")
        .args(["-c", script])
        .current_dir(sitepass.path(""))
        .envs([
            ("API", &*format!("{}/api/v1", server.url)),
            ("TOKEN", token),
            ("no_proxy", "127.0.0.1"),
        ])
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[ignore = "run by `cargo xtask interop orders`"]
fn the_manuals_nightly_sync_changes_nothing_when_it_is_run_again() {
    let (sitepass, manual) = (Sitepass::fresh(), include_str!("../../../docs/orders.md"));
    let (server, token) = serve(&sitepass);
    for (before, rows) in blocks(manual, "csv") {
        sitepass.write(before.rsplit('`').nth(1).unwrap(), rows);
    }
    let script = String::from_iter(blocks(manual, "sh").into_iter().map(|it| it.1));
    let night = || shell(&sitepass, &server, &token, &script);
    let state = || (sitepass.dump(""), fs::read_to_string(sitepass.path("changes.jsonl")).unwrap());

    let (first, (dump, feed)) = (night(), state());
    assert!(first.contains("Renewed as term 2027") && first.contains("methods: 2 new"), "{first}");
    assert!(dump["terms.csv"].contains("2027-08-01,2028-07-31,4140.00"), "{dump:?}");
    assert_eq!((dump["terms.csv"].lines().count(), feed.lines().count()), (3, 11), "{feed}");
    assert_eq!(night(), first.replace("2 new", "0 new"));
    assert_eq!(state(), (dump, feed));

    sitepass.write("recipients.csv", "agreement_id,customer_id\nA-20,S21\n");
    assert!(night().contains("recipients: 0 new, 0 changed, 1 ended"));
    let last: Value = serde_json::from_str(state().1.lines().last().unwrap()).unwrap();
    assert!(last["key"] == "A-20||S22" && last["after"]["end"].is_string(), "{last}");
}

#[test]
#[ignore = "run by `cargo xtask interop orders`"]
fn the_manuals_renewal_books_one_term_however_often_it_is_sent() {
    let sitepass = with_agreement();
    let (server, token) = serve(&sitepass);
    let calls = blocks(include_str!("../../../docs/console.md"), "sh");
    let calls = calls.iter().find(|it| it.1.contains("/renew")).unwrap().1;
    let send =
        || shell(&sitepass, &server, &token, &calls.replace("http://127.0.0.1:8080", &server.url));
    assert_eq!(send(), send());
    assert_eq!(sitepass.dump("")["terms.csv"].lines().count(), 3);
}

#[test]
fn renewals_with_one_key_that_reach_two_servers_at_once_book_one_term() {
    let sitepass = with_agreement();
    let (first, token) = serve(&sitepass);
    // It has a data folder of its own, and so shares no key with the first.
    let line =
        format!("sitepass-admin serve --data-dir other --database-url {}", sitepass.database_url());
    let (second, start) = (sitepass.serve(&line), Barrier::new(8));
    let renew = |server: &Server| {
        let request = Server::agent().post(format!("{}/api/v1/agreements/A-110/renew", server.url));
        let request = request.header("Authorization", format!("Bearer {token}"));
        start.wait();
        Reply::of(request.header("Idempotency-Key", "order-1").send("{}").unwrap())
    };
    let replies = std::thread::scope(|scope| {
        let servers = [&first, &second].into_iter().cycle().take(8);
        let threads = Vec::from_iter(servers.map(|server| scope.spawn(|| renew(server))));
        Vec::from_iter(threads.into_iter().map(|thread| thread.join().unwrap()))
    });
    assert!(replies.iter().all(|it| it.status == 200 && it.body == replies[0].body), "{replies:?}");
    assert_eq!(
        replies.iter().filter(|it| !it.headers.contains_key("idempotent-replayed")).count(),
        1
    );
    assert_eq!(sitepass.dump("")["terms.csv"].lines().count(), 3);
}

#[test]
fn a_dry_run_names_who_loses_and_a_whole_list_waits_for_its_code() {
    let sitepass = Sitepass::fresh();
    sitepass.install(
        "sitepass-data",
        "",
        &[
            ("products", "code,name\natlas,Atlas"),
            ("customers", "id,name\na,Ash\nb,Birch\nc,Cedar"),
            ("agreements", "id,payer_id\nA,a"),
            ("terms", "agreement_id,term,product,start\nA,all,atlas,2020-01-01"),
            ("recipients", "agreement_id,customer_id\nA,a\nA,b"),
            ("methods", "customer_id,kind,value\na,ip,192.0.2.1\nb,ip,192.0.2.2\nc,ip,192.0.2.3"),
        ],
    );
    let before = sitepass.dump("");
    sitepass.write("suspended.csv", "id,suspended\na,true\n");
    let shown = sitepass.run("sitepass-admin import customers suspended.csv --dry-run");
    let counts =
        "customers: 0 new, 1 changed, 0 unchanged\nThis was a dry run: nothing was written.\n";
    assert!(shown.starts_with(counts) && shown.contains("- Ash (a) loses Atlas"), "{shown}");

    sitepass.write("list.csv", "agreement_id,customer_id\nA,a\nA,c\n");
    let import = "sitepass-admin import recipients list.csv --whole-list agreement_id=A";
    let shown = sitepass.run(&format!("{import} --dry-run"));
    for line in ["1 new, 0 changed, 1 unchanged, 1 ended", "- Birch (b) loses", "+ Cedar (c) gains"]
    {
        assert!(shown.contains(line), "{shown}");
    }
    let confirmed = format!("{import} --confirm {}", shown.split_whitespace().last().unwrap());
    let unconfirmed = sitepass.attempt(import, "");
    assert!(
        unconfirmed.code == 1 && unconfirmed.log.contains("must be confirmed"),
        "{unconfirmed:?}"
    );
    sitepass.write("list.csv", "agreement_id,customer_id\nA,a\nA,b\nA,c\n");
    let outdated = sitepass.attempt(&confirmed, "");
    assert!(outdated.code == 1 && outdated.log.contains("not what was previewed"), "{outdated:?}");
    assert_eq!(sitepass.dump(""), before);

    sitepass.write("list.csv", "agreement_id,customer_id\nA,a\nA,c\n");
    assert!(sitepass.run(&confirmed).contains("1 ended"));
    for again in [import, &confirmed] {
        assert_eq!(sitepass.run(again), "recipients: 0 new, 0 changed, 2 unchanged\n");
    }
}
