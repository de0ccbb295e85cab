//! Sign-in by SAML, from the link to the product.

mod scopes;

use std::time::Duration;

use actix_web::test::TestRequest;
use sitepass_testing::saml::{
    AFFILIATION, Answer, ENTITLEMENT, NAMESPACES, PAIRWISE_ID, TARGETED_ID, between, decoded,
    encoded, encrypted, encrypted_with_sha256, keys, parameter, redirected, time,
};

use crate::rig::{Browser, HOME, Reply, Rig, Site};

pub(crate) const UNI: &str = "https://uni.example/idp";
const HUB: &str = "https://hub.example/idp";
const ABROAD: &str = "https://abroad.example/idp";
const ORGANISATION: &str = "organisationNum";
pub(crate) const STUDENT: Attributes<'_> = &[(AFFILIATION, "student@north.example")];

type Attributes<'a> = &'a [(&'a str, &'a str)];

pub(crate) fn estate() -> String {
    let key = keys(0).base64();
    format!(
        "products code=atlas, name=Atlas, url_prefixes=/atlas/
         products code=lab, name=Lab, url_prefixes=/lab/
         customers id=north, name=Université du Nord
         customers id=south, name=South Campus
         customers id=trust, name=Health Trust
         customers id=clinic, name=Clinic
         agreements id=A, payer_id=north
         terms agreement_id=A, term=a, product=atlas, start=2026-01-01
         terms agreement_id=A, term=l, product=lab, start=2026-01-01
         recipients agreement_id=A, term=a, customer_id=north
         recipients agreement_id=A, term=a, customer_id=south
         recipients agreement_id=A, term=a, customer_id=trust
         recipients agreement_id=A, term=l, customer_id=clinic
         federations id=edu, name=Edu, valid_until=2026-08-01T00:00:00Z
         federations id=health, name=Health, allow_unsolicited=true, user_attribute=persistentUID
         federations id=other, name=Other, user_attribute=persistentUID
         identity_providers federation_id=edu, entity_id={UNI}, name=The University, scopes=north.example|south.example, help=help@uni.example, sign_in_url=https://uni.example/sso, sign_out_url=https://uni.example/slo, certificates={key}
         identity_providers federation_id=health, entity_id={HUB}, name=Hub, sign_in_url=https://hub.example/sso, certificates={key}
         identity_providers federation_id=other, entity_id={ABROAD}, name=Abroad, hidden=true, sign_in_url=https://abroad.example/sso, certificates={key}
         methods customer_id=north, kind=saml, value={UNI} scope=north.example affiliation=member
         methods customer_id=south, kind=saml, value={UNI} entitlement=urn:south
         methods customer_id=trust, kind=saml, value={HUB} organisation=1
         methods customer_id=clinic, kind=saml, value={HUB} organisation=2
         methods customer_id=south, kind=saml, value={ABROAD} organisation=9"
    )
}

fn rig() -> Rig {
    Site::federated("").start(&estate()).unwrap()
}

impl Browser<'_> {
    /// Follows a WAYFless link, and gives the id of the request.
    pub(crate) async fn leave_for(&self, provider: &str) -> String {
        let reply = self
            .get(&format!("/sitepass/login?entityID={provider}&target=/atlas/deep%3Fa%3D1"))
            .await;
        let url = reply.header("location");
        assert!(url.starts_with(&provider.replace("idp", "sso")), "{reply:?}");
        assert_eq!(
            between(&redirected(url, "SAMLRequest"), " ID=\"", "\""),
            parameter(url, "RelayState")
        );
        parameter(url, "RelayState")
    }

    /// Posts a response as a browser does from another site, without cookies.
    pub(crate) async fn bring(&self, response: &str, relay_state: &str) -> Reply {
        let form = [("SAMLResponse", &*encoded(response)), ("RelayState", relay_state)];
        let request = TestRequest::post()
            .uri("/sitepass/saml/consume")
            .insert_header(("Sec-Fetch-Site", "cross-site"));
        let reply = self.rig.browser(HOME).send(request.set_form(form)).await;
        assert_eq!(reply.header("set-cookie"), "");
        self.arrive(reply).await
    }

    pub(crate) async fn sign_in_at(&self, issuer: &str, attributes: Attributes<'_>) -> Reply {
        let request = &self.leave_for(issuer).await;
        self.bring(
            &signed(Answer { issuer, request, at: self.rig.site.second(), attributes }),
            request,
        )
        .await
    }

    async fn user(&self) -> String {
        let replies = [self.get("/atlas/").await, self.get("/lab/").await];
        replies.iter().find(|it| it.status == 204).unwrap().header("x-sitepass-user").into()
    }
}

pub(crate) fn signed(answer: Answer<'_>) -> String {
    keys(0).sign(&answer.response(&answer.assertion()))
}

