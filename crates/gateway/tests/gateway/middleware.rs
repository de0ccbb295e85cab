//! The middleware of `sitepass-embed` beside the gateway.

use std::collections::BTreeSet;

use actix_web::test::{TestRequest, call_service, init_service, read_body};
use actix_web::{App, web};
use sitepass_embed::{Access, Sitepass};
use sitepass_export::preview;
use sitepass_testing::{estate, instant};

use crate::content::PLATFORM;
use crate::crooked_urls::CROOKED;
use crate::rig::{CAMPUS, ESTATE, HOME, Rig};

#[actix_web::test]
async fn the_middleware_and_the_gateway_agree_on_titles_and_on_any_spelling_of_a_url() {
    let rig = Rig::with(PLATFORM);
    let embedded = Sitepass::fixed(preview(estate(PLATFORM)).unwrap(), rig.site.now());
    let page = async |it: web::ReqData<Access>| {
        let Access { title, package, rights, .. } = it.into_inner();
        [title.as_deref(), package.as_deref(), rights].map(Option::unwrap_or_default).join(" ")
    };
    let app =
        init_service(App::new().default_service(web::to(page)).wrap(embedded.protect("j"))).await;
    let plain = "/j/ /j/t/bio/1997/a.pdf /j/t/bio/2020/a.pdf /j/t/law /j/t/absent /j/t/old/2011/a.pdf /j/m/geo/2025/12/a
        /j/m/geo/2026/1/a /j/doi/10.1/open /j/doi/10.1%2F(SICI)1%3B2-P /atlas/ /j/../atlas/ /ATLAS/ /unregistered";
    let mut reasons = BTreeSet::new();
    // What follows a `#` reaches no service.
    for path in
        [plain, CROOKED].into_iter().flat_map(str::split_whitespace).filter(|it| !it.contains('#'))
    {
        for address in [CAMPUS, HOME] {
            let asked =
                TestRequest::get().uri("/auth?product=j").insert_header(("X-Original-URL", path));
            let expected = rig.browser(address).send(asked).await;
            let request =
                TestRequest::get().uri(path).peer_addr(format!("{address}:1").parse().unwrap());
            let response = call_service(&app, request.to_request()).await;
            let found = (
                response.status().as_u16(),
                String::from_utf8(read_body(response).await.into()).unwrap(),
            );
            let told = |name: &str| expected.header(&format!("x-sitepass-{name}")).to_owned();
            let wanted = match expected.status {
                204 => (200, ["title", "package", "rights"].map(told).join(" ")),
                status => (status, told("reason")),
            };
            assert_eq!(found, wanted, "{path} from {address}");
            reasons.insert(told("reason"));
        }
    }
    assert_eq!(reasons.len(), 8, "{reasons:?}");
}

#[actix_web::test]
async fn the_middleware_tells_of_seats_and_the_end_but_counts_no_seats() {
    let text = ESTATE.replace(
        "product=lab, start=2026-01-01",
        "product=lab, start=2026-01-01, end=2026-12-31, seats=1",
    );
    let embedded =
        Sitepass::fixed(preview(estate(&text)).unwrap(), instant("2026-06-01T00:00:00Z"));
    let page = async |it: web::ReqData<Access>| {
        assert_eq!((it.seats, it.ends), (Some(1), Some(instant("2027-01-01T00:00:00Z"))));
        "granted"
    };
    let app =
        init_service(App::new().default_service(web::to(page)).wrap(embedded.protect("lab"))).await;
    for peer in ["192.0.2.1:1", "192.0.2.2:1"] {
        let request = TestRequest::get().uri("/lab/").peer_addr(peer.parse().unwrap());
        assert_eq!(call_service(&app, request.to_request()).await.status(), 200);
    }
}

#[actix_web::test]
async fn the_page_for_a_services_denial_says_why_and_takes_no_seat() {
    let rig = Rig::with(&PLATFORM.replace("content_to=2019", "content_to=2019, seats=1"));
    let [first, second] = [CAMPUS; 2].map(|address| rig.browser(address));
    let page = first.get("/sitepass/no-access?return=/j/doi/10.1/paid").await;
    assert_eq!(page.shows("for these dates: 1997 to 2019.").status, 403);
    first.get("/sitepass/no-access?return=/j/t/bio/1997/a.pdf").await.shows("You do have access");
    second.get("/sitepass/who").await;
    assert_eq!(second.get("/j/t/bio/1997/a.pdf").await.status, 204);
    let foreign = first.get("/sitepass/no-access?return=https://elsewhere.example/j/").await;
    assert_eq!(foreign.header("location"), "/sitepass/who");
}
