//! Staff who sign in at a provider that says whatever a test needs.

use actix_web::test::TestRequest;
use serde_json::{Value, json};
use sitepass_domain::{Scope, StaffMember, StaffRole};
use sitepass_testing::author;
use sitepass_testing::oidc::{Fault, Provider};

use crate::client::{Browser, Office, Reply};

/// Besides one for each role, it has the account of this name, from before there was a provider.
const KIM: &str = "kim@press.example";

fn office(provider: &Provider, more: &str) -> Office {
    let settings = format!(
        "[staff]\nissuer = '{}'\nclient_id = 'console'\nlocal_administrator = 'administrator'\n\
         administrator_groups = ['it']\nread_only_groups = ['sales']\n{more}",
        provider.issuer
    );
    let office = Office::configured("products code=atlas, name=Atlas", &settings);
    let kim = StaffMember { name: KIM.parse().unwrap(), ..account(&office, "editor").unwrap() };
    office.registry.write(&author(), |writing| writing.put_staff_member(&kim)).unwrap();
    office
}

fn account(office: &Office, name: &str) -> Option<StaffMember> {
    office.registry.read(|reading| reading.staff_member(name)).unwrap()
}

/// A sign-in that the provider has granted, on its way back.
struct Trip {
    cookies: String,
    callback: String,
}

async fn leave(office: &Office, provider: &Provider, path: &str, claims: &Value) -> Trip {
    let reply = office.browser().get(path).await;
    let cookies = reply.headers.get_all("set-cookie").map(|it| it.to_str().unwrap());
    provider.state.lock().unwrap().userinfo["sub"] = claims["sub"].clone();
    let query = provider.vouch(reply.header("location"), claims, author().at.timestamp());
    Trip {
        cookies: Vec::from_iter(cookies.map(|it| it.split(';').next().unwrap())).join("; "),
        callback: format!("/sign-in/callback?{query}"),
    }
}

impl Trip {
    async fn return_to<'a>(&self, office: &'a Office) -> (Browser<'a>, Reply) {
        let browser = office.browser();
        browser.cookie.replace(self.cookies.clone());
        let reply = browser.get(&self.callback).await;
        assert_eq!(browser.is_signed_in().await, reply.status == 303, "{}", reply.body);
        (browser, reply)
    }
}

async fn sign_in<'a>(
    office: &'a Office,
    provider: &Provider,
    claims: Value,
) -> (Browser<'a>, Reply) {
    leave(office, provider, "/sign-in/provider", &claims).await.return_to(office).await
}

fn verified(subject: &str, email: &str, group: &str) -> Value {
    json!({ "sub": subject, "email": email, "email_verified": true, "groups": [group] })
}

async fn works(office: &Office, token: &str) -> bool {
    office.call(token, "GET /products", Value::Null).await.status == 200
}

#[actix_web::test]
async fn a_name_that_someone_could_choose_takes_no_account() {
    let provider = Provider::start();
    let (by_email, by_name) = (office(&provider, ""), office(&provider, "name_claim = 'nickname'"));
    let taken = "belongs to another account";
    for (office, claims, cause) in [
        (&by_email, json!({ "email": KIM }), taken),
        (&by_email, json!({ "email": KIM, "email_verified": null }), taken),
        (&by_email, json!({ "email": KIM, "email_verified": false }), "has not verified"),
        (&by_email, json!({ "email": KIM, "email_verified": "false" }), "has not verified"),
        (&by_email, verified("eve", "\u{212a}im@press.example", "it"), "may not have"),
        (&by_email, verified("eve", " kim@press.example", "it"), "may not have"),
        (&by_email, verified("eve", "Administrator", "it"), "is the local administrator"),
        (
            &by_name,
            json!({ "nickname": KIM, "email": "eve@press.example", "email_verified": true }),
            taken,
        ),
        (&by_name, json!({ "nickname": "editor" }), taken),
        (&by_name, json!({ "nickname": "administrator" }), taken),
    ] {
        let (mut claims, before) = (claims, office.revision());
        (claims["sub"], claims["groups"]) = (json!("eve"), json!(["it"]));
        let (_, reply) = sign_in(office, &provider, claims).await;
        assert_eq!((reply.shows(cause).status, office.revision()), (403, before));
    }

    // The token has one address, and userinfo vouches for another.
    provider.state.lock().unwrap().userinfo = verified("eve", "eve@press.example", "it");
    let (eve, _) = sign_in(&by_email, &provider, json!({ "sub": "eve", "email": KIM })).await;
    eve.get("/account").await.shows("eve@press.example · ");
    // Nor does a new name at the provider change who she is, here or in the audit trail.
    let (eve, _) = sign_in(&by_email, &provider, verified("eve", KIM, "sales")).await;
    eve.get("/account").await.shows("eve@press.example · ");
    let (page, kim) = (eve.get("/audit").await, account(&by_email, KIM).unwrap());
    assert_eq!((page.shows("OpenID provider").status, kim.subject), (200, None));
}