#[actix_web::test]
async fn campuses_that_share_a_provider_are_told_apart_and_any_affiliation_counts() {
    let rig = rig();
    let cases: [(Attributes<'_>, _); 7] = [
        (
            &[(AFFILIATION, "alum@north.example"), ("urn:oid:1.3.6.1.4.1.5923.1.1.1.1", "staff")],
            "unidentified",
        ),
        (STUDENT, "north"),
        (&[(ENTITLEMENT, "urn:south"), (AFFILIATION, "student@south.example")], "south"),
        (&[(AFFILIATION, "alum@north.example"), (AFFILIATION, "Staff@North.example")], "north"),
        (
            &[(AFFILIATION, "alum@north.example"), (AFFILIATION, "staff@south.example")],
            "unidentified",
        ),
        (&[(AFFILIATION, "staff@sub.north.example")], "unidentified"),
        (&[(ENTITLEMENT, "URN:SOUTH")], "unidentified"),
    ];
    for (attributes, site) in cases {
        let browser = rig.browser(HOME);
        let reply = browser.sign_in_at(UNI, attributes).await;
        assert_eq!(browser.read("atlas").await, site, "{attributes:?}");
        assert_eq!(reply.header("location") == "/atlas/deep?a=1", site != "unidentified");
    }
}

#[actix_web::test]
async fn a_scope_counts_only_if_the_providers_metadata_lists_it() {
    let rig =
        Site::federated("").start(&estate().replace("scopes=north.example|", "scopes=")).unwrap();
    let browser = rig.browser(HOME);
    browser.sign_in_at(UNI, &[STUDENT[0], (ENTITLEMENT, "urn:other")]).await.shows("not covered");
    assert_eq!(browser.read("atlas").await, "unidentified");
}

#[actix_web::test]
async fn without_attributes_the_page_says_which_are_missing_and_whom_to_ask() {
    let rig = rig();
    let reply = rig.browser(HOME).sign_in_at(UNI, &[]).await;
    reply
        .shows("<code>eduPersonEntitlement\neduPersonScopedAffiliation</code>")
        .shows("below, to help@uni.example");
}

#[actix_web::test]
async fn a_user_id_comes_from_a_lasting_id_and_never_from_an_empty_one() {
    let rig = rig();
    let user = async |name: &str, value: &str| {
        let browser = rig.browser(HOME);
        browser.sign_in_at(UNI, &[STUDENT[0], (name, value)]).await;
        browser.user().await
    };
    let element =
        |qualifier: &str| format!("<saml:NameID NameQualifier=\"{qualifier}\">abc</saml:NameID>");
    let known = user(TARGETED_ID, &element(UNI)).await;
    assert_eq!((known.len(), &known), (32, &user(TARGETED_ID, "abc").await));
    assert_eq!(
        user(PAIRWISE_ID, "ABC@north.example").await,
        user(PAIRWISE_ID, "abc@north.example").await
    );
    assert!(![&*known, ""].contains(&&*user(PAIRWISE_ID, "abd@north.example").await));
    for (name, value) in [
        (TARGETED_ID, &*element(HUB)),
        (TARGETED_ID, ""),
        (PAIRWISE_ID, "@north.example"),
        (PAIRWISE_ID, "a@hub.example"),
    ] {
        assert_eq!(user(name, value).await, "", "{value}");
    }
}

#[actix_web::test]
async fn a_link_starts_at_its_own_provider_during_another_session_and_replaces_that() {
    let rig = rig();
    let browser = rig.browser(HOME);
    browser.sign_in_at(UNI, STUDENT).await;
    browser.sign_in_at(HUB, &[(ORGANISATION, "2")]).await;
    assert_eq!(
        [browser.read("lab").await, browser.read("atlas").await],
        ["clinic", "not_subscribed"]
    );
    assert_eq!(browser.get("/sitepass/login?entityID=https://nobody.example/").await.status, 404);
}

#[actix_web::test]
async fn the_athens_rules_hold() {
    let rig = rig();
    let after = async |provider: &str, attributes: Attributes<'_>| {
        let browser = rig.browser(HOME);
        browser.sign_in_at(provider, attributes).await;
        browser
    };
    let person = ("persistentUID", "1abc");
    let both = after(HUB, &[(ORGANISATION, "1"), (ORGANISATION, "2"), person]).await;
    assert_eq!([both.read("atlas").await, both.read("lab").await], ["trust", "clinic"]);
    let moved = after(HUB, &[(ORGANISATION, "2"), person]).await;
    assert_eq!(moved.user().await, both.user().await);
    moved.get("/atlas/").await.shows("come from Clinic, which does not subscribe");

    // The same ids mean others in another federation.
    assert_eq!(
        after(ABROAD, &[(ORGANISATION, "1"), person]).await.read("atlas").await,
        "unidentified"
    );
    assert_ne!(after(ABROAD, &[(ORGANISATION, "9"), person]).await.user().await, both.user().await);
    // Neither a name's prefix nor a valid account shows an organisation.
    assert_eq!(
        after(HUB, &[person, (ORGANISATION, "10")]).await.read("atlas").await,
        "unidentified"
    );
    // A shared account has no personal id.
    assert_eq!(after(HUB, &[(ORGANISATION, "1")]).await.user().await, "");
    rig.browser(HOME).get("/atlas/").await.shows("href=\"/sitepass/institution?return");

    let events = rig.spooled();
    assert!(
        events.contains("\"sign_in\"") && events.lines().all(|it| it.contains(HOME)),
        "{events}"
    );
}

