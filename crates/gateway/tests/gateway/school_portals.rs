//! Clever and ClassLink, and what the other presets and OpenAthens's redirector need.

use serde_json::{Value, json};
use sitepass_testing::oidc::{Fault, Provider, new_key, token};
use sitepass_testing::saml::parameter;

use crate::rig::{Browser, ESTATE, HOME, Reply, Rig, Site};

/// The district's id is smaller than its schools', and only `high` has the lab.
const DISTRICT: &str = "
    customers id=district, name=Lakeside District
    customers id=low, name=Lakeside Elementary
    agreements id=B, payer_id=district
    terms agreement_id=B, term=t, product=atlas, start=2026-01-01
    recipients agreement_id=B, customer_id=district
    recipients agreement_id=B, customer_id=low
    methods customer_id=district, kind=oidc, value=portal organisation=7
    methods customer_id=high, kind=oidc, value=portal organisation=7 school=H
    methods customer_id=low, kind=oidc, value=portal organisation=7 school=L
    methods customer_id=port, kind=oidc, value=portal organisation=8 affiliation=member
    methods customer_id=port, kind=oidc, value=portal organisation=9";

struct School {
    rig: Rig,
    portal: Provider,
}

impl School {
    fn at(preset: &str) -> Self {
        let portal = Provider::start();
        let issuer = &portal.issuer;
        let own = match preset {
            "google" => String::new(),
            _ => format!(", api_url={issuer}, start_page=/atlas/start"),
        };
        let text = format!(
            "{ESTATE}{DISTRICT}\noidc_providers id=portal, preset={preset}, client_id=press, issuer={issuer}{own}"
        );
        Self { rig: Site::federated("").start(&text).unwrap(), portal }
    }

    /// Has Clever's API tell of a user in `district`, with these roles.
    fn knows(&self, user: &str, district: &str, roles: Value) {
        let me = json!({ "type": "user", "data": { "id": user, "district": district } });
        let details = json!({ "data": { "id": user, "roles": roles } });
        let pages =
            [("/v3.0/me", me), ("/v3.0/users/ann", details.clone()), ("/v3.0/users/bo", details)];
        self.portal.state.lock().unwrap().pages = pages.into();
    }

    /// Launches, and gives the request that the browser takes back to the portal.
    async fn launch(&self, browser: &Browser<'_>) -> String {
        let restart = browser.get("/sitepass/oidc/portal?code=unasked&scope=read").await;
        browser.get(restart.header("location")).await.header("location").to_owned()
    }

    async fn answer(&self, browser: &Browser<'_>, request: &str) -> Reply {
        let back = format!("/sitepass/oidc/portal?code=c&state={}", parameter(request, "state"));
        browser.arrive(browser.get(&back).await).await
    }

    /// Whom the atlas and the lab are credited to after a launch.
    async fn credited(&self) -> [String; 2] {
        let browser = self.rig.browser(HOME);
        self.answer(&browser, &self.launch(&browser).await).await;
        [browser.read("atlas").await, browser.read("lab").await]
    }
}

async fn user(browser: &Browser<'_>) -> String {
    browser.get("/atlas/").await.header("x-sitepass-user").into()
}

