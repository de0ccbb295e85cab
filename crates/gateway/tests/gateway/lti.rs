//! Launches by LTI 1.3, in the frame of a platform whose keys are on loopback.

mod deep_linking;

use std::time::Duration;

use actix_web::test::TestRequest;
use serde_json::{Value, json};
use sitepass_export::preview;
use sitepass_federation::lti::claim;
use sitepass_testing::estate;
use sitepass_testing::oidc::{Fault, Provider, new_key, token};
use sitepass_testing::saml::parameter;
use sitepass_web::query_string;

use crate::frames::{Frame, href, request_for};
use crate::rig::{CAMPUS, ESTATE, HOME, Reply, Rig, Site};

pub(crate) const CANVAS: &str = "https://canvas.instructure.com";
const LAUNCH: &str = "https://publisher.example/sitepass/lti/launch";
const LOGIN: &str =
    "/sitepass/lti/login?iss=https://canvas.instructure.com&client_id=10&login_hint=ann";

pub(crate) struct Course {
    pub(crate) rig: Rig,
    platform: Provider,
}

/// The form that a platform posts.
pub(crate) type Posted = [(&'static str, String); 2];

fn estate_with(platform: &Provider, more: &str) -> String {
    let urls = format!("login=https://lms.example/auth?v=1 keys={}/keys", platform.issuer);
    format!(
        "{more}
         {ESTATE}
         methods customer_id=high, kind=lti, value={CANVAS} client=10 deployment=1:a {urls}
         methods customer_id=port, kind=lti, value={CANVAS} client=10 deployment=2:b {urls}
         methods customer_id=port, kind=lti, value={CANVAS} client=20 deployment=* {urls}",
    )
}

impl Course {
    /// With `more` records, which take the place of any with their keys.
    pub(crate) fn open(more: &str) -> Self {
        let (platform, site) =
            (Provider::start(), Site::federated("internal_ranges = ['127.0.0.1']"));
        Self { rig: site.start(&estate_with(&platform, more)).unwrap(), platform }
    }

    /// Good claims for the request at `url`, with these `changes`. A null removes a claim.
    fn claims(&self, url: &str, changes: Value) -> Value {
        let now = self.rig.site.second();
        let mut claims = json!({
            "iss": CANVAS, "aud": parameter(url, "client_id"), "sub": "ann", "iat": now, "exp": now + 300,
            "nonce": parameter(url, "nonce"),
            claim("version"): "1.3.0",
            claim("message_type"): "LtiResourceLinkRequest",
            claim("deployment_id"): "1:a",
            claim("target_link_uri"): format!("{LAUNCH}?return=%2Fatlas%2Flakes%3Fby%3Ddepth"),
            claim("resource_link"): { "id": "r" },
            claim("roles"): [],
        });
        claims.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
        claims.as_object_mut().unwrap().retain(|_, value| !value.is_null());
        claims
    }

    pub(crate) fn answer(&self, url: &str, changes: Value) -> Posted {
        let token = token(&self.claims(url, changes), &self.platform.state.lock().unwrap().key);
        [("id_token", token), ("state", parameter(url, "state"))]
    }

    async fn launch(&self, frame: &Frame<'_>, changes: Value) -> Reply {
        post(frame, &self.answer(&log_in(frame).await, changes)).await
    }

    fn key_requests(&self) -> usize {
        self.platform.state.lock().unwrap().requests
    }
}

/// The request that the frame takes to the platform.
pub(crate) async fn log_in(frame: &Frame<'_>) -> String {
    frame.enter(LOGIN).await.header("location").into()
}

pub(crate) fn posting(form: &Posted) -> TestRequest {
    TestRequest::post().uri("/sitepass/lti/launch").set_form(form)
}

pub(crate) async fn post(frame: &Frame<'_>, form: &Posted) -> Reply {
    frame.follow(frame.send(posting(form), "cross-site").await, "cross-site").await
}

pub(crate) fn site_of(reply: &Reply) -> &str {
    assert_eq!(reply.status, 204, "{reply:?}");
    reply.header("x-sitepass-customer")
}

#[actix_web::test]
async fn a_launch_opens_its_page_for_the_customer_of_its_deployment_and_is_counted() {
    let course = Course::open("");
    let frame = Frame::new(&course.rig);
    let hint = "a+b c&{\"d\":1}";
    let fields = [
        ("iss", CANVAS),
        ("client_id", "10"),
        ("deployment_id", "1:a"),
        ("login_hint", "7"),
        ("lti_message_hint", hint),
    ];
    let login = frame
        .send(TestRequest::post().uri("/sitepass/lti/login").set_form(fields), "cross-site")
        .await;
    let url = frame.follow(login, "cross-site").await.header("location").to_owned();
    let fixed = "https://lms.example/auth?v=1&scope=openid&response_type=id_token&response_mode=form_post&prompt=none&client_id=10&";
    assert!(url.starts_with(fixed), "{url}");
    assert_eq!(
        ["redirect_uri", "login_hint", "lti_message_hint"].map(|it| parameter(&url, it)),
        [LAUNCH, "7", hint]
    );

    let posted = frame.send(posting(&course.answer(&url, json!({}))), "cross-site").await;
    let arrived = frame.send(request_for(posted.header("location")), "cross-site").await;
    assert_eq!(arrived.header("location"), "/atlas/lakes?by=depth");
    assert_eq!(Vec::from_iter(frame.browser.cookies.borrow().keys()), ["sitepass_frame"]);
    for page in ["/atlas/lakes", "/lab/", "/atlas/rivers"] {
        assert_eq!(site_of(&frame.go(page).await), "high");
    }
    assert!(course.rig.spooled().contains("\"method\":\"lti\""));

    let other = json!({ claim("deployment_id"): "2:b", "aud": ["10"], "sub": null });
    assert_eq!(site_of(&course.launch(&Frame::new(&course.rig), other).await), "port");
    let (frame, copied) = (Frame::new(&course.rig), json!({ claim("deployment_id"): "99:copy" }));
    let url = frame.enter(&LOGIN.replace("id=10", "id=20")).await.header("location").to_owned();
    assert_eq!(site_of(&post(&frame, &course.answer(&url, copied)).await), "port");
    assert_eq!(course.key_requests(), 1);

    course.rig.gateway.replace(preview(estate(ESTATE)).unwrap());
    assert_eq!(frame.browser.read("atlas").await, "unidentified");
}

#[actix_web::test]
async fn a_wrong_issuer_audience_deployment_nonce_or_time_is_refused() {
    let course = Course::open("");
    let now = course.rig.site.second();
    let anothers = parameter(&log_in(&Frame::new(&course.rig)).await, "nonce");
    for (changes, why) in [
        (json!({ "iss": "https://canvas.beta.instructure.com" }), "Its issuer is"),
        (json!({ "aud": "20" }), "Its audience is"),
        (json!({ "aud": ["10", "20"] }), "authorised party"),
        (json!({ "azp": "20" }), "authorised party"),
        (json!({ claim("deployment_id"): "3:c" }), "3:c"),
        (json!({ claim("deployment_id"): "*" }), "No method names it"),
        (json!({ claim("deployment_id"): null }), "names no deployment"),
        (json!({ "nonce": anothers }), "another sign-in"),
        (json!({ "nonce": null }), "another sign-in"),
        (json!({ "exp": now - 180 }), "has expired"),
        (json!({ "exp": null }), "has expired"),
        (json!({ "iat": now + 181 }), "not yet good"),
        (json!({ claim("version"): "1.1" }), "version of LTI"),
        (json!({ claim("message_type"): "LtiSubmissionReviewRequest" }), "neither a launch"),
        (json!({ claim("resource_link"): {} }), "no resource link"),
        (json!({ claim("roles"): null }), "no list of roles"),
        (json!({ claim("target_link_uri"): null }), "no target link"),
    ] {
        let frame = Frame::new(&course.rig);
        assert_eq!(course.launch(&frame, changes).await.shows(why).status, 403);
        assert_eq!(frame.browser.read("atlas").await, "unidentified", "{why}");
    }
    let frame = Frame::new(&course.rig);
    frame.enter(&LOGIN.replace("canvas.", "other.")).await.shows("not set up yet");
    // Canvas's issuer alone names no customer.
    frame.enter(&LOGIN.replace("&client_id=10", "")).await.shows("several platforms");
    let url = log_in(&frame).await;
    let declined = [("error", "login_required".to_owned()), ("state", parameter(&url, "state"))];
    assert_eq!(post(&frame, &declined).await.shows("login_required").status, 401);
    course.rig.wait(Duration::from_mins(10));
    post(&frame, &course.answer(&url, json!({}))).await.shows("over ten minutes old");
    assert_eq!(frame.browser.read("atlas").await, "unidentified");
}

#[actix_web::test]
async fn a_wrong_key_is_refused_also_where_another_customers_platform_has_the_same_names() {
    let twin = Provider::start();
    let course = Course::open(&format!(
        "methods customer_id=port, kind=lti, value={CANVAS} client=10 deployment=own login=https://own.example keys={}/keys",
        twin.issuer
    ));
    let attempt = async |deployment: &str, sign: &dyn Fn(&Value) -> String| {
        let frame = Frame::new(&course.rig);
        let login = frame.enter(&format!("{LOGIN}&lti_deployment_id={deployment}")).await;
        let url = login.header("location");
        let form = [
            ("id_token", sign(&course.claims(url, json!({})))),
            ("state", parameter(url, "state")),
        ];
        let reply = post(&frame, &form).await;
        assert_eq!(frame.browser.read("atlas").await, "unidentified");
        reply
    };
    let by_twin = |claims: &Value| token(claims, &twin.state.lock().unwrap().key);
    let unsigned = |claims: &Value| {
        // The header is {"alg":"none"}.
        format!("eyJhbGciOiJub25lIn0.{}.", by_twin(claims).split('.').nth(1).unwrap())
    };
    attempt("1:a", &|claims| token(claims, &new_key()))
        .await
        .shows("not signed with any of its keys");
    attempt("1:a", &unsigned).await.shows("not signed with any of its keys");
    attempt("1:a", &by_twin).await.shows("not signed with any of its keys");
    // Its own login, and the other school's deployment in the token.
    attempt("own", &by_twin).await.shows("No method names it");
}

#[actix_web::test]
async fn a_replay_earns_nothing_at_any_gateway_and_costs_its_own_reader_nothing() {
    let course = Course::open("");
    let second = course.rig.site.start(&estate_with(&course.platform, "")).unwrap();
    let (frame, stranger, copy) =
        (Frame::new(&course.rig), Frame::new(&course.rig), Frame::new(&second));
    let form = course.answer(&log_in(&frame).await, json!({}));
    copy.browser.cookies.replace(frame.browser.cookies.borrow().clone());

    // Another browser can neither use it nor use it up.
    post(&stranger, &form).await.shows("started in another browser");
    // A double click: only the second answer is followed.
    frame.send(posting(&form), "cross-site").await;
    assert_eq!(site_of(&post(&frame, &form).await), "high");
    assert_eq!(site_of(&post(&frame, &form).await), "high");
    assert_eq!(course.rig.spooled().matches("sign_in").count(), 1);
    for other in [&copy, &stranger] {
        assert_eq!(post(other, &form).await.shows("used already").status, 403);
        assert_eq!(other.browser.read("atlas").await, "unidentified");
    }
    frame.go(&href(&frame.go("/sitepass/sign-out").await, "Sign out")).await;
    post(&frame, &form).await.shows("used already");
    assert_eq!(frame.browser.read("atlas").await, "unidentified");
}

#[actix_web::test]
async fn a_new_launch_replaces_the_last_reader_and_takes_over_their_seat() {
    let course =
        Course::open("terms agreement_id=A, term=t, product=atlas, start=2026-01-01, seats=1");
    let frame = Frame::new(&course.rig);
    let ann = course.launch(&frame, json!({})).await.header("x-sitepass-user").to_owned();
    let anns_cookies = frame.browser.clone();
    assert_eq!(course.launch(&frame, json!({})).await.header("x-sitepass-user"), ann);
    assert_eq!(anns_cookies.read("atlas").await, "high");

    let bo = course.launch(&frame, json!({ "sub": "bo", claim("deployment_id"): "2:b" })).await;
    assert_eq!(site_of(&bo), "port");
    assert!(![&*ann, ""].contains(&bo.header("x-sitepass-user")));
    assert_eq!(anns_cookies.read("atlas").await, "unidentified");
    assert_eq!(course.rig.browser(CAMPUS).read("atlas").await, "seats_full");

    course
        .launch(&frame, json!({ "sub": "cy", claim("deployment_id"): "3:c" }))
        .await
        .shows("not set up yet");
    assert_eq!(frame.browser.read("atlas").await, "unidentified");
}

#[actix_web::test]
async fn two_frames_of_one_page_launch_at_once() {
    let course = Course::open("");
    let frame = Frame::new(&course.rig);
    course.launch(&frame, json!({ "sub": "last" })).await;
    for url in [log_in(&frame).await, log_in(&frame).await] {
        assert_eq!(site_of(&post(&frame, &course.answer(&url, json!({}))).await), "high");
    }
}

#[actix_web::test]
async fn a_frame_without_cookies_goes_on_in_a_new_tab_before_the_platform_is_asked() {
    let course = Course::open("");
    let (frame, tab) = (Frame::new(&course.rig), course.rig.browser(HOME));
    frame.keeps_partitioned.set(false);
    tab.sign_in("pupil", "open sesame").await;
    let link =
        href(&frame.enter(&format!("{LOGIN}&lti_message_hint=m")).await, "Open in a new tab");
    let url = tab.get(tab.get(&link).await.header("location")).await.header("location").to_owned();
    assert_eq!(parameter(&url, "lti_message_hint"), "m");
    // A tab's cookies are held back from another site's post.
    let form = course.answer(&url, json!({ claim("deployment_id"): "2:b" }));
    let posted = course.rig.browser(HOME).send(posting(&form)).await;
    assert_eq!(posted.header("set-cookie"), "");
    tab.get(posted.header("location")).await;
    assert_eq!(tab.read("atlas").await, "port");
    assert!(!tab.cookie_header().contains("sitepass_frame"));
}

#[actix_web::test]
async fn a_launch_without_a_page_of_ours_lists_the_products_and_another_host_gets_the_session() {
    let course = Course::open("");
    let frame = Frame::new(&course.rig);
    for link in [
        LAUNCH,
        "https://elsewhere.example/atlas/",
        &format!("{LAUNCH}?return=//elsewhere.example/"),
    ] {
        let list = course.launch(&frame, json!({ claim("target_link_uri"): link })).await;
        assert!(!list.body.contains("Dear") && !list.body.contains("elsewhere"));
        assert_eq!(site_of(&frame.go(&href(&list, "Lab")).await), "high");
    }
    let link = format!("{LAUNCH}?{}", query_string([("return", "https://maps.example/europe")]));
    let leaving = course.launch(&frame, json!({ claim("target_link_uri"): link })).await;
    let path = leaving.header("location").strip_prefix("https://maps.example").unwrap();
    let at_maps = || {
        request_for(path).insert_header(("X-Original-URL", format!("https://maps.example{path}")))
    };
    let (there, later) = (Frame::new(&course.rig), Frame::new(&course.rig));
    assert_eq!(there.send(at_maps(), "cross-site").await.header("location"), "/europe");
    let user =
        async |frame: &Frame<'_>| frame.go("/atlas/").await.header("x-sitepass-user").to_owned();
    assert_eq!(user(&there).await, user(&frame).await);
    assert_eq!(later.send(at_maps(), "cross-site").await.shows("used already").status, 403);
}

#[actix_web::test]
async fn keys_are_read_again_for_a_new_one_but_seldom_and_outlast_an_outage() {
    let course = Course::open("");
    let launch = async || course.launch(&Frame::new(&course.rig), json!({})).await;
    assert_eq!(launch().await.status, 204);
    course.platform.state.lock().unwrap().key = new_key();
    launch().await.shows("not signed with any of its keys");
    course.rig.wait(Duration::from_secs(15));
    assert_eq!((launch().await.status, course.key_requests()), (204, 2));

    course.platform.state.lock().unwrap().faults.insert("/keys", Fault::Unavailable);
    course.rig.wait(Duration::from_hours(2));
    assert_eq!(
        (launch().await.status, launch().await.status, course.key_requests()),
        (204, 204, 3)
    );
    course.rig.wait_days(1);
    launch().await.shows("it answered 503");
}

#[actix_web::test]
async fn keys_at_an_internal_address_are_not_fetched_unless_the_operator_allows_it() {
    let platform = Provider::start();
    let course =
        Course { rig: Site::federated("").start(&estate_with(&platform, "")).unwrap(), platform };
    course
        .launch(&Frame::new(&course.rig), json!({}))
        .await
        .shows("internal_ranges under [federation]");
    assert_eq!(course.key_requests(), 0);
    let wrong = Site::federated("internal_ranges = ['near']").start(ESTATE).err().unwrap();
    assert!(
        sitepass_installation::with_causes(&wrong).contains("internal_ranges under [federation]")
    );
}

#[actix_web::test]
async fn a_reader_who_finds_their_school_is_told_of_its_courses() {
    let course = Course::open("");
    crate::finder::choose(&course.rig.browser(HOME), "Port")
        .await
        .shows("Open your course, and look for Atlas");
}
