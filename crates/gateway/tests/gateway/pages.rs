//! What pages say, and where they send visitors.

use std::fs;

use actix_web::test::TestRequest;

use crate::rig::{CAMPUS, ESTATE, HOME, Rig, Site};

#[actix_web::test]
async fn a_visitor_is_sent_back_only_to_a_product() {
    let rig = Rig::with(ESTATE);
    let nowhere = "/sitepass/who";
    let cases = [
        ("/atlas/a%20b/?q=1&r=%2F\\+#top", "/atlas/a%20b/?q=1&r=%2F\\+#top"),
        ("/atlas/é x", "/atlas/%C3%A9%20x"),
        ("https://publisher.example:8443/atlas/x?y", "/atlas/x?y"),
        ("https://maps.example/any?thing", "https://maps.example/any?thing"),
        ("//atlas/x", "/atlas/x"),
        ("/atlas/\r\nSet-Cookie: a=b", "/atlas/%0D%0ASet-Cookie:%20a=b"),
        ("//evil.example/../atlas/", "/evil.example/../atlas/"),
        ("https://evil.example/atlas/", nowhere),
        ("https://maps.example@evil.example/atlas/", nowhere),
        ("https://evil.example\\@maps.example/", nowhere),
        ("ftp://maps.example/", nowhere),
        ("/\\evil.example/../atlas/", nowhere),
        ("javascript://publisher.example/%0Aalert(1)", nowhere),
        ("/atlas/../account", nowhere),
        ("atlas/", nowhere),
        (&format!("/atlas/{}", "x".repeat(9_000)), nowhere),
    ];
    for (asked, sent) in cases {
        let form = [("username", "pupil"), ("password", "open sesame"), ("return", asked)];
        assert_eq!(
            rig.browser(HOME).post("sign-in", &form).await.header("location"),
            sent,
            "{asked}"
        );
    }
}

#[actix_web::test]
async fn each_denial_says_why_and_keeps_the_deep_link() {
    let rig = Rig::with(ESTATE);
    let page = rig.browser(HOME).get("/atlas/x?a=1&b=\"<").await;
    page.shows("Sign in to Atlas").shows("value=\"/atlas/x?a&#x3D;1&amp;b&#x3D;&quot;&lt;\"");
    assert_eq!(page.status, 401);

    let lab = "product=lab, start=2026-01-01";
    let cases = [
        (lab, "product=dear, start=2026-01-01", "Lakeside High, which does not subscribe"),
        (lab, "product=lab, start=2027-01-01", "Lab for Lakeside High starts later"),
        (lab, "product=lab, start=2025-01-01, end=2025-12-31", "has not been renewed"),
        (lab, "product=lab, start=2026-01-01, terminated_on=2026-02-01", "was ended early"),
        (
            "name=Lakeside High",
            "name=<b>{product}, suspended=true",
            "Lab for &lt;b&gt;{product} is suspended",
        ),
        ("/lab/", "/moved/", "no such product"),
    ];
    for (from, to, words) in cases {
        rig.change(from, to);
        assert_eq!(rig.browser(CAMPUS).get("/lab/").await.shows(words).status, 403);
    }
}

#[actix_web::test]
async fn a_truncated_referrer_is_given_the_link_that_mends_it() {
    let page = Rig::with(ESTATE).browser(HOME).follow("https://high.example/", "/atlas/x").await;
    page.shows(
        r#"href="https://publisher.example/atlas/x" referrerpolicy="no-referrer-when-downgrade""#,
    );
}

#[actix_web::test]
async fn a_browser_without_cookies_is_told_so() {
    let rig = Rig::with(ESTATE);
    let form = TestRequest::post()
        .uri("/sitepass/sign-in")
        .set_form([("username", "pupil"), ("password", "open sesame")]);
    assert_eq!(rig.browser(HOME).send(form).await.shows("Cookies are turned off").status, 403);
    assert!(!rig.browser(HOME).get("/atlas/").await.body.contains("Cookies"));
}

#[actix_web::test]
async fn another_sites_form_and_an_endless_one_are_refused() {
    let rig = Rig::with(ESTATE);
    let browser = rig.browser(HOME);
    browser.get("/atlas/").await;
    let form = TestRequest::post()
        .uri("/sitepass/sign-in")
        .set_form([("username", "pupil"), ("password", "open sesame")]);
    assert_eq!(browser.send(form.insert_header(("Sec-Fetch-Site", "same-site"))).await.status, 403);
    assert_eq!(browser.sign_in("pupil", &"x".repeat(70_000)).await.status, 413);
    assert_eq!(browser.read("atlas").await, "unidentified");
}

#[actix_web::test]
async fn who_am_i_gives_the_address_and_each_identity() {
    let rig = Rig::with(ESTATE);
    rig.browser(HOME).get("/sitepass/who").await.shows("not recognised").shows(HOME);
    let browser = rig.browser(CAMPUS);
    browser.show_card("port", "777").await;
    let page = browser.get("/sitepass/who").await;
    page.shows(CAMPUS)
        .shows("By a library card")
        .shows("<code>port</code>")
        .shows("By your network address")
        .shows("<code>high</code>")
        .shows("<a href=\"/lab/\">Lab</a>");
}

#[actix_web::test]
async fn a_publisher_can_reword_and_brand_the_pages() {
    let site = Site::new("");
    let pages = site.folder.path().join("pages");
    fs::create_dir(&pages).unwrap();
    let write = |name, text| fs::write(pages.join(name), text).unwrap();
    write(
        "words.toml",
        "language = 'fr'\npublisher = 'Éditions <X>'\nunidentified_title = 'Accéder à {product}'",
    );
    write("brand.css", ":root { --accent: teal }");
    write("logo.svg", "<svg/>");
    let rig = site.start(ESTATE).unwrap();
    let browser = rig.browser(HOME);
    browser
        .get("/atlas/")
        .await
        .shows("lang=\"fr\"")
        .shows("Accéder à Atlas")
        .shows("brand.css")
        .shows("logo.svg\" alt=\"Éditions &lt;X&gt;\"");
    browser.get("/sitepass/assets/brand.css").await.shows("teal");
    for private in ["words.toml", "../cookie.keys", "..%2Fcookie.keys"] {
        assert_eq!(browser.get(&format!("/sitepass/assets/{private}")).await.status, 404);
    }

    write("words.toml", "sign_inn = 'x'");
    assert!(
        site.start(ESTATE).err().unwrap().to_string().contains("there are no words \"sign_inn\"")
    );
}
