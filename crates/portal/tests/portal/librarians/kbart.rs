//! KBART lists, and who may have them.

use actix_web::test::{TestRequest, call_and_read_body, init_service};
use actix_web::{App, web};
use sitepass_domain::Title;
use sitepass_portal::Portal;
use sitepass_testing::{author, record};

use super::Site;

#[actix_web::test]
async fn a_site_and_its_parent_get_its_list_and_its_payer_does_not() {
    let site = Site::new();
    let titles = [("atlas", "Maps"), ("lab", "Flasks")].map(|(product, name)| {
        record::<Title>(&format!("product={product}, title_id={name}, publication_title={name}"))
    });
    site.registry.write(&author(), |writing| writing.put(titles.to_vec())).unwrap();
    let names = |body: &str| {
        Vec::from_iter(body.lines().skip(1).filter_map(|it| it.split('\t').next())).join(" ")
    };
    for (user, query, status, expected) in [
        ("high", "", 200, "Maps"),
        ("high", "product=lab", 200, ""),
        ("lake", "", 200, ""),
        ("lake", "site=high", 200, "Maps"),
        ("high", "product=none", 404, ""),
        ("high", "site=lake", 404, ""),
        ("high", "site=nobody", 404, ""),
        ("state", "site=high", 404, ""),
    ] {
        let cookie = site.session(user).await;
        let (key, theirs) = (site.key(&cookie).await, query.replace("site=", "customer_id="));
        let harvest = TestRequest::get().uri(&format!("/kbart/holdings?api_key={key}&{theirs}"));
        let (own, harvested) =
            (site.get(&cookie, &format!("/kbart?{query}")).await, site.send(harvest, "").await);
        assert_eq!((own.status, harvested.status), (status, status), "{user} {query}");
        assert_eq!(names(&harvested.body), expected);
        assert!(status != 200 || own.body == harvested.body);
    }

    let cookie = site.session("high").await;
    assert_eq!(names(&site.get(&cookie, "/kbart/products").await.body), "Flasks Maps");
    let path = format!("/kbart/products?api_key={}", site.key(&cookie).await);
    let response = site.ask(TestRequest::get().uri(&path), "").await;
    let header = |name| response.headers().get(name).unwrap().to_str().unwrap();
    assert_eq!(header("content-type"), "text/plain; charset=UTF-8");
    assert!(header("content-disposition").ends_with("_Global_AllTitles_2026-09-15.txt\""));

    let session = cookie.split_once('=').unwrap().1;
    for path in ["holdings", "products?api_key=0", &format!("holdings?api_key={session}")] {
        let reply = site.send(TestRequest::get().uri(&format!("/kbart/{path}")), &cookie).await;
        assert_eq!(reply.status, 401, "{path}");
    }
    assert_eq!(site.get("", "/kbart").await.status, 303);
}

#[actix_web::test]
async fn a_console_on_the_same_listener_keeps_its_own_route() {
    let site = Site::new();
    let app = App::new().configure(|config| Portal::routes(&site.portal, config));
    let app = init_service(app.route("/kbart", web::get().to(async || "console"))).await;
    let request = TestRequest::get().uri("/kbart?product=atlas").to_request();
    assert_eq!(call_and_read_body(&app, request).await, "console");
}
