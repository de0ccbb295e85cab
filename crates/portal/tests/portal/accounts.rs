//! Registering, signing in, one's own data, and what all of individuals' pages share.

use actix_web::test::TestRequest;

use crate::browser::{Browser, EMAIL, NAME, PASSWORD};
use crate::site::{Port, Site};

const OWN_PAGES: [&str; 3] = ["/id", "/id/data", "/id/data.json"];

#[actix_web::test]
async fn a_link_makes_an_account_once_and_a_wrong_form_comes_back_as_typed() {
    let site = Site::with("").await;
    let mut browser = Browser::of(&[&site]);
    let page = browser.get("/id/register").await;
    let wrong = browser.submit(&page, "/id/register", &[("email", "<zz")]).await;
    wrong.assert_says(400, "That is not an e-mail address.");
    assert_eq!(wrong.field("email").unwrap(), "&lt;zz");
    browser.submit(&page, "/id/register", &[("email", " One@Home.example ")]).await;

    let link = site.receive_link();
    let page = browser.get(&link).await;
    assert_eq!((page.title(), page.field("email").unwrap()), ("Make an account", EMAIL.into()));
    let short = browser.submit(&page, "/id/link", &[("full_name", NAME), ("password", "x")]).await;
    short.assert_says(400, "Choose a password of at least 12 characters");
    assert_eq!(short.field("full_name").unwrap(), "Sample &lt;zz");
    let form = [("full_name", NAME), ("password", PASSWORD)];
    browser.submit(&page, "/id/link", &form).await.assert_says(200, "You have no access yet");
    browser.get(&link).await.assert_says(400, "That link has been used");
}

#[actix_web::test]
async fn a_session_ends_with_signing_out_a_new_password_or_time() {
    let site = Site::with("").await;
    let (mut first, mut second) = (Browser::of(&[&site]), Browser::of(&[&site]));
    let home = first.register().await;
    let page = first.submit(&home, "/id/sign-out", &[]).await;
    for path in OWN_PAGES {
        assert_eq!(first.get(path).await.title(), "Sign in", "{path}");
    }
    first.sign_in(&page, PASSWORD.trim()).await.assert_says(403, "password is not right");
    assert_eq!(first.sign_in(&page, PASSWORD).await.title(), "Your access");

    let page = second.get("/id/forgot").await;
    second.submit(&page, "/id/forgot", &[("email", EMAIL)]).await;
    let page = second.get(&site.receive_link()).await;
    assert_eq!((page.title(), page.field("full_name")), ("Choose a new password", None));
    let home = second.submit(&page, "/id/link", &[("password", "another long password")]).await;
    assert_eq!([home.title(), first.get("/id").await.title()], ["Your access", "Sign in"]);
    site.wait(12 * 3_600);
    assert_eq!(second.get("/id").await.title(), "Sign in");
}

#[actix_web::test]
async fn guessing_and_asking_for_links_are_limited() {
    let site = Site::with("").await;
    let mut browser = Browser::of(&[&site]);
    let page = browser.get("/id/sign-in").await;
    for _ in 0..5 {
        assert_eq!(browser.sign_in(&page, "a guess").await.status, 403);
    }
    browser.sign_in(&page, "a guess").await.assert_says(429, "too many tries");
    let page = browser.get("/id/register").await;
    for count in 1..=31 {
        let email = format!("reader{count}@home.example");
        let sent = browser.submit(&page, "/id/register", &[("email", &email)]).await;
        assert_eq!(sent.status, if count <= 30 { 200 } else { 429 });
    }
}

#[actix_web::test]
async fn no_form_is_taken_without_its_token_or_from_another_site() {
    let site = Site::with("").await;
    let mut browser = Browser::of(&[&site]);
    let ours = browser.register().await.field("form_token").unwrap();
    let strangers = Browser::of(&[&site]).get("/id").await.field("form_token").unwrap();
    let form = |token: &str| TestRequest::post().set_form([("form_token", token)]);
    let from_afar = || form(&ours).insert_header(("Sec-Fetch-Site", "cross-site"));
    for path in ["/id", "/id/data", "/id/sign-out", "/id/continue"] {
        for request in [form(""), form(&strangers), from_afar()] {
            browser.send(request, path).await.assert_says(403, "That form is out of date");
        }
    }
    for path in ["/id/sign-in", "/id/register", "/id/forgot", "/id/link", "/id/keep"] {
        browser.send(from_afar(), path).await.assert_says(403, "That form is out of date");
    }
    assert_eq!(browser.get("/id").await.title(), "Your access");
    let signed_out = Browser::of(&[&site]).send(form(&ours), "/id/data").await;
    assert_eq!(signed_out.header("location"), "/id/sign-in");
}

