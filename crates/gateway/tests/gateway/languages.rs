//! Pages in the reader's language.

use std::fs;

use actix_web::test::TestRequest;
use sitepass_wording::LANGUAGES;

use crate::rig::{Browser, CAMPUS, ESTATE, HOME, Reply, Rig, SET_UP, Site};

async fn get_in(browser: &Browser<'_>, languages: &str, path: &str) -> Reply {
    let request = TestRequest::get().insert_header(("Accept-Language", languages));
    let request = match path.starts_with("/sitepass/") {
        true => request.uri(path),
        false => request.uri("/auth?page").insert_header(("X-Original-URL", path)),
    };
    browser.send(request).await
}

/// Follows the switch of `page` to a language, and gives where that leads.
async fn switch(browser: &Browser<'_>, page: &Reply, tag: &str) -> String {
    let path = format!("/sitepass/language/{tag}");
    let query = page.after(&path).replace("&#x3D;", "=");
    browser.get(&format!("{path}{query}")).await.header("location").into()
}

fn with_words(files: &[(&str, &str)]) -> Rig {
    let site = Site::new("");
    let pages = site.folder.path().join("pages");
    fs::create_dir_all(pages.join("words")).unwrap();
    files.iter().for_each(|(path, text)| fs::write(pages.join(path), text).unwrap());
    site.start(ESTATE).unwrap()
}

#[test]
fn no_language_lacks_a_word_or_a_variable() {
    assert_eq!(sitepass_gateway::catalog().unwrap().gaps(), []);
}

#[actix_web::test]
async fn a_page_follows_the_browser_and_says_so_to_caches() {
    let rig = Rig::with(ESTATE);
    for (asked, tag, title) in [
        ("tr", "en", "No subscription to Dear"),
        ("es-419,es;q=0.9", "es", "No hay suscripción a Dear"),
        ("tr, fr-CH;q=0.8, en;q=0.5", "fr", "Pas d’abonnement à Dear"),
        ("de-AT", "de", "Kein Abo für Dear"),
        ("it", "it", "Nessun abbonamento a Dear"),
    ] {
        let page = get_in(&rig.browser(CAMPUS), asked, "/dear/").await;
        page.shows(title).shows(&format!("<html lang=\"{tag}\""));
        page.shows("<code>not_subscribed</code>");
        assert_eq!(page.header("content-language"), tag);
        assert_eq!(page.header("vary"), "Accept-Language, Cookie");
    }
}

#[actix_web::test]
async fn the_switch_is_remembered_and_leads_back_to_the_same_page() {
    let rig = Rig::with(ESTATE);
    let browser = rig.browser(HOME);
    let denied = browser.get("/atlas/x?a=1&b=2").await;
    for _ in 0..2 {
        assert_eq!(switch(&browser, &denied, "fr").await, "/atlas/x?a=1&b=2");
    }
    browser.close();
    get_in(&browser, "de", "/atlas/").await.shows("<html lang=\"fr\"");

    let own = "/sitepass/card?library=port&return=%2Fatlas%2F";
    assert_eq!(switch(&browser, &browser.get(own).await, "es").await, own);
    let refused = browser.sign_in("pupil", "wrong").await;
    refused.shows("la contraseña están mal");
    assert_eq!(switch(&browser, &refused, "it").await, "/sitepass/sign-in");

    let set = browser.get("/sitepass/language/de?page=https://other.example/sitepass/").await;
    assert_eq!(set.header("location"), "/sitepass/sign-in");
    assert!(set.header("set-cookie").contains("Path=/; Max-Age=34560000"), "{set:?}");
    assert_eq!(browser.get("/sitepass/language/tr").await.shows("gibt es nicht").status, 404);
}

#[actix_web::test]
async fn a_page_that_a_switch_would_lose_has_none() {
    let rig = Rig::with(ESTATE);
    let page = rig.browser(HOME).follow(SET_UP, "/sitepass/remote").await;
    assert!(!page.shows("new_name").body.contains("/sitepass/language/"));
}

#[actix_web::test]
async fn dates_are_the_languages_own() {
    let rig = Rig::with(ESTATE);
    let browser = rig.browser(HOME);
    browser.install().await;
    get_in(&browser, "de", "/sitepass/workstation").await.shows("am 1. Juni 2026");
    get_in(&browser, "fr", "/sitepass/workstation").await.shows("le 1er juin 2026");
}

#[actix_web::test]
async fn a_publisher_who_put_the_pages_in_german_keeps_their_words_and_gains_the_rest() {
    let words = "publisher = 'Nordverlag'\nhelp = 'Hilfe'\nunidentified_title = 'Willkommen bei {product}'\n\
        unidentified = 'Sie kommen über Ihre Schule oder Bibliothek hinein. Fragen Sie dort nach.'";
    for named in ["language = 'de'", "language = 'en'"] {
        let rig = with_words(&[("words.toml", &format!("{named}\n{words}"))]);
        let browser = rig.browser(HOME);
        for asked in ["de-DE", "tr", ""] {
            let page = get_in(&browser, asked, "/atlas/").await;
            page.shows("<html lang=\"de\"").shows("Willkommen bei Atlas").shows("Benutzername");
        }
        let page = get_in(&browser, "en", "/atlas/").await;
        page.shows("<html lang=\"en\"").shows("Sign in to Atlas · Nordverlag");
        page.shows("<p lang=\"de\">Hilfe");
    }
}

#[actix_web::test]
async fn the_words_printed_in_any_language_can_be_changed_for_that_one() {
    for tag in LANGUAGES {
        let printed = sitepass_gateway::words(tag).unwrap();
        let changed = printed.replace("\nuser_name = \"", "\nuser_name = \"Our ");
        let rig = with_words(&[(&format!("words/{tag}.toml"), &changed)]);
        for asked in LANGUAGES {
            let page = get_in(&rig.browser(HOME), asked, "/atlas/").await;
            assert_eq!(page.body.contains(">Our "), asked == tag, "{tag} {asked}");
        }
    }
}
