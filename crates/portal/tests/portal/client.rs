//! A service that signs readers in by OpenID Connect.

use actix_web::test::TestRequest;
use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD, Engine};
use serde_json::Value;
use sitepass_testing::saml::parameter;

use crate::browser::{Browser, Page};
use crate::site::Site;

/// The example of RFC 7636.
const VERIFIER: &str = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";
const CHALLENGE: &str = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM";

#[derive(Clone, Copy)]
pub(crate) struct Client<'a> {
    pub(crate) provider: &'a Site,
    /// The issuer's path.
    pub(crate) issuer: &'a str,
    pub(crate) id: &'a str,
    pub(crate) secret: &'a str,
}

/// What a JWT says.
pub(crate) fn claims_of(token: &str) -> Value {
    let payload = BASE64_URL_SAFE_NO_PAD.decode(token.split('.').nth(1).unwrap()).unwrap();
    serde_json::from_slice(&payload).unwrap()
}

impl Client<'_> {
    pub(crate) fn redirect_uri(&self) -> String {
        format!("https://site-{}.example/back", self.id)
    }

    /// Where it sends a browser, with `more` after its query.
    pub(crate) fn sign_in_url(&self, more: &str) -> String {
        self.provider.url(&format!(
            "{}/oidc/authorize?client_id={}&redirect_uri={}&response_type=code&scope=openid\
             &state=kept&nonce=once&code_challenge={CHALLENGE}&code_challenge_method=S256{more}",
            self.issuer,
            self.id,
            self.redirect_uri()
        ))
    }

    /// A parameter of the redirect that brings a browser back to it.
    #[track_caller]
    pub(crate) fn answer(&self, page: &Page, name: &str) -> String {
        let url = page.header("location");
        assert!(url.starts_with(&self.redirect_uri()), "{url}\n{}", page.body);
        assert_eq!(parameter(url, "state"), "kept");
        parameter(url, name)
    }

    async fn send(&self, request: TestRequest, path: &str, authorization: String) -> Page {
        let request = request.insert_header(("Authorization", authorization));
        Browser::of(&[self.provider]).send(request, &format!("{}{path}", self.issuer)).await
    }

    /// Calls a path under the issuer, with its secret.
    pub(crate) async fn call(&self, request: TestRequest, path: &str) -> Page {
        let credentials = BASE64_STANDARD.encode(format!("{}:{}", self.id, self.secret));
        self.send(request, path, format!("Basic {credentials}")).await
    }

    /// The token endpoint's answer to the code that a browser brings back.
    pub(crate) async fn redeem(&self, back: &Page) -> Page {
        let form = [
            ("grant_type", "authorization_code"),
            ("code", &self.answer(back, "code")),
            ("redirect_uri", &self.redirect_uri()),
            ("code_verifier", VERIFIER),
        ];
        self.call(TestRequest::post().set_form(form), "/oidc/token").await
    }

    /// What the ID token for that code says.
    pub(crate) async fn claims(&self, back: &Page) -> Value {
        claims_of(self.redeem(back).await.json()["id_token"].as_str().unwrap())
    }

    pub(crate) async fn userinfo(&self, tokens: &Value) -> Page {
        let token = tokens["access_token"].as_str().unwrap();
        self.send(TestRequest::get(), "/oidc/userinfo", format!("Bearer {token}")).await
    }
}
