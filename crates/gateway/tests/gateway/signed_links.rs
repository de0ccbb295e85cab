//! Links that a customer's own portal signs.

use std::time::Duration;

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use serde_json::{Value, json};
use sitepass_export::preview;
use sitepass_testing::estate;
use sitepass_testing::signed_link::NamedKey;

use crate::rig::{Browser, ESTATE, FILTER, HOME, Reply, Rig, Site};

fn method(owner: &str, name: &str, key: &NamedKey) -> String {
    format!(
        "\nmethods customer_id={owner}, kind=signed_link, value={name}, secret={}",
        key.public()
    )
}

fn start() -> (Rig, NamedKey, String) {
    let key = NamedKey::new("Port-1");
    let text = ESTATE.to_owned() + &method("port", "port-1", &key);
    (Site::federated("").start(&text).unwrap(), key, text)
}

/// A good link with these changes to its claims.
fn link(rig: &Rig, key: &NamedKey, changes: Value) -> String {
    let mut claims = json!({
        "aud": "https://publisher.example", "exp": rig.site.second() + 60,
        "jti": rand::random::<u64>().to_string(), "target": "/atlas/lakes?a=1&b=2",
    });
    claims.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    claims.as_object_mut().unwrap().retain(|_, value| !value.is_null());
    format!("/sitepass/signed-link?token={}", key.sign(&claims))
}

async fn follow(browser: &Browser<'_>, link: &str) -> Reply {
    let reply = browser.get(link).await;
    match reply.header("location") {
        next if next.starts_with("/sitepass/signed-link") => browser.get(next).await,
        _ => reply,
    }
}

