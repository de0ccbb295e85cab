//! Routes, forms, the cross-site rule and templates, as a server uses them.

mod clients;

use std::sync::LazyLock;

use actix_web::http::Method;
use actix_web::test::{TestRequest, call_and_read_body, init_service};
use actix_web::web::Data;
use actix_web::{App, HttpResponse};
use rust_embed::Embed;
use serde::{Deserialize, Serialize};
use sitepass_web::{
    CrossSite, Form, Incoming, Page, Proxies, Route, Routed, Routes, TemplateError, Templates,
};

fn routes(prefix: &'static str) -> Routes<&'static str> {
    let routes = [
        Route::get("", "home"),
        Route::post("/items/new", CrossSite::Allowed, "add").with_body_limit(8),
        Route::get("/items/{key}", "show"),
        Route::new(Method::PATCH, "/items/{key}", CrossSite::Allowed, "edit"),
        Route::any("/any", CrossSite::Allowed, "any"),
    ];
    Routes::new(prefix, 4, routes)
}

static EXACT: LazyLock<Routes<&str>> = LazyLock::new(|| routes("/exact"));
static LOOSE: LazyLock<Routes<&str>> =
    LazyLock::new(|| routes("/loose").ignoring_trailing_slashes().treating_other_methods_as_get());

async fn describe(proxies: Data<Proxies>, mut routed: Routed<&'static str>) -> HttpResponse {
    let incoming = routed.receive(&proxies).await;
    HttpResponse::Ok().body(match routed.route {
        Ok(_) if incoming.body.is_none() => "too large".into(),
        Ok(route) => {
            format!("{} {}({})", incoming.method, route.handler, incoming.path_param("key"))
        }
        Err(why) => format!("{why:?}"),
    })
}

#[actix_web::test]
async fn a_request_takes_the_first_route_with_its_path_and_method() {
    let app = App::new().app_data(Data::new(Proxies::default()));
    let app = init_service(app.service(EXACT.scope(describe)).service(LOOSE.scope(describe))).await;
    for (method, path, body, expected) in [
        ("GET", "/exact", "", "GET home()"),
        ("HEAD", "/exact", "", "GET home()"),
        ("GET", "/exact/", "", "NotFound"),
        ("PUT", "/exact", "", "MethodNotAllowed([GET])"),
        ("DELETE", "/exact/any", "", "DELETE any()"),
        ("GET", "/exact/items/a%2Fb%2541+%C3%A9%0A", "", "GET show(a/b%41+é\n)"),
        ("GET", "/exact/items/a/b", "", "NotFound"),
        ("GET", "/exact/items/new", "", "GET show(new)"),
        ("PUT", "/exact/items/new", "", "MethodNotAllowed([POST, GET, PATCH])"),
        ("PATCH", "/exact/items/a", "1234", "PATCH edit(a)"),
        ("PATCH", "/exact/items/a", "12345", "too large"),
        ("POST", "/exact/items/new", "12345678", "POST add()"),
        ("POST", "/exact/items/new", "123456789", "too large"),
        ("GET", "/loose", "", "GET home()"),
        ("GET", "/loose/", "", "GET home()"),
        ("PUT", "/loose/items/a//", "", "GET show(a)"),
        ("POST", "/loose/", "", "MethodNotAllowed([GET])"),
    ] {
        let request = TestRequest::with_uri(path).method(method.parse().unwrap()).set_payload(body);
        assert_eq!(
            call_and_read_body(&app, request.to_request()).await,
            expected,
            "{method} {path}"
        );
    }
}

#[test]
fn each_policy_refuses_what_it_says() {
    use CrossSite::{Allowed, RefusedByFetchSite, RefusedByOrigin, RefusedByToken};
    let admitting =
        |request: TestRequest, headers: &[(&str, &str)], form: &str, token: Option<&str>| {
            let request = request.insert_header(("host", "ours.example:8080"));
            let request =
                headers.iter().fold(request, |request, &header| request.insert_header(header));
            let incoming = Incoming::of(&request.to_http_request(), &Proxies::default());
            let form = Form::decode(form.as_bytes());
            let mut all = vec![RefusedByToken, RefusedByOrigin, RefusedByFetchSite, Allowed];
            all.retain(|policy| policy.admits(&incoming, &form, || token.map(Into::into)));
            all
        };
    let post = |headers: &[(&str, &str)]| {
        admitting(TestRequest::post(), headers, "form_token=t", Some("t"))
    };
    let (foreign, all) = (("origin", "http://theirs.example"), post(&[]));
    assert_eq!(all.len(), 4);
    assert_eq!(post(&[("origin", "https://ours.example")]), all);
    assert_eq!(post(&[foreign, ("sec-fetch-site", "same-origin")]), all);
    assert_eq!(post(&[foreign]), [RefusedByToken, RefusedByFetchSite, Allowed]);
    assert_eq!(post(&[("origin", "null")]), [RefusedByToken, RefusedByFetchSite, Allowed]);
    assert_eq!(post(&[("sec-fetch-site", "same-site")]), [Allowed]);
    assert_eq!(post(&[("sec-fetch-site", "cross-site")]), [Allowed]);
    assert_eq!(admitting(TestRequest::post(), &[], "form_token=u", Some("t")), all[1..]);
    assert_eq!(admitting(TestRequest::delete(), &[], "", None), all[1..]);
    assert_eq!(admitting(TestRequest::get(), &[("sec-fetch-site", "cross-site")], "", None), all);
}

#[test]
fn a_repeated_name_is_a_list_or_has_one_value() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Order {
        item: String,
        count: u8,
        note: Option<String>,
    }
    let form = Form::decode(b"item=a+%26%FF&count=2&item=b&other");
    assert_eq!(Vec::from_iter(form.all("item")), ["a &\u{FFFD}", "b"]);
    assert_eq!(form.parse(), Ok(Order { item: "a &\u{FFFD}".into(), count: 2, note: None }));
    assert_eq!(form.keeping_last().get("item"), "b");
    assert!(Form::decode(b"item=a&count=many").parse::<Order>().is_err());
}

#[test]
fn a_page_is_escaped_and_framed_and_may_lack_nothing() {
    #[derive(Embed)]
    #[folder = "tests/templates"]
    struct Folder;
    #[derive(Serialize)]
    struct Greeting {
        title: &'static str,
        name: &'static str,
    }
    impl Page for Greeting {
        const TEMPLATE: &'static str = "greeting";
    }
    #[derive(Serialize)]
    struct Frame {
        title: &'static str,
        greeting: &'static str,
    }
    let mut templates = Templates::load::<Folder>().unwrap();
    let page = || Greeting { title: "Own", name: "<b>" }.into();
    let html = templates.render(page(), &Frame { title: "Any", greeting: "Hello" }).unwrap();
    assert_eq!(html, "<title>Own</title>Hello, &lt;b&gt;");
    assert!(templates.render(page(), &()).unwrap_err().to_string().contains("greeting"));
    assert!(matches!(templates.add_folder::<Folder>(), Err(TemplateError::Duplicate(_))));
}