#[actix_web::test]
async fn a_verified_address_keeps_its_account_until_the_groups_are_gone() {
    let provider = Provider::start();
    let office = office(&provider, "");
    let token = office.token(KIM, &[Scope::Read, Scope::Sites]);
    let add = async || {
        office.call(&token, "POST /customers", json!({ "id": "a", "name": "A" })).await.status
    };
    let (first, _) =
        sign_in(&office, &provider, verified("kim", "Kim@press.example", "sales")).await;
    assert_eq!((works(&office, &token).await, add().await), (true, 403));
    assert_eq!(account(&office, KIM).unwrap().password, None);
    let (_, namesake) = sign_in(&office, &provider, verified("successor", KIM, "it")).await;
    namesake.shows("belongs to another account");

    // A provider that cannot say what her groups are takes nothing away.
    provider.state.lock().unwrap().faults.insert("/me", Fault::Unavailable);
    assert_eq!(sign_in(&office, &provider, json!({ "sub": "kim" })).await.1.status, 502);
    assert!(first.is_signed_in().await && works(&office, &token).await);

    sign_in(&office, &provider, verified("kim", KIM, "canteen"))
        .await
        .1
        .shows("one of your groups");
    assert!(!first.is_signed_in().await && !works(&office, &token).await);
    assert_eq!(sign_in(&office, &provider, verified("kim", KIM, "it")).await.1.status, 303);
    assert!(!works(&office, &token).await);
}

#[actix_web::test]
async fn someone_with_no_group_loses_the_tokens_of_an_account_that_was_never_linked() {
    let provider = Provider::start();
    let office = office(&provider, "");
    let token = office.token(KIM, &[Scope::Read]);
    sign_in(&office, &provider, json!({ "sub": "eve", "email": KIM, "groups": [] })).await;
    assert!(works(&office, &token).await, "an address that is not verified ends nothing");
    sign_in(&office, &provider, verified("kim", KIM, "canteen")).await;
    assert!(!works(&office, &token).await);
}

#[actix_web::test]
async fn a_reset_does_not_let_someone_who_is_disabled_come_back_under_a_new_name() {
    let provider = Provider::start();
    let office = office(&provider, "");
    sign_in(&office, &provider, verified("kim", KIM, "it")).await;
    let token = office.token("administrator", &[Scope::Staff]);
    let disabling = json!({ "disabled": true, "record_version": "administrator-false" });
    assert_eq!(office.call(&token, &format!("PATCH /staff/{KIM}"), disabling).await.status, 200);
    let reset = office.call(&token, &format!("POST /staff/{KIM}/reset"), json!({})).await;
    reset.shows("still disabled");
    let (_, reply) = sign_in(&office, &provider, verified("kim", "new@press.example", "it")).await;
    assert_eq!(reply.shows("disabled").status, 403);
}

#[actix_web::test]
async fn a_reset_gives_a_link_that_ties_the_account_to_one_person() {
    let provider = Provider::start();
    let office = office(&provider, "");
    let token = office.token("editor", &[Scope::Read]);
    let (ida, _) = sign_in(&office, &provider, verified("ida", "ida@press.example", "it")).await;
    let reset = ida.post("/staff/editor/reset", &[]).await;
    let link = format!("/invitation/{}", reset.after("/invitation/"));
    assert!(!works(&office, &token).await);
    let page = office.browser().post(&link, &[("password", "a password of their own")]).await;
    let start = page.after("class=\"button primary\" href=\"").replace("&#x3D;", "=");
    let accept = async |subject: &str, group: &str| {
        let claims = json!({ "sub": subject, "groups": [group] });
        leave(&office, &provider, &start, &claims).await.return_to(&office).await
    };
    accept("ida", "it").await.1.shows("you already are ida@press.example");
    accept("outsider", "canteen").await.1.shows("one of your groups");
    accept("ed", "sales").await.0.get("/account").await.shows("editor · ");
    accept("second", "it").await.1.shows("has been used");
    let editor = account(&office, "editor").unwrap();
    assert_eq!((editor.role, editor.password), (StaffRole::ReadOnly, None));
}

