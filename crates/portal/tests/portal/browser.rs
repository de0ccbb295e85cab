//! A browser that keeps cookies, follows redirects and sends forms, through actix's test service.

use std::collections::BTreeMap;

use actix_web::App;
use actix_web::http::header::HeaderMap;
use actix_web::test::{TestRequest, call_service, init_service, read_body};
use serde_json::Value;
use sitepass_portal::Individuals;
use sitepass_testing::html::ways_onward;
use sitepass_testing::saml::between;
use sitepass_wording::jargon;

use crate::site::Site;

pub(crate) const EMAIL: &str = "one@home.example";
pub(crate) const PASSWORD: &str = " a long enough password";
/// It must never reach a page as markup.
pub(crate) const NAME: &str = "Sample <zz";

pub(crate) type Fields<'a> = &'a [(&'a str, &'a str)];

pub(crate) struct Page {
    pub(crate) url: String,
    pub(crate) status: u16,
    pub(crate) headers: HeaderMap,
    pub(crate) body: String,
}

impl Page {
    pub(crate) fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |it| it.to_str().unwrap())
    }

    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap()
    }

    pub(crate) fn title(&self) -> &str {
        between(&self.body, "<title>", " · ")
    }

    /// The value of an input or a button.
    pub(crate) fn field(&self, name: &str) -> Option<String> {
        let rest = self.body.split_once(&format!("name=\"{name}\" value=\""))?.1;
        Some(rest.split('"').next()?.replace("&#x3D;", "=").replace("&amp;", "&"))
    }

    #[track_caller]
    pub(crate) fn assert_says(&self, status: u16, text: &str) {
        assert!(
            self.status == status && self.body.contains(text),
            "{} gave {}, not {status} with {text:?}:\n{}",
            self.url,
            self.status,
            self.body
        );
    }
}

#[derive(Clone)]
pub(crate) struct Browser<'a> {
    sites: Vec<&'a Site>,
    /// Each origin's, by name.
    cookies: BTreeMap<String, BTreeMap<String, String>>,
    /// Its `Accept-Language`.
    pub(crate) languages: &'a str,
}

impl<'a> Browser<'a> {
    /// It reaches only these sites, and takes a bare path to be the first's.
    pub(crate) fn of(sites: &[&'a Site]) -> Self {
        Self { sites: sites.into(), cookies: BTreeMap::new(), languages: "" }
    }

    /// The site that `url` is at, and the rest of it.
    fn locate<'u>(&self, url: &'u str) -> Option<(&'a Site, &'u str)> {
        let at = |site: &&'a Site| Some((*site, url.strip_prefix(&site.origin)?));
        let mut found = self.sites.iter().filter_map(at).chain([(self.sites[0], url)]);
        found.find(|(_, path)| path.starts_with('/'))
    }

    /// One request, with no redirect followed.
    pub(crate) async fn send(&mut self, request: TestRequest, url: &str) -> Page {
        let (site, path) = self.locate(url).unwrap();
        let jar = self.cookies.entry(site.origin.clone()).or_default();
        let cookies = Vec::from_iter(jar.iter().map(|(name, value)| format!("{name}={value}")));
        let request = request
            .uri(path)
            .peer_addr("192.0.2.7:4000".parse().unwrap())
            .insert_header(("Accept-Language", self.languages))
            .insert_header(("Cookie", cookies.join("; ")));
        let app = App::new().configure(|config| Individuals::routes(&site.pages, config));
        let response = call_service(&init_service(app).await, request.to_request()).await;
        for cookie in response.response().cookies() {
            jar.insert(cookie.name().into(), cookie.value().into());
        }
        jar.retain(|_, value| !value.is_empty());
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        let body = String::from_utf8(read_body(response).await.into()).unwrap();
        // The harness shows this only if the test fails.
        println!("== {path} {status}\n{body}");
        let page = Page { url: site.url(path), status, headers, body };
        let is_html = page.header("content-type").starts_with("text/html");
        assert!(!is_html || !page.body.contains("<zz"), "a user's text is markup in {url}");
        if is_html {
            let mut found = jargon(&page.body);
            // Tests type these, to see that they stay text.
            found.retain(|word| !["{name}", "{unknown}"].contains(&word.as_str()));
            assert_eq!(found, [""; 0], "outside the details for support in {url}");
        }
        // A site without accounts may know of nowhere to go: it cannot tell where a stray visitor came from.
        let has_way =
            page.body.contains("<nav class=\"tabs\"") || !ways_onward(&page.body).is_empty();
        let has_accounts = site.identity.provider().is_some();
        assert!(!is_html || has_way || !has_accounts, "{url} is a dead end");
        page
    }

    /// Follows redirects, until one leads to a site that it does not reach.
    pub(crate) async fn follow(&mut self, mut page: Page) -> Page {
        while page.status == 303 {
            let next = url::Url::parse(&page.url).unwrap().join(page.header("location")).unwrap();
            if self.locate(next.as_str()).is_none() {
                break;
            }
            page = self.send(TestRequest::get(), next.as_str()).await;
        }
        page
    }

    pub(crate) async fn get(&mut self, url: &str) -> Page {
        let page = self.send(TestRequest::get(), url).await;
        self.follow(page).await
    }

    /// Sends the form of `page` whose action is `path`, with its hidden fields and `typed`.
    pub(crate) async fn submit(&mut self, page: &Page, path: &str, typed: Fields<'_>) -> Page {
        assert!(page.body.contains(&format!("action=\"{path}\"")), "no {path} in {}", page.body);
        let hidden = ["form_token", "request", "token", "version"].into_iter();
        let hidden = hidden.filter(|name| typed.iter().all(|it| it.0 != *name));
        let fields = hidden.filter_map(|name| Some((name, page.field(name)?)));
        let fields = fields.chain(typed.iter().map(|&(name, text)| (name, text.into())));
        let url = self.locate(&page.url).unwrap().0.url(path);
        let sent = self.send(TestRequest::post().set_form(Vec::from_iter(fields)), &url).await;
        self.follow(sent).await
    }

    /// Makes the account of [`EMAIL`], starting from a sign-in page.
    pub(crate) async fn register_from(&mut self, sign_in: &Page) -> Page {
        let site = self.locate(&sign_in.url).unwrap().0;
        let request = sign_in.field("request").unwrap();
        let page = self.get(&site.url(&format!("/id/register?request={request}"))).await;
        let sent = self.submit(&page, "/id/register", &[("email", EMAIL)]).await;
        sent.assert_says(200, " one@home.example");
        let page = self.get(&site.receive_link()).await;
        self.submit(&page, "/id/link", &[("full_name", NAME), ("password", PASSWORD)]).await
    }

    /// Makes it at the first site.
    pub(crate) async fn register(&mut self) -> Page {
        let page = self.get("/id").await;
        self.register_from(&page).await
    }

    pub(crate) async fn sign_in(&mut self, page: &Page, password: &str) -> Page {
        self.submit(page, "/id/sign-in", &[("email", EMAIL), ("password", password)]).await
    }
}
