//! A reader's way from a remote site, through a hub, to their home and back.

use actix_web::test::TestRequest;
use serde_json::{Value, json};
use sitepass_domain::{HomeGroup, NetworkMember};
use sitepass_testing::html::ways_onward;

use crate::browser::{Browser, NAME, PASSWORD, Page};
use crate::client::Client;
use crate::site::{Port, Site};

const SECRET: &str = "a member secret";

pub(crate) struct Network {
    pub(crate) hub: Site,
    home: Site,
}

impl Network {
    /// The home is member 101. The remote site 201 would like a name, and 202 nothing.
    pub(crate) async fn start() -> Self {
        let hub =
            Site::with("accounts = false\n[network]\nis_hub = true\nsmallest_count = 2").await;
        let settings = format!(
            "[licence]\noffered = false\n[network]\nmember = '101'\nhub_url = '{}'",
            hub.url("/hub")
        );
        let network = Self { hub, home: Site::with(&settings).await };
        network.admit_home("");
        network.admit_site("201", ", wanted_fields=name|postal_code");
        network.admit_site("202", "");
        network
    }

    fn admit_home(&self, more: &str) {
        let issuer = self.home.url("/id");
        self.hub.put::<NetworkMember>(&format!(
            "id=101, name=Home <zz, issuer={issuer}, allowed_groups=10{more}"
        ));
    }

    fn admit_site(&self, id: &str, more: &str) {
        let back = self.site(id).redirect_uri();
        self.hub.put::<NetworkMember>(&format!(
            "id={id}, name=Site {id}, return_urls={back}, secret={SECRET}{more}"
        ));
    }

    pub(crate) fn site<'a>(&'a self, id: &'a str) -> Client<'a> {
        Client { provider: &self.hub, issuer: "/hub", id, secret: SECRET }
    }

    pub(crate) fn browser(&self) -> Browser<'_> {
        Browser::of(&[&self.home, &self.hub])
    }

    /// A reader who has registered on the way to 201 and shared their name, and the way back there.
    pub(crate) async fn reader(&self) -> (Browser<'_>, Page) {
        let mut browser = self.browser();
        let page = browser.get(&self.site("201").sign_in_url("")).await;
        let sign_in = browser.submit(&page, "/hub/start", &[("home", "101")]).await;
        sign_in.assert_says(200, "To continue to Site 201.");
        let share = browser.register_from(&sign_in).await;
        share.assert_says(200, "Name: Sample &lt;zz");
        share.assert_says(200, "could work out that you are the same person");
        let form = [("answer", "yes"), ("field", "name")];
        let back = browser.submit(&share, "/id/continue", &form).await;
        (browser, back)
    }

    /// Starts a sign-in at `site`, and gives the URL by which the home sends the reader back to the hub.
    pub(crate) async fn way_back(&self, browser: &mut Browser<'_>, site: &Client<'_>) -> String {
        let mut url = site.sign_in_url("");
        while !url.starts_with(&self.hub.url("/hub/back/101")) {
            let page = browser.send(TestRequest::get(), &url).await;
            url = url::Url::parse(&url).unwrap().join(page.header("location")).unwrap().into();
        }
        url
    }

    async fn shared_with(&self, site: &str, user: &str) -> Value {
        self.site(site).call(TestRequest::get(), &format!("/profile?user={user}")).await.json()
    }
}

#[actix_web::test]
async fn each_remote_site_gets_its_own_id_and_only_what_is_shared_with_it() {
    let network = Network::start().await;
    let (first, second) = (network.site("201"), network.site("202"));
    let (mut browser, back) = network.reader().await;
    let info = first.userinfo(&first.redeem(&back).await.json()).await.json();
    let user = info["sub"].as_str().unwrap();
    assert!(user.starts_with("201-101-"), "{user}");
    assert_eq!(
        info,
        json!({ "sub": user, "network_home": "101", "network_groups": 2, "name": NAME })
    );

    // The hub lets this home assert `digital`, which is 8, but not `paid`.
    network.home.put::<HomeGroup>("id=subscribers, groups=4104");
    network.home.staff("groups", &[("groups", "subscribers")]);
    let claims = second.claims(&browser.get(&second.sign_in_url("&prompt=none")).await).await;
    assert!(claims["sub"].as_str().unwrap().starts_with("202-101-"));
    assert_eq!((&claims["network_groups"], claims.get("name")), (&json!(10), None));
    assert_eq!(network.shared_with("201", user).await, json!({ "name": NAME }));
    assert_eq!(network.shared_with("202", user).await, json!({}));
    let tallies = network.hub.registry.read(|it| it.network_tallies((0, i64::MAX))).unwrap();
    let tallies = Vec::from_iter(tallies.iter().map(|it| (&*it.home, &*it.site, it.sign_ins)));
    assert_eq!(tallies, [("101", "201", 1), ("101", "202", 1)]);
}

