//! A platform of journals with a limit on downloads, from its registry to its readers and back.

use serde_json::{Value, json};
use sitepass_persistence::Registry;
use sitepass_testing::author;
use sitepass_tests::{Reply, Server, Sitepass, browse, documented, eventually, free_port};

use super::Front;

const ESTATE: &[(&str, &str)] = &[
    ("products", "code,name,url_prefixes,download_limit\nj,Meridian Journals,/j/,5"),
    (
        "titles",
        "product,title_id,publication_title,date_first_issue_online,embargo_info,access_type\n\
         j,bio,Marine Biology,1950,,P\nj,geo,Geology Today,1990,P2Y,P\nj,law,Law Review,1990,,P\nj,oa,Open Letters,2000,,F",
    ),
    (
        "url_rules",
        "product,pattern,counts_as,data_type\nj,/j/{title}/{year}/{item},request,Journal",
    ),
    ("customers", "id,name\nhigh,Lakeside College\nport,Port Library"),
    ("agreements", "id,payer_id\nA,high"),
    (
        "terms",
        "agreement_id,term,product,start,titles,content_from,content_to\nA,t,j,2020-01-01,bio,1997,2019\nA,u,j,2020-01-01,geo,,",
    ),
    ("recipients", "agreement_id,customer_id\nA,high"),
    ("methods", "customer_id,kind,value\nhigh,ip,127.0.0.1"),
    (
        "portal_users",
        "user_name,customer_id,secret\nhigh,high,a long enough password\nport,port,a long enough password",
    ),
];

/// An admin server with what a script needs to work there, and a gateway that follows it.
fn start(sitepass: &Sitepass, flags: &str) -> (Server, Value, Server) {
    sitepass.install("sitepass-data", "", ESTATE);
    let (admin, office) = sitepass.office("sitepass-data", flags);
    let settings = sitepass.run("sitepass-admin gateway-settings");
    let settings = format!("[gateway]\n{}", settings.replace("[gateway]", ""));
    sitepass.write("gateway/sitepass.toml", settings);
    let url = office["url"].as_str().unwrap();
    eventually("it has published", || {
        sitepass.path("sitepass-data/export/manifest.json").exists().then_some(())
    });
    let gateway =
        sitepass.serve(&format!("sitepass-resolver serve --data-dir gateway --snapshot {url}"));
    (admin, office, gateway)
}

#[test]
fn check_takes_content_from_members_and_from_urls() {
    let sitepass = Sitepass::fresh();
    sitepass.install("sitepass-data", "", ESTATE);
    sitepass.export();
    let answers = sitepass.check([
        json!({"ip": "127.0.0.1", "product": "j", "title": "bio", "published": "2001-05"}),
        json!({"ip": "127.0.0.1", "url": "/j/bio/2020/a"}),
        json!({"ip": "192.0.2.1", "url": "/j/oa/2020/a"}),
    ]);
    let told =
        answers.iter().map(|it| json!([it["reason"], it["title"], it["rights"], it["held"]]));
    assert_eq!(
        Value::from_iter(told),
        json!([
            ["granted", "bio", "subscribed", null],
            ["outside_coverage", "bio", null, [{"from": "1997", "to": "2019"}]],
            ["open_access", "oa", "open", null],
        ])
    );
}

#[test]
fn a_pause_reaches_staff_who_lift_it_and_is_erased_in_time() {
    let sitepass = Sitepass::fresh();
    let (admin, office, gateway) = start(&sitepass, "");
    let download = |item: u32| {
        let url = format!("/j/bio/2001/{item}");
        gateway.get("/auth?page", &[("X-Original-URL", &url)]).status
    };
    assert_eq!((0..200).filter(|&item| download(item) == 204).count(), 105);

    let bearer = format!("Bearer {}", office["token"].as_str().unwrap());
    let json_of = |reply: Reply| serde_json::from_str::<Value>(&reply.body).unwrap();
    let read = |path: &str| json_of(admin.get(path, &[("Authorization", &bearer)]));
    let listed = eventually("it is reported", || read("/api/v1/pauses")["items"].get(0).cloned());
    assert_eq!(read("/api/v1/pauses?customer=port")["items"], json!([]));
    let path = format!("/api/v1/pauses/{}", listed["id"].as_str().unwrap());
    let pause = read(&path);
    assert_eq!(
        [&pause["address"], &pause["customer"], &pause["state"], &pause["downloads"][99]["url"]],
        ["127.0.0.1", "high", "in_force", "/j/bio/2001/104"]
    );
    for message in ["Lifted the pause.", "That pause is already over."] {
        let request = Server::agent().post(format!("{}{path}/lift", admin.url));
        let request = request.header("Authorization", &bearer).content_type("application/json");
        let receipt = json_of(Reply::of(request.send("{}").unwrap()));
        assert!(receipt["message"].as_str().unwrap_or_default().starts_with(message), "{receipt}");
    }
    eventually("the gateway learns of it", || (download(300) == 204).then_some(()));
    assert_eq!(read(&path)["state"], "lifted");

    let registry = Registry::open(&sitepass.database_url()).unwrap();
    let copy_back = |id: &str, days: i64| {
        let mut old = registry
            .read(|reading| reading.pause(listed["id"].as_str().unwrap()))
            .unwrap()
            .unwrap();
        (old.id, old.paused_at) = (id.into(), old.paused_at - days * 86_400);
        for _ in 0..2 {
            registry.write(&author(), |writing| writing.add_pause(&old)).unwrap();
        }
    };
    copy_back("aa", 89);
    copy_back("bb", 91);
    eventually("the oldest is erased", || {
        read("/api/v1/pauses/bb").get("id").is_none().then_some(())
    });
    assert_eq!(read("/api/v1/pauses/aa")["id"], "aa");
}

fn read_through(web: Front) {
    let (sitepass, [front, product, public]) = (Sitepass::fresh(), [(); 3].map(|()| free_port()));
    let (_admin, office, gateway) =
        start(&sitepass, &format!("--public-listen 127.0.0.1:{public}"));
    let site = web.site(&documented("gateway.md", web.name()), front, &gateway, product);
    let server = web.start(&sitepass, &site, front);
    let ports = [front, product, public].map(|port| port.to_string());
    let status = browse("content.js").arg(office.to_string()).args(ports).status();
    assert!(status.unwrap().success(), "{}\n{}", gateway.output(), server.output());
}

#[test]
#[ignore = "run by `cargo xtask interop gateway`"]
fn chromium_reads_journals_and_is_paused_through_nginx() {
    read_through(Front::Nginx);
}

#[test]
#[ignore = "run by `cargo xtask interop gateway`"]
fn chromium_reads_journals_and_is_paused_through_caddy() {
    read_through(Front::Caddy);
}