#[actix_web::test]
async fn people_see_download_and_erase_their_data() {
    let site = Site::with("").await;
    let mut browser = Browser::of(&[&site]);
    browser.register().await;
    let (page, file) = (browser.get("/id/data").await, browser.get("/id/data.json").await);
    page.assert_says(200, "<dd>Sample &lt;zz</dd>");
    assert_eq!([&file.json()["name"], &file.json()["email"]], [NAME, EMAIL]);
    assert!(file.header("content-disposition").contains("my-data.json"));

    let erase = |password| [("do", "erase"), ("password", password)];
    let refused = browser.submit(&page, "/id/data", &erase("a guess")).await;
    refused.assert_says(403, "<details class=\"card\" open>");
    let erased = browser.submit(&page, "/id/data", &erase(PASSWORD)).await;
    erased.assert_says(200, "Your account is erased");
    let page = browser.get("/id").await;
    assert_eq!(browser.sign_in(&page, PASSWORD).await.status, 403);
}

#[actix_web::test]
async fn what_is_not_configured_has_no_pages() {
    let (site, merchant) = (Site::with("").await, Site::with("accounts = false").await);
    let mut browser = Browser::of(&[&site]);
    browser.register().await;
    for path in [
        "/id/none",
        "/id/network",
        "/id/benefits",
        "/id/membership",
        "/hub/start",
        "/hub/oidc/keys",
    ] {
        browser.get(path).await.assert_says(404, "There is no such page.");
    }
    assert_eq!(browser.get("/id/data/").await.title(), "Your data");

    let mut browser = Browser::of(&[&merchant]);
    for path in
        ["/id", "/id/sign-in", "/id/register", "/id/data", "/id/oidc/authorize", "/id/saml/sign-in"]
    {
        let page = browser.get(path).await;
        assert!(page.status == 404 && !page.body.contains("Go to your account"), "{path}");
    }
    // Its partners check its statements with these.
    for path in ["/id/.well-known/openid-configuration", "/id/oidc/keys"] {
        assert_eq!(browser.get(path).await.status, 200, "{path}");
    }
}

#[actix_web::test]
async fn pages_have_their_assets_headers_and_limits() {
    let site = Site::with("").await;
    let mut browser = Browser::of(&[&site]);
    for (path, kind) in [
        ("/id/pages.css", "text/css"),
        ("/id/icon.svg", "image/svg+xml"),
        ("/id/send.js", "text/javascript"),
    ] {
        let asset = browser.get(path).await;
        let headers = ["content-type", "cache-control"].map(|name| asset.header(name));
        assert_eq!(headers, [kind, "max-age=3600"]);
    }
    let page = browser.get("/id/sign-in").await;
    let policy = page.header("content-security-policy");
    // A sign-in ends at a service, so its form must be free to lead there.
    assert!(policy.contains("frame-ancestors 'none'") && !policy.contains("form-action"));
    assert_eq!(page.header("cache-control"), "no-store");
    let large = "a".repeat(256 * 1_024);
    browser.sign_in(&page, &large).await.assert_says(413, "That form has too much in it.");
    let odd = TestRequest::post().set_payload("email=%FF%00&email=b&=&password");
    browser.send(odd, "/id/sign-in").await.assert_says(403, "password is not right");
}

#[actix_web::test]
async fn an_operators_words_of_the_first_release_are_used_as_text() {
    let words = r#"
        language = "de"
        sign_in_title = "Anmelden bei {name} <zz"
        some_contact = "den Schalter"
        help = "Fragen Sie {contact}. {unknown} {"
        join_mail = "Hier:\n{link}"
        terms = "Ich wohne in {country}.\n\n* Und zwar ganz."
    "#;
    let site = Site::at(Port::free(), "name = 'Konsortium'", words).await;
    let mut browser = Browser::of(&[&site]);
    let page = browser.get("/id").await;
    assert_eq!(page.title(), "Anmelden bei Konsortium &lt;zz");
    page.assert_says(200, "<html lang=\"de\">");
    page.assert_says(200, ">Fragen Sie den Schalter. {unknown} {<");
    let home = browser.register().await;
    home.assert_says(200, "<li>Ich wohne in Switzerland.</li><li>* Und zwar ganz.</li>");
}