#[actix_web::test]
async fn a_response_is_taken_once_by_any_gateway_and_only_for_the_browser_that_asked() {
    let first = rig();
    let second = first.site.start(&estate()).unwrap();
    let (at, attributes) = (first.site.second(), &[(ORGANISATION, "1")]);
    let unasked = signed(Answer { issuer: HUB, request: "", at, attributes });
    let browser = first.browser(HOME);
    browser.bring(&unasked, "https://elsewhere.example/").await;
    assert_eq!(browser.read("atlas").await, "trust");
    second.browser(HOME).bring(&unasked, "").await.shows("used before");

    let browser = first.browser(HOME);
    let [request, stolen] = &[browser.leave_for(UNI).await, browser.leave_for(UNI).await];
    let answer = |request| signed(Answer { issuer: UNI, request, at, attributes: STUDENT });
    let stranger = second.browser(HOME);
    stranger.get("/atlas/").await;
    stranger.bring(&answer(stolen), stolen).await.shows("another browser");
    let browser = Browser { rig: &second, ..browser };
    assert_eq!(browser.bring(&answer(request), request).await.status, 303);
    assert_eq!(stranger.bring(&answer(request), request).await.status, 403);
    assert_eq!(
        [browser.read("atlas").await, stranger.read("atlas").await],
        ["north", "unidentified"]
    );
    assert_eq!(browser.bring(&" ".repeat(600_000), "").await.status, 413);
}

#[actix_web::test]
async fn a_changed_method_ends_sessions_and_expired_metadata_stops_sign_ins() {
    let rig = rig();
    let browser = rig.browser(HOME);
    browser.sign_in_at(UNI, STUDENT).await;
    let changed = sitepass_testing::estate(&estate().replace("=member", "=staff"));
    rig.gateway.replace(sitepass_export::preview(changed).unwrap());
    assert_eq!(browser.read("atlas").await, "unidentified");
    rig.wait_days(61);
    browser.get(&format!("/sitepass/login?entityID={UNI}")).await.shows("has expired");
}

#[actix_web::test]
async fn a_new_key_is_published_at_once_and_the_old_one_decrypts_for_a_while() {
    let rig = Site::federated("").start(&estate().replace("2026-08-01", "2027-01-01")).unwrap();
    let published = async || {
        let metadata = rig.browser(HOME).get("/sitepass/saml/metadata").await.body;
        between(metadata.split_once("use=\"encryption\"").unwrap().1, "Certificate>", "<")
            .to_owned()
    };
    let takes = async |certificate: &str| {
        let browser = rig.browser(HOME);
        let request = &browser.leave_for(UNI).await;
        let answer = Answer { issuer: UNI, request, at: rig.site.second(), attributes: STUDENT };
        let response =
            keys(0).sign(&answer.response(&encrypted(&answer.assertion(), certificate, "gcm")));
        browser.bring(&response, request).await.status == 303
    };
    let old = published().await;
    sitepass_gateway::rotate_saml_key(
        &rig.site.installation(),
        rig.site.now(),
        Duration::from_hours(24),
        true,
    )
    .unwrap();
    rig.gateway.tend();
    let new = published().await;
    assert!(old != new && takes(&old).await && takes(&new).await);
    rig.wait_days(31);
    assert!(!takes(&old).await && takes(&new).await);
}

#[actix_web::test]
async fn a_key_may_come_by_rsa_oaep_with_sha256_and_mgf1_sha1() {
    let rig = rig();
    for (key, site) in [(2, "north"), (1, "unidentified")] {
        let browser = rig.browser(HOME);
        let request = &browser.leave_for(UNI).await;
        let answer = Answer { issuer: UNI, request, at: rig.site.second(), attributes: STUDENT };
        let sealed = encrypted_with_sha256(&answer.assertion(), &keys(key).base64());
        browser.bring(&keys(0).sign(&answer.response(&sealed)), request).await;
        assert_eq!(browser.read("atlas").await, site);
    }
}