#[actix_web::test]
async fn administrators_cannot_invite_change_a_groups_role_or_take_the_way_back_in() {
    let provider = Provider::start();
    let office = office(&provider, "");
    let (ida, _) = sign_in(&office, &provider, verified("ida", "ida@press.example", "it")).await;
    assert!(!ida.get("/staff").await.shows("Not linked").body.contains("/new/staff"));
    ida.get("/new/staff").await.shows("add your colleague to one of its groups");
    ida.get("/staff/ida@press.example/edit").await.shows(" readonly").shows("from their groups");
    let (token, before) = (office.token("ida@press.example", &[Scope::Staff]), office.revision());
    let demotion = json!({ "role": "editor", "record_version": "administrator-false" });
    for (line, body, cause) in [
        ("POST /staff", json!({ "name": "new", "role": "editor" }), "company account"),
        ("PATCH /staff/ida@press.example", demotion.clone(), "from their groups"),
        ("PATCH /staff/administrator", demotion, "the way back in"),
        ("POST /staff/administrator/reset", json!({}), "staff invite"),
    ] {
        office.call(&token, line, body).await.shows(cause);
    }
    assert_eq!(office.revision(), before);
}

#[actix_web::test]
async fn a_sign_in_comes_back_to_any_console_in_its_own_browser_for_15_minutes() {
    let provider = Provider::start();
    let (first, second) = (office(&provider, ""), office(&provider, ""));
    let kim = verified("kim", KIM, "it");
    let other = leave(&first, &provider, "/sign-in/provider", &kim).await;
    let trip = leave(&first, &provider, "/sign-in/provider?back=/staff", &kim).await;
    second.wait(15);
    assert_eq!(trip.return_to(&second).await.1.header("location"), "/staff");

    first.wait(16);
    let began = author().at.timestamp();
    let restamped = trip.callback.replace(&began.to_string(), &(began + 900).to_string());
    for (office, cookies, callback) in [
        (&first, trip.cookies.clone(), trip.callback.clone()),
        (&first, trip.cookies.clone(), restamped),
        (&second, other.cookies.clone(), trip.callback.clone()),
        (&second, String::new(), trip.callback.clone()),
    ] {
        let (_, reply) = Trip { cookies, callback }.return_to(office).await;
        assert_eq!(reply.shows("Back to sign-in").status, 400);
    }
    // The provider's answer is now the token of `trip`.
    assert_eq!(other.return_to(&second).await.1.status, 502);

    let away = leave(&second, &provider, "/sign-in/provider?back=//elsewhere.example", &kim).await;
    assert_eq!(away.return_to(&second).await.1.header("location"), "/");
}

#[actix_web::test]
async fn groups_are_read_from_a_nested_claim_or_from_one_with_dots_in_its_name() {
    let provider = Provider::start();
    for (claim, claims, role) in [
        (
            "realm_access.roles",
            json!({ "realm_access": { "roles": ["sales", "it"] } }),
            Some("administrator"),
        ),
        (
            "access.my.app.roles",
            json!({ "access": { "my.app": { "roles": "sales" } } }),
            Some("read-only"),
        ),
        (
            "https://press.example/groups",
            json!({ "https://press.example/groups": ["it"] }),
            Some("administrator"),
        ),
        ("realm_access.roles", json!({ "realm_access": ["it"], "roles": ["it"] }), None),
    ] {
        let (office, mut claims) =
            (office(&provider, &format!("groups_claim = '{claim}'")), claims);
        (claims["sub"], claims["email"]) = (json!("new"), json!("new@press.example"));
        sign_in(&office, &provider, claims).await;
        assert_eq!(
            account(&office, "new@press.example").map(|it| it.role.as_str()),
            role,
            "{claim}"
        );
    }
}

#[actix_web::test]
async fn an_issuer_for_all_tenants_lets_nobody_in() {
    let real = Provider::start();
    let at = |path: &str| format!("{}/{path}", real.issuer);
    let published = json!({
        "issuer": at("{tenantid}"), "authorization_endpoint": at("authorize"), "token_endpoint": at("token"), "jwks_uri": at("keys"),
    });
    real.state.lock().unwrap().pages.insert("/common/.well-known/openid-configuration", published);
    let office = office(&Provider { issuer: at("common"), state: real.state.clone() }, "");
    let mut claims = verified("eve", "eve@elsewhere.example", "it");
    (claims["iss"], claims["tid"]) = (json!(at("hers")), json!("hers"));
    assert_eq!(sign_in(&office, &real, claims).await.1.status, 502);
    let page = office.send(TestRequest::get().uri("/sign-in/provider?afresh=true")).await;
    assert!(page.header("location").ends_with("prompt=login"), "the provider itself is in order");
}