#[actix_web::test]
async fn a_reader_keeps_a_profile_changes_what_is_shared_and_unlinks() {
    let network = Network::start().await;
    let (site, (mut browser, back)) = (network.site("201"), network.reader().await);
    let user = site.claims(&back).await["sub"].as_str().unwrap().to_owned();
    let page = browser.get("/id/network").await;
    let profile = |year| [("do", "profile"), ("birth_year", year), ("postal_code", "3011<zz")];
    let wrong = browser.submit(&page, "/id/network", &profile("19")).await;
    wrong.assert_says(400, "Write the year with four digits.");
    assert_eq!(wrong.field("postal_code").unwrap(), "3011&lt;zz");
    browser.submit(&page, "/id/network", &profile("1980")).await.assert_says(200, "Saved.");

    let share =
        [("do", "share"), ("site", &user), ("field", "postal_code"), ("field", "birth_year")];
    let page = browser.submit(&page, "/id/network", &share).await;
    page.assert_says(200, "value=\"birth_year\" checked");
    let expected = json!({ "postal_code": "3011<zz", "birth_year": "1980" });
    assert_eq!(network.shared_with("201", &user).await, expected);

    let page = browser.submit(&page, "/id/network", &[("do", "unlink"), ("site", &user)]).await;
    page.assert_says(200, "You have not used this account at another site.");
    assert_eq!(network.shared_with("201", &user).await, json!({}));
    assert_ne!(site.claims(&browser.get(&site.sign_in_url("")).await).await["sub"], user);

    network.hub.go_down().await;
    let page = browser.submit(&page, "/id/network", &[("do", "unlink_all")]).await;
    page.assert_says(200, "The network cannot be reached just now.");
}

#[actix_web::test]
async fn the_hub_asks_for_a_home_and_tells_of_one_that_is_down() {
    let network = Network::start().await;
    let absent = Port::free().origin;
    network.hub.put::<NetworkMember>(&format!(
        "id=102, name=Absent, issuer={absent}/id, allowed_groups=all"
    ));
    let (site, mut browser) = (network.site("202"), network.browser());
    let silent = browser.get(&site.sign_in_url("&prompt=none")).await;
    assert_eq!(site.answer(&silent, "error"), "login_required");
    let page = browser.get(&site.sign_in_url("")).await;
    page.assert_says(200, "required>Absent</label><label class=\"tick option\">");
    page.assert_says(200, "value=\"101\" required>Home &lt;zz</label>");
    for (home, status, words) in [("201", 400, "Choose one of"), ("102", 503, "cannot be reached")]
    {
        browser.submit(&page, "/hub/start", &[("home", home)]).await.assert_says(status, words);
    }
    browser.get(&network.hub.url("/hub/start")).await.assert_says(400, "taken too long");

    let (mut browser, _) = network.reader().await;
    let page = browser.get(&site.sign_in_url("&prompt=select_account")).await;
    page.assert_says(200, "value=\"101\" checked");
}

#[actix_web::test]
async fn the_hub_proposes_its_only_home_folds_many_away_and_has_a_way_back() {
    let network = Network::start().await;
    let (site, mut browser) = (network.site("202"), network.browser());
    let page = browser.get(&site.sign_in_url("")).await;
    page.assert_says(200, "value=\"101\" checked");
    page.assert_says(200, "Back to Site 202");
    let left = browser.submit(&page, "/hub/start", &[("home", "101"), ("answer", "no")]).await;
    assert_eq!(site.answer(&left, "error"), "access_denied");

    for id in 102..110 {
        let home = format!("id={id}, name=H{id}, issuer=https://h{id}.example, allowed_groups=all");
        network.hub.put::<NetworkMember>(&home);
    }
    let page = browser.get(&site.sign_in_url("")).await;
    page.assert_says(200, ">Choose a website</option><option value=\"102\">H102</option>");
}

