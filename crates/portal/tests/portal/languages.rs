//! Individuals' pages and messages in their own language.

use sitepass_testing::saml::between;

use crate::browser::{Browser, EMAIL, NAME, Page};
use crate::site::{Port, Site};

async fn switch(browser: &mut Browser<'_>, page: &Page, tag: &str) -> Page {
    let path = format!("/id/language/{tag}");
    let query = between(&page.body, &path, "\"").replace("&#x3D;", "=");
    browser.get(&format!("{path}{query}")).await
}

#[actix_web::test]
async fn pages_mails_texts_and_letters_follow_the_person() {
    let site = Site::with("[licence]\nidle_months = 1").await;
    let mut browser = Browser::of(&[&site]);
    browser.languages = "de-CH, en;q=0.5";
    let page = browser.get("/id/register").await;
    page.assert_says(200, "<html lang=\"de\"");
    assert_eq!(page.header("content-language"), "de");
    assert_eq!(page.header("vary"), "Accept-Language, Cookie");
    browser.submit(&page, "/id/register", &[("email", EMAIL)]).await;
    assert!(site.receive("mail").starts_with("Ihr Konto bei National Licences\n\nUm Ihr Konto"));

    let page = browser.register().await;
    page.assert_says(200, "Wer in der Schweiz wohnt");
    let page = browser.submit(&page, "/id", &[("do", "terms"), ("accept", "true")]).await;
    page.assert_says(200, "am 15. September 2026");
    let page = browser.submit(&page, "/id", &[("do", "mobile"), ("mobile", "079 123 45 67")]).await;
    assert!(site.receive("text").contains("ist Ihr Code"));
    let address = [("addressee", NAME), ("street", "Campus 1"), ("postcode", "3011")];
    let form = [&address[..], &[("town", "Bern"), ("do", "address")]].concat();
    let page = browser.submit(&page, "/id", &form).await;

    // What staff send later follows the switch.
    let page = switch(&mut browser, &page, "it").await;
    page.assert_says(200, "Stiamo controllando il tuo indirizzo");
    site.staff("approve", &[]);
    assert!(site.receive("mail").contains("abbiamo controllato"));
    let letter = site.receive("letter");
    assert!(letter.contains("vivi in Svizzera") && letter.contains("novembre 2026"), "{letter}");
    assert_eq!(browser.get("/id/data.json").await.json()["language"], "it");
    let code = letter.lines().find(|line| line.len() == 9).unwrap();
    let page = browser.submit(&page, "/id", &[("do", "letter_code"), ("code", code)]).await;
    page.assert_says(200, "Se non lo usi per 1 mese,");

    // A browser that names no language leaves the account's as it is.
    let mut other = Browser::of(&[&site]);
    let page = other.get("/id/forgot").await;
    other.submit(&page, "/id/forgot", &[("email", EMAIL)]).await;
    assert!(site.receive("mail").contains("Questo indirizzo"));
}

#[actix_web::test]
async fn the_switch_leads_back_only_to_individuals_pages() {
    let site = Site::with("").await;
    let mut browser = Browser::of(&[&site]);
    let page = browser.get("/id/keep?token=a%26b").await;
    let page = switch(&mut browser, &page, "es").await;
    page.assert_says(200, "Conserva tu acceso");
    assert_eq!(page.field("token").unwrap(), "a&b");
    let page = browser.get("/id/language/fr?page=//other.example/id").await;
    assert_eq!((page.title(), &page.url), ("Se connecter", &site.url("/id/sign-in")));
    browser.get("/id/language/tr").await.assert_says(404, "Vérifiez le lien");
}

#[actix_web::test]
async fn an_operators_own_terms_are_shown_in_every_language() {
    let site = Site::at(Port::free(), "", "terms = 'I obey the law of {country}.'").await;
    let mut browser = Browser::of(&[&site]);
    browser.languages = "fr";
    let page = browser.register().await;
    page.assert_says(200, "J’accepte ces conditions");
    page.assert_says(
        200,
        "<ul class=\"terms\" lang=\"en\"><li>I obey the law of Switzerland.</li></ul>",
    );
}
