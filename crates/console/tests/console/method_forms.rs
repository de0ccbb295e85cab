//! The forms that each kind of method has, and the test of a library system.

use sitepass_domain::{Method, Record};
use sitepass_operations::KindForm;
use sitepass_testing::sip2::{PIN, StandIn};

use crate::client::{ESTATE, Office};

const SYSTEM: &str =
    "library_systems id=harbour, name=Harbour, server=sip.example:6001, software=koha";

fn keys_of(office: &Office, kind: &str) -> Vec<String> {
    let all = office.registry.read(|reading| reading.all::<Method>()).unwrap();
    all.iter()
        .filter(|it| it.proof.kind().as_str() == kind)
        .map(|it| it.key().to_string())
        .collect()
}

#[actix_web::test]
async fn each_kinds_form_is_offered_and_has_no_box_for_a_value() {
    let office = Office::with(ESTATE);
    let browser = office.signed_in("administrator").await;
    let [customer, agreement] =
        [browser.get("/customers/high").await, browser.get("/agreements/A").await];
    for KindForm { kind, form } in KindForm::all() {
        customer.shows(&format!("/new/methods/{kind}?customer_id&#x3D;high"));
        agreement.shows(&format!("/new/methods/{kind}?agreement_id&#x3D;A"));
        let page = browser.get(&format!("/new/methods/{kind}?customer_id=high")).await;
        assert_eq!(page.value("customer_id"), "high");
        page.shows("<a href=\"/customers/high\">Cancel</a>");
        assert!(
            form.parts.iter().all(|part| page.body.contains(&format!("name=\"{}\"", part.name)))
        );
        assert!(!page.body.contains("name=\"value\""));
    }
}

#[actix_web::test]
async fn a_method_is_added_and_edited_by_its_parts() {
    let office = Office::with(&format!("{ESTATE}\n{SYSTEM}"));
    let browser = office.signed_in("administrator").await;
    let add = async |system| {
        let form = [("customer_id", "high"), ("system", system), ("branch", "Main, East Side")];
        browser.post("/new/methods/sip2", &form).await
    };
    add("Harb").await.shows("did you mean harbour").shows("Main, East Side");
    assert_eq!(add("harbour").await.header("location"), "/customers/high");
    add("harbour").await.shows("already exists");
    assert_eq!(keys_of(&office, "sip2"), ["high|||sip2|harbour branch=eastside,main"]);

    let customer = browser.get("/customers/high").await;
    let path =
        customer.shows("Home libraries").body.split('"').find(|it| it.ends_with("/edit-sip2"));
    let (path, page) = (path.unwrap(), browser.get(path.unwrap()).await);
    assert_eq!(browser.get(&path.replace("edit-sip2", "edit-region")).await.status, 404);
    let mut form = Vec::from(
        ["record_version", "form_opened", "customer_id", "system", "branch"]
            .map(|it| (it, page.value(it))),
    );
    form.push(("class", "Adult"));
    let preview = browser.post(path, &form).await;
    form.push(("confirm", preview.shows("Lakeside High").value("confirm")));
    assert_eq!(browser.post(path, &form).await.status, 303);
    assert_eq!(keys_of(&office, "sip2"), ["high|||sip2|harbour branch=eastside,main class=adult"]);
    browser.post("/library_systems/harbour/remove", &[]).await.shows("needs it");
}

#[actix_web::test]
async fn a_region_is_a_country_from_a_list_and_any_subdivision() {
    let office = Office::with(ESTATE);
    let browser = office.signed_in("administrator").await;
    browser.get("/new/methods/region").await.shows("<option value=\"CA\">Canada</option>");
    let add = async |code| {
        let form = [("agreement_id", "A"), ("country", "US"), ("subdivision", code)];
        browser.post("/new/methods/region", &form).await
    };
    add("Wisconsin").await.shows("up to three letters");
    assert_eq!(add("wi").await.status, 303);
    assert_eq!(keys_of(&office, "region"), ["||A|region|US-WI"]);
    add("CA-ON").await.shows("Only its own country").shows("checked against a list");
    assert_eq!(add("US-").await.status, 422);
    assert_eq!(add("us-OH").await.status, 303);
    assert_eq!(keys_of(&office, "region"), ["||A|region|US-OH", "||A|region|US-WI"]);
    browser
        .get("/explain?product=atlas&address=203.0.113.9")
        .await
        .shows("no file under [regions]");
}