#[actix_web::test]
async fn going_back_to_the_homes_pages_leads_on_again_and_is_settled_once() {
    let network = Network::start().await;
    network.reader().await;
    let (site, mut browser) = (network.site("202"), network.browser());
    let page = browser.get(&site.sign_in_url("")).await;
    let form = browser.submit(&page, "/hub/start", &[("home", "101")]).await;
    let user = site.claims(&browser.sign_in(&form, PASSWORD).await).await["sub"].clone();

    let consent = browser.get(&form.url.replace("/sign-in", "/continue")).await;
    assert_eq!(site.claims(&consent).await["sub"], user);
    let form = browser.get(&form.url).await;
    assert_eq!(site.claims(&browser.sign_in(&form, PASSWORD).await).await["sub"], user);
    let tallies = network.hub.registry.read(|it| it.network_tallies((0, i64::MAX))).unwrap();
    assert_eq!(Vec::from_iter(tallies.iter().map(|it| (&*it.site, it.sign_ins))), [("202", 1)]);

    network.home.wait(3 * 3_600);
    let late = browser.get(&form.url.replace("/sign-in", "/continue")).await;
    late.assert_says(400, "Back to Site 202");
    let first_page = url::Url::parse(&site.redirect_uri()).unwrap().join("/").unwrap();
    assert_eq!(ways_onward(&late.body)[0], first_page.as_str());
}

#[actix_web::test]
async fn a_homes_answer_is_taken_once_and_only_from_the_browser_that_left() {
    let network = Network::start().await;
    let (site, (mut browser, _)) = (network.site("202"), network.reader().await);
    let url = network.way_back(&mut browser, &site).await;
    network.browser().get(&url).await.assert_says(400, "Back to Site 202");
    browser.get(&url.replace("/back/101", "/back/102")).await.assert_says(400, "taken too long");
    assert_eq!(site.claims(&browser.get(&url).await).await["network_home"], "101");
    site.redeem(&browser.get(&url).await).await.assert_says(400, "invalid_grant");
    // The hub takes this for a new answer, and the home knows that its code is spent.
    assert_eq!(browser.get(&format!("{url}&again=true")).await.status, 400);
}

#[actix_web::test]
async fn a_suspension_or_a_block_stops_sign_ins_at_once() {
    let network = Network::start().await;
    let (site, (mut browser, back)) = (network.site("201"), network.reader().await);
    let tokens = site.redeem(&back).await.json();
    network.admit_home(", suspended=true");
    assert_eq!(site.userinfo(&tokens).await.status, 401);
    assert_eq!(browser.get(&site.sign_in_url("")).await.title(), "Select your home site");
    network.admit_home("");

    let other = network.site("202");
    network.admit_site("202", ", suspended=true");
    browser.get(&other.sign_in_url("")).await.assert_says(400, "is suspended from this network");
    let silent = browser.get(&other.sign_in_url("&prompt=none")).await;
    assert_eq!(other.answer(&silent, "error"), "unauthorized_client");

    network.home.staff("block", &[("reason", "misuse")]);
    browser.get(&site.sign_in_url("")).await.assert_says(403, "Your access is blocked.");
    let silent = browser.get(&site.sign_in_url("&prompt=none")).await;
    assert_eq!(site.answer(&silent, "error"), "login_required");
}

#[actix_web::test]
async fn only_members_get_counts_and_only_homes_publish() {
    let network = Network::start().await;
    let site = network.site("202");
    let stranger = Client { secret: "a guess", ..site };
    for path in ["/counts?by=gender", "/profile?user=202-101-a"] {
        stranger.call(TestRequest::get(), path).await.assert_says(401, "invalid_client");
    }
    site.call(TestRequest::get(), "/counts?by=name").await.assert_says(400, "invalid_request");
    for _ in 1..60 {
        let counts = site.call(TestRequest::get(), "/counts?by=gender").await;
        assert_eq!(counts.json(), json!({ "step": 2, "counts": [] }));
    }
    let refused = site.call(TestRequest::get(), "/counts?by=gender").await;
    assert!(refused.status == 429 && !refused.header("retry-after").is_empty());
    let unsigned = site.call(TestRequest::post().set_payload("a.b.c"), "/profiles").await;
    unsigned.assert_says(400, "it is not from a home of this network");
}