#[actix_web::test]
async fn a_link_signs_in_one_browser_at_any_gateway_and_is_counted() {
    let (rig, key, text) = start();
    let (link, browser) = (link(&rig, &key, json!({})), rig.browser(HOME));
    // A scanner of mail keeps no cookie, and does not use it up.
    let scanned = rig.browser(HOME).get(&link).await;
    assert_eq!(rig.browser(HOME).get(scanned.header("location")).await.status, 403);

    assert_eq!(follow(&browser, &link).await.header("location"), "/atlas/lakes?a=1&b=2");
    assert_eq!(browser.read("atlas").await, "port");
    assert!(rig.spooled().contains(r#""method":"signed_link""#));
    let second = rig.site.start(&text).unwrap();
    for other in [rig.browser(HOME), second.browser(HOME)] {
        assert_eq!(follow(&other, &link).await.shows("used in another browser").status, 403);
        assert_eq!(other.read("atlas").await, "unidentified");
    }
}

#[actix_web::test]
async fn a_double_click_or_an_old_page_loses_nothing_and_a_sign_out_holds() {
    let (rig, key, _) = start();
    let (link, browser) = (link(&rig, &key, json!({})), rig.browser(HOME));
    let second_step = browser.get(&link).await.header("location").to_owned();
    // The browser drops the answer to the first click.
    assert_eq!(browser.clone().get(&second_step).await.status, 303);
    assert_eq!(follow(&browser, &link).await.header("location"), "/atlas/lakes?a=1&b=2");
    assert_eq!(browser.read("atlas").await, "port");
    assert_eq!(rig.spooled().matches("sign_in").count(), 1);

    let signed_out = browser.clone();
    rig.wait(Duration::from_secs(200));
    assert_eq!(follow(&browser, &link).await.status, 303);
    signed_out.post("sign-out", &[]).await;
    follow(&signed_out, &link).await.shows("used up");
    assert_eq!(signed_out.read("atlas").await, "unidentified");

    let old = self::link(&rig, &key, json!({}));
    let reader = rig.browser(HOME);
    follow(&reader, &old).await;
    rig.wait(Duration::from_hours(1));
    assert_eq!(follow(&reader, &old).await.header("location"), "/atlas/lakes?a=1&b=2");
}

#[actix_web::test]
async fn a_wrong_key_audience_time_or_algorithm_is_refused() {
    let (rig, key, _) = start();
    let (now, with) = (rig.site.second(), |changes| link(&rig, &key, changes));
    let unsigned = |algorithm| {
        let header = json!({ "alg": algorithm, "kid": "port-1" }).to_string();
        let rest = with(json!({})).split_once('.').unwrap().1.to_owned();
        format!("/sitepass/signed-link?token={}.{rest}", BASE64_URL_SAFE_NO_PAD.encode(header))
    };
    for (link, why) in [
        (link(&rig, &NamedKey::new("port-1"), json!({})), "signature is wrong"),
        (link(&rig, &NamedKey::new("port"), json!({})), "No customer has the key"),
        (unsigned("HS256"), "ES256"),
        (unsigned("none"), "not a JWT"),
        ("/sitepass/signed-link".into(), "not a JWT"),
        (with(json!({ "aud": "https://rival.example" })), "aud must be"),
        (with(json!({ "aud": null })), "aud must be"),
        (with(json!({ "exp": now - 180 })), "expired at"),
        (with(json!({ "exp": now + 781 })), "over 10 minutes"),
        (with(json!({ "exp": now * 1_000 })), "give seconds"),
        (with(json!({ "exp": null })), "lacks exp"),
        (with(json!({ "nbf": now + 181 })), "good only from"),
        (with(json!({ "jti": null })), "lacks jti"),
        (with(json!({ "target": "x".repeat(20_000) })), "larger than"),
    ] {
        let browser = rig.browser(HOME);
        assert_eq!(follow(&browser, &link).await.shows(why).status, 403);
        assert_eq!(browser.read("atlas").await, "unidentified", "{why}");
    }
    for changes in [json!({ "exp": now - 179 }), json!({ "aud": ["x", "https://maps.example/"] })] {
        assert_eq!(follow(&rig.browser(HOME), &with(changes)).await.status, 303);
    }
}

#[actix_web::test]
async fn a_link_leads_only_to_a_product_and_signs_in_on_its_host() {
    let (rig, key, _) = start();
    let to = async |target: Value, more: &str| {
        let link = link(&rig, &key, json!({ "target": target })) + more;
        follow(&rig.browser(HOME), &link).await.header("location").to_owned()
    };
    assert_eq!(to(json!("https://rival.example/atlas/"), "").await, "/sitepass/who");
    assert_eq!(to(Value::Null, "&target=/lab/").await, "/lab/");
    assert_eq!(to(json!("/atlas/"), "&target=/lab/").await, "/atlas/");
    let elsewhere = to(json!("https://maps.example/alps"), "").await;
    assert!(elsewhere.starts_with("https://maps.example/sitepass/signed-link?token="));
}

#[actix_web::test]
async fn keys_overlap_and_removing_one_ends_only_its_sessions() {
    let (rig, old, text) = start();
    let new = NamedKey::new("port-2");
    let publish = |text: String| rig.gateway.replace(preview(estate(&text)).unwrap());
    publish(text + &method("port", "port-2", &new));
    let [early, late] = [rig.browser(HOME), rig.browser(HOME)];
    follow(&early, &link(&rig, &old, json!({ "jti": "1" }))).await;
    follow(&late, &link(&rig, &new, json!({ "jti": "1" }))).await;
    assert_eq!([early.read("atlas").await, late.read("atlas").await], ["port", "port"]);
    publish(ESTATE.to_owned() + &method("port", "port-2", &new));
    assert_eq!([early.read("atlas").await, late.read("atlas").await], ["unidentified", "port"]);
    assert_eq!(follow(&early, &link(&rig, &old, json!({}))).await.status, 403);
}

#[actix_web::test]
async fn a_link_replaces_the_last_reader_and_minds_its_proxy_network() {
    let key = NamedKey::new("port-1");
    let text = format!("{ESTATE}{}, proxy_network=filter", method("port", "port-1", &key));
    let rig = Site::federated("").start(&text).unwrap();
    let (link, browser) = (link(&rig, &key, json!({})), rig.browser(HOME));
    browser.sign_in("pupil", "open sesame").await;
    assert_eq!(follow(&browser, &link).await.shows("proxy network").status, 403);
    assert_eq!(browser.read("atlas").await, "high");
    browser.address.set(FILTER);
    follow(&browser, &link).await;
    assert_eq!(browser.read("atlas").await, "port");
}

#[actix_web::test]
async fn a_new_reader_cannot_go_back_to_the_last_ones_new_password() {
    let (rig, key, _) = start();
    let (browser, name) = (rig.browser(HOME), [("new_name", "wren")]);
    assert_eq!(crate::off_site::set_up(&browser, &name).await.status, 200);
    follow(&browser, &link(&rig, &key, json!({}))).await;
    assert_eq!(crate::off_site::set_up(&browser, &name).await.status, 422);
}
