//! A teacher adds a link to a course.

use serde_json::{Value, json};
use sitepass_federation::lti::{claim, linking_claim};
use sitepass_federation::{Addressed, KeySet};
use sitepass_web::query_string;

use super::{CANVAS, Course, LAUNCH, site_of};
use crate::frames::{Frame, href, unescaped};
use crate::rig::{CAMPUS, HOME, Reply};

const RETURN_URL: &str = "https://lms.example/links?data=a.b.c";

fn asking(changes: Value) -> Value {
    let mut settings = json!({
        "deep_link_return_url": RETURN_URL,
        "accept_types": ["link", "ltiResourceLink"],
        "accept_multiple": "false",
        "data": { "unit": 3 },
    });
    settings.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    json!({
        "sub": "teacher",
        claim("message_type"): "LtiDeepLinkingRequest",
        claim("resource_link"): null,
        linking_claim("deep_linking_settings"): settings,
    })
}

impl Course {
    /// The page on which the teacher chooses.
    pub(crate) async fn ask_for_link(&self, frame: &Frame<'_>) -> Reply {
        self.launch(frame, asking(json!({}))).await
    }

    /// The links in the answer that `page` posts, checked as the platform would.
    async fn links_in(&self, page: &Reply) -> Value {
        assert_eq!(unescaped(page.after("data-return-url=\"")), RETURN_URL);
        let keys = self.rig.browser(HOME).get("/sitepass/lti/keys").await.body;
        let (token, expected) =
            (page.after("data-token=\""), Addressed { kind: "JWT", from: "10", to: CANVAS });
        let keys = KeySet::read(keys.as_bytes()).unwrap();
        let claims = keys.accept(token, expected, self.rig.site.second()).unwrap();
        let own = ["message_type", "version", "deployment_id"].map(|it| claims[&claim(it)].clone());
        assert_eq!(own, ["LtiDeepLinkingResponse", "1.3.0", "1:a"]);
        assert_eq!(claims[&linking_claim("data")], json!({ "unit": 3 }));
        assert!(claims["nonce"].is_string() && claims["iat"].is_i64());
        claims[&linking_claim("content_items")].clone()
    }
}

fn one_page(chooser: &Reply, page: &str, name: &str) -> String {
    format!("{}&{}", href(chooser, "Add this page"), query_string([("page", page), ("name", name)]))
}

#[actix_web::test]
async fn a_teacher_links_a_product_or_a_page_or_nothing_and_a_pupil_follows_the_link() {
    let course = Course::open("");
    let frame = Frame::new(&course.rig);
    let chooser = course.ask_for_link(&frame).await;
    let link = |title: &str, query: &str| json!([{ "type": "ltiResourceLink", "title": title, "url": format!("{LAUNCH}?return={query}") }]);
    let lakes = one_page(
        &chooser,
        " https://publisher.example/atlas/lakes?by=depth#top ",
        " Deep\n<lakes> ",
    );
    for (path, expected) in [
        (href(&chooser, "Lab"), link("Lab", "%2Flab%2F")),
        // A double click.
        (href(&chooser, "Lab"), link("Lab", "%2Flab%2F")),
        (lakes, link("Deep <lakes>", "%2Fatlas%2Flakes%3Fby%3Ddepth%23top")),
        (
            one_page(&chooser, "https://maps.example/a", ""),
            link("Atlas", "https%3A%2F%2Fmaps.example%2Fa"),
        ),
        (href(&chooser, "Go back without a link"), json!([])),
    ] {
        assert_eq!(course.links_in(&frame.go(&path).await).await, expected);
    }
    let url = &link("Lab", "%2Flab%2F")[0]["url"];
    let pupil =
        course.launch(&Frame::new(&course.rig), json!({ claim("target_link_uri"): url })).await;
    assert_eq!(site_of(&pupil), "high");
}

#[actix_web::test]
async fn only_what_pupils_at_home_can_read_is_linked() {
    let course = Course::open(
        "agreements id=B, payer_id=port
         terms agreement_id=B, term=t, product=dear, start=2026-01-01
         methods agreement_id=B, kind=ip, value=192.0.2.0/24",
    );
    let frame = Frame::new(&course.rig);
    frame.browser.address.set(CAMPUS);
    let chooser = course.ask_for_link(&frame).await;
    assert_eq!(frame.go("/dear/").await.status, 204);
    assert!(!chooser.body.contains("Dear"));
    for (page, why) in [
        ("https://publisher.example/dear/", "does not cover that page"),
        ("https://elsewhere.example/atlas/", "not the address of one of our pages"),
        ("", "not the address of one of our pages"),
    ] {
        let again = frame.go(&one_page(&chooser, page, "Kept")).await;
        assert_eq!(again.shows(why).shows("value=\"Kept\"").status, 400);
    }
}

#[actix_web::test]
async fn only_the_teacher_who_was_launched_can_answer_and_only_a_request_that_we_can_meet() {
    let course = Course::open("");
    let (frame, pupil) = (Frame::new(&course.rig), Frame::new(&course.rig));
    let link = href(&course.ask_for_link(&frame).await, "Atlas");
    course.launch(&pupil, json!({})).await;
    assert_eq!(pupil.go(&link).await.shows("not asked for a link").status, 403);
    for (changes, why) in [
        (json!({ "accept_types": ["file"] }), "takes no ltiResourceLink"),
        (json!({ "deep_link_return_url": "javascript:alert(1)" }), "not a secure URL"),
        (json!({ "deep_link_return_url": null }), "no address to which"),
    ] {
        assert_eq!(course.launch(&frame, asking(changes)).await.shows(why).status, 403);
    }
}