#[actix_web::test]
async fn a_launch_starts_afresh_and_its_own_code_is_never_used() {
    let school = School::at("clever");
    school.knows("ann", "9", json!({}));
    for query in ["code=unasked", "code=unasked&state=theirs", ""] {
        let browser = school.rig.browser(HOME);
        let restart = browser.get(&format!("/sitepass/oidc/portal?{query}")).await;
        let request = browser.get(restart.header("location")).await.header("location").to_owned();
        assert!(!school.portal.state.lock().unwrap().asked.contains("unasked"));
        assert_eq!(school.answer(&browser, &request).await.header("location"), "/atlas/start");
        assert_eq!(browser.read("atlas").await, "port");
    }
    assert!(school.rig.spooled().contains(r#""method":"clever""#));

    // No method of this district asks for a school or a role, so the pupil's record is not read.
    school.portal.state.lock().unwrap().requests = 0;
    school.credited().await;
    assert_eq!(school.portal.state.lock().unwrap().requests, 2);

    let other = School::at("google");
    assert_eq!(other.rig.browser(HOME).get("/sitepass/oidc/portal?code=unasked").await.status, 403);
}

#[actix_web::test]
async fn a_school_is_credited_only_where_it_is_known() {
    let school = School::at("clever");
    for (district, roles, expected) in [
        ("7", json!({ "student": {} }), ["district", "not_subscribed"]),
        ("7", json!({ "student": { "school": "H", "schools": ["H"] } }), ["high", "high"]),
        ("7", json!({ "teacher": { "school": "L", "schools": ["H", "L"] } }), ["low", "high"]),
        ("7", json!({ "staff": { "schools": ["H", "L"] } }), ["district", "high"]),
        ("7", json!({ "staff": { "schools": ["L"] } }), ["low", "not_subscribed"]),
        ("7", json!({ "student": { "school": "other" } }), ["district", "not_subscribed"]),
        ("6", json!({ "student": { "school": "H" } }), ["unidentified"; 2]),
        ("", json!({ "student": { "school": "H" } }), ["unidentified"; 2]),
        ("8", json!({ "teacher": {}, "district_admin": {} }), ["port"; 2]),
        ("8", json!({ "contact": {} }), ["unidentified"; 2]),
    ] {
        school.knows("ann", district, roles.clone());
        assert_eq!(school.credited().await, expected, "{district} {roles}");
    }
    school.knows("ann", "7", json!({ "student": { "school": "H" } }));
    school.portal.state.lock().unwrap().faults.insert("/v3.0/users/ann", Fault::Unavailable);
    assert_eq!(school.credited().await[0], "district");
}

#[actix_web::test]
async fn classlink_is_read_from_its_token_or_its_api_and_a_building_is_no_school() {
    let school = School::at("classlink");
    let says = |tenant: u32, organisations: &str| {
        let info = json!({ "UserId": 5, "TenantId": tenant, "BuildingId": "H", "OrgId": organisations, "Role": "Student" });
        school.portal.state.lock().unwrap().pages = [("/v2/my/info", info)].into();
    };
    for (tenant, organisations, expected) in
        [(7, "", "district"), (7, "L", "low"), (7, "H, L", "district"), (8, "", "port")]
    {
        says(tenant, organisations);
        assert_eq!(school.credited().await[0], expected, "{tenant} {organisations}");
    }
    assert!(school.rig.spooled().contains(r#""method":"classlink""#));

    school.portal.state.lock().unwrap().faults.insert("/v2/my/info", Fault::Unavailable);
    for (is_genuine, expected) in [(true, "high"), (false, "unidentified")] {
        let (browser, now) = (school.rig.browser(HOME), school.rig.site.second());
        let request = school.launch(&browser).await;
        let claims = json!({
            "iss": school.portal.issuer, "aud": "press", "sub": "5", "iat": now, "exp": now + 60,
            "nonce": parameter(&request, "nonce"), "classLink_tenant_id": 7, "classLink_org_sourcedids": "H",
        });
        let genuine = token(&claims, &school.portal.state.lock().unwrap().key);
        let signed = if is_genuine { genuine } else { token(&claims, &new_key()) };
        school.portal.state.lock().unwrap().token = signed;
        school.answer(&browser, &request).await;
        assert_eq!(browser.read("atlas").await, expected);
    }
}

#[actix_web::test]
async fn a_new_arrival_replaces_the_last_reader_even_if_it_fails() {
    let school = School::at("clever");
    let device = school.rig.browser(HOME);
    let from_our_end = async || {
        let login = device.get("/sitepass/login?provider=portal&district=7&target=/atlas/").await;
        assert_eq!(parameter(login.header("location"), "district_id"), "7");
        school.answer(&device, login.header("location")).await
    };
    device.sign_in("pupil", "open sesame").await;
    school.knows("ann", "7", json!({ "student": { "school": "L" } }));
    from_our_end().await;
    assert_eq!([device.read("atlas").await, device.read("lab").await], ["low", "not_subscribed"]);
    let ann = user(&device).await;

    school.knows("bo", "7", json!({}));
    school.answer(&device, &school.launch(&device).await).await;
    assert_eq!(device.read("atlas").await, "district");
    assert!(![ann, String::new()].contains(&user(&device).await));

    school.portal.state.lock().unwrap().faults.insert("/v3.0/me", Fault::Unavailable);
    assert_eq!(school.answer(&device, &school.launch(&device).await).await.status, 403);
    assert_eq!(device.read("atlas").await, "unidentified");
}

#[actix_web::test]
async fn a_double_click_on_a_tile_opens_two_tabs_that_both_arrive() {
    let school = School::at("clever");
    school.knows("ann", "9", json!({}));
    let browser = school.rig.browser(HOME);
    // Each tab was given a session of its own, and the browser has kept the later.
    let first_tab = school.rig.browser(HOME);
    let requests = [school.launch(&first_tab).await, school.launch(&browser).await];
    let mut reply = school.answer(&browser, &requests[0]).await;
    assert_eq!(browser.read("atlas").await, "unidentified");
    reply = browser.get(reply.header("location")).await;
    for request in [reply.header("location"), &requests[1]] {
        assert_eq!(school.answer(&browser, request).await.header("location"), "/atlas/start");
        assert_eq!(browser.read("atlas").await, "port");
    }
}

#[actix_web::test]
async fn a_district_that_is_no_customer_is_not_blamed_for_others_schools() {
    let school = School::at("clever");
    school.knows("ann", "6", json!({}));
    let browser = school.rig.browser(HOME);
    let page = school.answer(&browser, &school.launch(&browser).await).await;
    assert!(!page.shows("district&#x3D;6").body.contains("affiliation"), "{page:?}");
}

#[actix_web::test]
async fn google_is_asked_to_choose_an_account_and_its_block_on_pupils_is_explained() {
    let school = School::at("google");
    let browser = school.rig.browser(HOME);
    let login = browser.get("/sitepass/login?provider=portal&forceAuthn=true").await;
    let sent = |name| parameter(login.header("location"), name);
    assert_eq!([sent("prompt"), sent("scope")], ["select_account", "openid email"]);
    let back = format!("/sitepass/oidc/portal?error=admin_policy_enforced&state={}", sent("state"));
    browser.get(&back).await.shows("has not allowed this website");
}

#[actix_web::test]
async fn the_redirector_keeps_a_target_whole_whether_or_not_it_is_encoded() {
    let rig = Site::federated("").start(ESTATE).unwrap();
    for query in [
        "entityID=https://idp.example/openathens&target=https://publisher.example/atlas/?a=1&return=b%26c",
        "entityID=https%3A%2F%2Fidp.example%2Fopenathens&target=%2Fatlas%2F%3Fa%3D1%26return%3Db%2526c",
    ] {
        let reply = rig.browser(HOME).get(&format!("/sitepass/redirector?{query}")).await;
        let next = format!("https://publisher.example{}", reply.header("location"));
        assert_eq!(parameter(&next, "entityID"), "https://idp.example/openathens");
        assert_eq!(parameter(&next, "return"), "/atlas/?a=1&return=b%26c");
    }
}

#[actix_web::test]
async fn a_school_that_is_found_by_name_leads_to_its_district_at_the_portal() {
    let school = School::at("clever");
    let browser = school.rig.browser(HOME);
    let chosen = crate::finder::choose(&browser, "Lakeside Elementary").await;
    assert!(format!("{chosen:?}").replace("&#x3D;", "=").contains("district=7"), "{chosen:?}");
}

#[actix_web::test]
async fn a_portal_that_answers_with_the_same_account_again_is_told_of() {
    let school = School::at("clever");
    let browser = school.rig.browser(HOME);
    let switch = async |product: &str| {
        let url = format!(
            "/sitepass/login?provider=portal&switch=true&forceAuthn=true&return=/{product}/"
        );
        let request = browser.get(&url).await.header("location").to_owned();
        assert_eq!(parameter(&request, "prompt"), "login");
        school.answer(&browser, &request).await
    };
    school.knows("ann", "6", json!({}));
    let first = school.answer(&browser, &school.launch(&browser).await).await;
    first.shows("is not on our list").shows("switch&#x3D;true").shows("Other ways to sign in");
    switch("atlas").await.shows("Sign out there first");

    school.knows("bo", "7", json!({ "student": {} }));
    assert_eq!(switch("lab").await.header("location"), "/lab/");
    switch("lab").await.shows("Sign out there first");
    assert_eq!(switch("atlas").await.header("location"), "/atlas/");
}
