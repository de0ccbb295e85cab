//! The page on which a resident applies for the licence.

use crate::browser::{Browser, NAME, PASSWORD, Page};
use crate::site::Site;

const DAY: i64 = 86_400;

async fn accept_terms(browser: &mut Browser<'_>, page: &Page) -> Page {
    browser.submit(page, "/id", &[("do", "terms"), ("accept", "true")]).await
}

async fn give_address(browser: &mut Browser<'_>, street: &str, postcode: &str) -> Page {
    let page = browser.get("/id").await;
    let address = [("addressee", NAME), ("street", street), ("postcode", postcode)];
    let form = [&address[..], &[("town", "Bern"), ("do", "address")]].concat();
    browser.submit(&page, "/id", &form).await
}

async fn enter_letter_code(browser: &mut Browser<'_>, site: &Site) -> Page {
    let (page, letter) = (browser.get("/id").await, site.receive("letter"));
    let code = letter.lines().find(|line| line.len() == 9).unwrap();
    browser.submit(&page, "/id", &[("do", "letter_code"), ("code", code)]).await
}

/// Takes a browser that is signed in, and has not applied, to a verified address.
pub(crate) async fn become_resident(browser: &mut Browser<'_>, site: &Site) -> Page {
    let page = browser.get("/id").await;
    accept_terms(browser, &page).await;
    give_address(browser, "Weg 1", "3011").await;
    enter_letter_code(browser, site).await
}

#[actix_web::test]
async fn a_resident_goes_from_the_terms_by_a_text_and_a_letter_to_access() {
    let site = Site::with("").await;
    let mut browser = Browser::of(&[&site]);
    let page = browser.register().await;
    browser.submit(&page, "/id", &[("do", "terms")]).await.assert_says(400, "Tick the box");
    let old = [("do", "terms"), ("accept", "true"), ("version", "0")];
    browser.submit(&page, "/id", &old).await.assert_says(400, "The terms have just changed.");
    browser.submit(&page, "/id", &[("do", "other")]).await.assert_says(400, "cannot be done");
    let page = accept_terms(&mut browser, &page).await;
    page.assert_says(200, "You accepted version 1 on 15 September 2026.");

    let abroad = give_address(&mut browser, "Weg <zz", "9490").await;
    abroad.assert_says(400, "That postcode is not in Switzerland.");
    assert_eq!(abroad.field("street").unwrap(), "Weg &lt;zz");
    let page = give_address(&mut browser, "Weg 1", "3011").await;
    page.assert_says(200, "Your letter is on its way");

    let mobile = |number| [("do", "mobile"), ("mobile", number)];
    let landline = browser.submit(&page, "/id", &mobile("031 123 45 67")).await;
    landline.assert_says(400, "value=\"031 123 45 67\"");
    let page = browser.submit(&page, "/id", &mobile("079 123 45 67")).await;
    page.assert_says(200, "Code that we sent to +41791234567");
    let text = site.receive("text");
    let code = |code| [("do", "text_code"), ("code", code)];
    browser.submit(&page, "/id", &code("x")).await.assert_says(400, "That code is not right.");
    let page = browser.submit(&page, "/id", &code(&text[..6])).await;
    page.assert_says(200, "You have access until 17 September 2026 at 17:00");
    page.assert_says(200, "<strong>Your letter is on its way.</strong>");

    let page = enter_letter_code(&mut browser, &site).await;
    page.assert_says(200, "<h2>You have access</h2>");
    browser.get("/id/data").await.assert_says(200, "<dd>+41791234567</dd>");
    let page = browser.submit(&page, "/id", &[("do", "withdraw")]).await;
    page.assert_says(200, "You have no access yet");
}

#[actix_web::test]
async fn the_page_tells_of_a_review_its_answer_a_spent_code_and_a_block() {
    let site = Site::with("").await;
    let mut browser = Browser::of(&[&site]);
    let page = browser.register().await;
    accept_terms(&mut browser, &page).await;
    let page = give_address(&mut browser, "Campus 1", "3011").await;
    page.assert_says(200, "We are checking your address");
    site.staff("decline", &[("answer", "That is <zz {name}.")]);
    browser.get("/id").await.assert_says(200, "<p>That is &lt;zz {name}.</p>");
    assert!(site.receive("mail").contains("\n\nThat is <zz {name}.\n\n"));

    give_address(&mut browser, "Weg 1", "3011").await;
    site.staff("approve", &[]);
    let mut page = browser.get("/id").await;
    for _ in 0..5 {
        page = browser.submit(&page, "/id", &[("do", "letter_code"), ("code", "x")]).await;
    }
    page.assert_says(400, "code no longer works");

    site.staff("block", &[("reason", "misuse")]);
    let blocked = browser.get("/id").await;
    blocked.assert_says(200, "Your access is blocked");
    assert!(!blocked.body.contains("action=\"/id\""));
    let refused = browser.submit(&page, "/id", &[("do", "mobile"), ("mobile", "0791234567")]).await;
    refused.assert_says(403, "Your access is blocked.");
}

#[actix_web::test]
async fn a_reminder_is_answered_by_its_form_and_not_by_opening_its_link() {
    for (is_sent, state) in [(true, "<h2>You have access</h2>"), (false, "has lapsed")] {
        let site = Site::with("").await;
        let mut browser = Browser::of(&[&site]);
        browser.register().await;
        become_resident(&mut browser, &site).await;
        site.wait(366 * DAY);
        site.identity.accounts().maintain(site.now(), &mut rand::rng()).unwrap();
        let page = browser.get(&site.receive_link()).await;
        if is_sent {
            browser.submit(&page, "/id/keep", &[]).await.assert_says(200, "Your access is kept");
        }
        site.wait(28 * DAY);
        browser.submit(&page, "/id/keep", &[]).await.assert_says(400, "That link has been used");
        let page = browser.get("/id").await;
        browser.sign_in(&page, PASSWORD).await.assert_says(200, state);
    }
}

#[actix_web::test]
async fn nobody_applies_for_a_licence_that_is_not_offered() {
    let site = Site::with("[licence]\noffered = false").await;
    let mut browser = Browser::of(&[&site]);
    let page = browser.register().await;
    assert!(page.title() == "Your data" && !page.body.contains("Your access<"));
    let token = page.field("form_token").unwrap();
    let form = [("form_token", &*token), ("do", "terms"), ("accept", "true"), ("version", "1")];
    let request = actix_web::test::TestRequest::post().set_form(form);
    browser.send(request, "/id").await.assert_says(400, "cannot be done");
}
