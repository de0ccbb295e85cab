//! A member's benefits and instruments, and the rules that partners exchange.

use actix_web::test::TestRequest;
use serde_json::json;
use sitepass_domain::{Benefit, Partner};

use crate::browser::Browser;
use crate::client::claims_of;
use crate::site::Site;

const ORGANISATION: &str = "[licence]\noffered = false\n[membership]\nhas_members = true";
const RULES: &str = "product=atlas discount=50%|product=news discount=100%";
const REQUEST: &str = "/id/membership?merchant=https://press.example/id&state=kept";

#[actix_web::test]
async fn a_member_sees_their_benefits_and_takes_an_instrument_to_the_merchant() {
    let site = Site::with(ORGANISATION).await;
    site.put::<Partner>(&format!(
        "id=press, name=Press <zz, role=merchant, issuer=https://press.example/id, \
         return_url=https://press.example/present, our_rules={RULES}, agreed_rules={RULES}"
    ));
    site.put::<Benefit>(
        "id=atlas, name=Atlas <zz, partner_id=press, product=atlas, discount=50%, \
         link=https://press.example/atlas, ends_at=2026-12-31T23:00:00Z",
    );
    site.put::<Benefit>("id=news, name=News, partner_id=press, product=news, discount=100%");
    let mut browser = Browser::of(&[&site]);
    browser.register().await.assert_says(403, "This account is not a member.");
    site.staff("grant", &[("tier", "Gold")]);
    let page = browser.get("/id").await;
    for text in
        ["membership is gold.", ">Free<", "50% off", "until 1 January 2027 at 00:00", "/atlas\">"]
    {
        page.assert_says(200, text);
    }

    let page = browser.get(REQUEST).await;
    assert_eq!(page.title(), "Use your membership at Press &lt;zz?");
    let declined = browser.submit(&page, "/id/continue", &[("answer", "no")]).await;
    assert_eq!(
        [declined.field("state"), declined.field("instrument")],
        [Some("kept".into()), None]
    );
    let sent = browser.submit(&page, "/id/continue", &[("answer", "yes")]).await;
    sent.assert_says(200, "action=\"https://press.example/present\"");
    let claims = claims_of(&sent.field("instrument").unwrap());
    assert_eq!([&claims["tier"], &claims["aud"]], ["gold", "https://press.example/id"]);
    assert_eq!(claims["benefits"][0], json!({ "product": "atlas", "discount": "50%" }));

    site.staff("suspend", &[]);
    browser.get(REQUEST).await.assert_says(403, "Back to Press &lt;zz");
    let refused = browser.submit(&page, "/id/continue", &[("answer", "yes")]).await;
    refused.assert_says(403, "Your membership is suspended.");
    let stranger = browser.get(&REQUEST.replace("press.", "other.")).await;
    stranger.assert_says(400, "is not one of our merchants");
}

#[actix_web::test]
async fn rules_come_into_force_when_both_partners_have_signed_the_same() {
    let (club, shop) = (Site::with(ORGANISATION).await, Site::with("accounts = false").await);
    let exchange = |shops_rules: &str| {
        shop.put::<Partner>(&format!(
            "id=club, name=Club, role=organisation, issuer={}, our_rules={shops_rules}",
            club.url("/id")
        ));
        let partner = shop.identity.partners().all().unwrap().remove(0);
        assert!(shop.identity.partners().exchange_with(&partner, shop.now()).unwrap());
        [&club, &shop].map(|it| it.identity.partners().all().unwrap()[0].agreed_rules.len())
    };
    club.put::<Partner>(&format!(
        "id=shop, name=Shop, role=merchant, issuer={}, return_url={}, our_rules={RULES}",
        shop.url("/id"),
        shop.url("/present")
    ));
    assert_eq!(exchange("product=atlas discount=10%"), [0, 0]);
    assert_eq!(exchange(RULES), [2, 2]);
    let unsigned = TestRequest::post().set_payload("a.b.c");
    let refused = Browser::of(&[&club]).send(unsigned, "/id/membership/rules").await;
    refused.assert_says(400, "we have no partner with that issuer and role");
}