#[actix_web::test]
async fn staff_test_a_connection_step_by_step_and_nothing_is_kept() {
    let server = StandIn::start(None);
    let text = format!(
        "{ESTATE}
         library_systems {}, without_tls=true, timeout_seconds=30
         methods customer_id=high, kind=sip2, value=ils branch=main
         methods customer_id=old, kind=sip2, value=missing",
        server.fields()
    );
    let office = Office::configured(&text, "[sip2]\ninternal_ranges = ['127.0.0.1']");
    let (browser, revision) = (office.signed_in("administrator").await, office.revision());
    let path = "/library_systems/ils/test";
    browser
        .get("/library_systems/ils")
        .await
        .shows(path)
        .shows("/new/methods/sip2?system&#x3D;ils");
    browser.get(&format!("{path}?card=2900011&pin={PIN}&password=x")).await;
    assert!(server.heard("").is_empty());
    let right = "kiosk secret";
    let cases = [
        (["", "", ""], "has none for it"),
        (["wrong", "", ""], "refused the user name or the password"),
        ([right, "", ""], "The connection works"),
        ([right, "2900011", ""], "PIN too"),
        ([right, "2900011", "1"], "the PIN is wrong"),
        ([right, "2900011", PIN], "The card gets in"),
        ([right, "2900022", PIN], "It has expired"),
        ([right, "2900033", PIN], "reported lost"),
        ([right, "2900044", PIN], "<code>East Side</code>"),
    ];
    for ([password, card, pin], text) in cases {
        let page =
            browser.post(path, &[("password", password), ("card", card), ("pin", pin)]).await;
        assert!([right, PIN, "Lovelace"].iter().all(|it| !page.shows(text).body.contains(it)));
    }
    assert_eq!(office.revision(), revision);

    browser.get("/explain?product=atlas&library=high").await.shows("Lakeside High gets Atlas");
    browser.get("/explain?product=atlas&library=old").await.shows("no library system missing");
    browser.get("/explain?product=atlas&library=lake").await.shows("has no method for cards");
    browser.get("/conflicts").await.shows("there is no library system missing");
}

#[actix_web::test]
async fn a_learning_platform_needs_only_its_ids_if_its_urls_are_known() {
    let office = Office::with(ESTATE);
    let browser = office.signed_in("administrator").await;
    let add = async |moodle| {
        let ids = [("issuer", "https://learn.example/"), ("client", "aB3"), ("deployment", "4")];
        let form = [&ids[..], &[("customer_id", "high"), ("moodle", moodle)]].concat();
        browser.post("/new/methods/lti", &form).await
    };
    add("").await.shows("known only for hosted Canvas").shows("aB3");
    assert_eq!(add("true").await.header("location"), "/customers/high");
    let urls =
        "login=https://learn.example/mod/lti/auth.php keys=https://learn.example/mod/lti/certs.php";
    assert_eq!(
        keys_of(&office, "lti"),
        [format!("high|||lti|https://learn.example client=aB3 deployment=4 {urls}")]
    );
    browser.get("/customers/high").await.shows("Deployment id").shows("/edit-lti");
}

#[actix_web::test]
async fn namesakes_are_a_conflict_until_a_place_or_parent_tells_them_apart() {
    for (second, is_told) in [
        ("name=OLD MILL", true),
        ("name=Old Mill, place=Dover", false),
        ("name=Old Mill, parent_id=lake", false),
        ("name=Old Mill, listed=no", false),
        ("name=New Mill", false),
    ] {
        let office = Office::with(&format!(
            "{ESTATE}
            customers id=m1, name=Old Mill
            customers id=m2, {second}
            customers id=without-a-way-in, name=Old Mill
            methods customer_id=m1, kind=region, value=US-WI
            methods customer_id=m2, kind=region, value=US-OH"
        ));
        let page = office.signed_in("editor").await.get("/conflicts").await;
        assert_eq!(page.body.contains("sites are called"), is_told, "{second}");
        if is_told {
            page.shows("2 sites are called Old Mill").shows("/customers/m2/edit");
        }
    }
}