#[actix_web::test]
async fn a_provider_that_takes_only_post_is_sent_a_form() {
    for is_signed in [false, true] {
        let endpoint =
            format!("uni.example/sso, sign_in_binding=post, wants_signed_requests={is_signed}");
        let rig =
            Site::federated("").start(&estate().replace("uni.example/sso", &endpoint)).unwrap();
        let browser = rig.browser(HOME);
        let page = browser.get(&format!("/sitepass/login?entityID={UNI}&target=/atlas/")).await;
        page.shows("Continue to The University")
            .shows("method=\"post\" action=\"https://uni.example/sso\"");
        let request = page.after("name=\"RelayState\" value=\"");
        let message = decoded(&page.after("name=\"SAMLRequest\" value=\"").replace("&#x3D;", "="));
        assert_eq!(between(&message, " ID=\"", "\""), request);
        assert_eq!(message.contains("</saml:Issuer><ds:Signature"), is_signed);
        let answer = Answer { issuer: UNI, request, at: rig.site.second(), attributes: STUDENT };
        assert_eq!(browser.bring(&signed(answer), request).await.header("location"), "/atlas/");
        assert_eq!(browser.read("atlas").await, "north");
    }
}

#[actix_web::test]
async fn either_side_can_log_out() {
    let estate = estate().replace("/slo,", "/slo, sign_out_response_url=https://uni.example/done,");
    let rig = Site::federated("").start(&estate).unwrap();
    let (browser, other) = (rig.browser(HOME), rig.browser(HOME));
    let request = &browser.leave_for(UNI).await;
    browser
        .bring(
            &signed(Answer { issuer: UNI, request, at: rig.site.second(), attributes: STUDENT }),
            request,
        )
        .await;
    other.sign_in_at(UNI, STUDENT).await;
    let logout = format!(
        r#"<samlp:LogoutRequest {NAMESPACES} ID="l" Version="2.0" IssueInstant="{}" Destination="https://publisher.example/sitepass/saml/logout"><saml:Issuer>{UNI}</saml:Issuer><saml:NameID>visitor</saml:NameID><samlp:SessionIndex>s{request}</samlp:SessionIndex></samlp:LogoutRequest>"#,
        time(rig.site.second())
    );
    let send = async |key| {
        rig.browser(HOME)
            .get(&format!("/sitepass/saml/logout?{}", keys(key).redirect(&logout)))
            .await
    };
    send(1).await.shows("signature is wrong");
    assert_eq!(browser.read("atlas").await, "north");
    let reply = send(0).await;
    assert!(reply.header("location").starts_with("https://uni.example/done?"), "{reply:?}");
    let answer = redirected(reply.header("location"), "SAMLResponse");
    assert!(
        answer.contains("Destination=\"https://uni.example/done\" InResponseTo=\"l\""),
        "{answer}"
    );
    assert_eq!([browser.read("atlas").await, other.read("atlas").await], ["unidentified", "north"]);
    send(0).await.shows("used before");

    other.post("sign-out", &[]).await.shows("https://uni.example/slo?SAMLRequest");
    assert_eq!(other.read("atlas").await, "unidentified");
}

#[actix_web::test]
async fn institutions_are_found_without_accents_and_the_last_is_remembered() {
    let rig = rig();
    let browser = rig.browser(HOME);
    let page = browser.get("/sitepass/institution?q=UNIVERSITE+no").await;
    assert!(!page.shows("Université du Nord").body.contains("South Campus"));
    browser.get("/sitepass/institution?q=abroad").await.shows("could not find that name");
    let link = page.after("<li><a href=\"").replace("&#x3D;", "=").replace("&amp;", "&");
    let link = browser.get(&link).await.header("location").to_owned();
    let request = &parameter(browser.get(&link).await.header("location"), "RelayState");
    browser
        .bring(
            &signed(Answer { issuer: UNI, request, at: rig.site.second(), attributes: STUDENT }),
            request,
        )
        .await;
    browser.close();
    browser.get("/sitepass/login").await.shows("Continue with Université du Nord");

    let rig = Site::federated("discovery_url = 'https://ds.example/'").start(&estate()).unwrap();
    let reply = rig.browser(HOME).get("/sitepass/login?return=/atlas/").await;
    assert_eq!(parameter(reply.header("location"), "entityID"), Answer::AUDIENCE);
    let back = parameter(reply.header("location"), "return")
        .replace("https://publisher.example/sitepass", "/sitepass");
    let reply = rig.browser(HOME).get(&format!("{back}&entityID={UNI}")).await;
    assert!(reply.header("location").starts_with("https://uni.example/sso?"), "{reply:?}");
}
