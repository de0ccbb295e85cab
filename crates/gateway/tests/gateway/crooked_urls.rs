//! No spelling of a paid article's URL passes for a page that the visitor may have.

use actix_web::http::Method;
use actix_web::test::TestRequest;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::content::PLATFORM;
use crate::rig::{CAMPUS, HOME, Rig};

/// Some server gives an article of 2024 for each. The campus may have the home page and the contents.
pub(crate) const CROOKED: &str = r"
    /j/t/bio/2024/a.pdf/ /j/t/bio/2024/a.pdf/x /j/t/bio/2024/a.PDF /j/T/bio/2024/a.pdf /j//t/bio/2024/a.pdf
    /j/t/bio/2024/a.pdf;x=1 /j/t;x/bio/2024/a.pdf /j/t/bio;x/2024/a.pdf /j/t/bio/2024/a.pdf%3Bx
    /j/t/bio/2024/a.pdf. /j/t/bio/2024/a.pdf%20 /j/t/bio/2024/a.pdf%00.css /j/t/bio/2024/a.pdf::$DATA
    /j/t/bio/2024/a%2Epdf /j/t/bio/2024/a%252Epdf /j/%74/bio/2024/a.pdf /j/t/bio\2024\a.pdf
    /j/t/bio/2001/../2024/a.pdf /j/t/bio/2001/%2e%2e/2024/a.pdf /j/t/bio/2001/%252e%252e/2024/a.pdf
    /j/t/bio/02024/a.pdf /j/t/bio/+2024/a.pdf /j/t/bio/2024.0/a.pdf /j/t/bio/2024/x%2Fa.pdf
    /j/m/bio/2019/61/a /j/t/bio/2001/paid.pdf /j/t/oa/2001/paid.pdf /j/t/oa/2001/PAID.pdf
    /j/doi/10.1/PAID /j/DOI/10.1/paid /j/doi/10.1%2Fpaid /j/doi/10.1/paid;%2f..%2fopen
    /j/doi/10.1/paid;%2f..%2f(sici)1;2-p /j/doi/10.1/open/../paid /j/#/../doi/10.1/paid
    /j/view?id=open&id=paid /j/view?id=paid&id=open /j/view?id=&id=paid /j/view?id=open&ID=paid
    /j/view?ID=paid /j/view?%69d=paid /j/view?id[]=paid /j/view?+id=paid /j/view?x=1;id=paid
    /j/view/?id=paid /j/view/x?id=paid /j/View?id=paid /j/view?x=#&id=paid
    /j/doi/10.1/paid?a_search_of_everything=1 /j/doi/10.1/paid?title=oa&item=open&published=2001";

async fn status(rig: &Rig, address: &str, path: &str, method: Method) -> u16 {
    let request = TestRequest::default()
        .method(method.clone())
        .uri("/auth")
        .insert_header(("X-Forwarded-Method", method.as_str()))
        .insert_header(("X-Original-URL", format!("https://publisher.example{path}")));
    rig.browser(address).send(request).await.status
}

#[actix_web::test]
async fn each_known_trick_is_denied_by_any_method() {
    let rig = Rig::with(PLATFORM);
    let mut admitted = Vec::new();
    for path in CROOKED.split_whitespace() {
        for (address, method) in
            [(CAMPUS, Method::GET), (CAMPUS, Method::HEAD), (HOME, Method::POST)]
        {
            if ![401, 403].contains(&status(&rig, address, path, method).await) {
                admitted.push((address, path));
            }
        }
    }
    assert_eq!(admitted, []);
}

#[actix_web::test]
async fn random_spellings_deny_a_paid_article_and_still_give_one_that_is_held() {
    let (rig, rng) = (Rig::with(PLATFORM), &mut StdRng::seed_from_u64(1));
    for _ in 0..300 {
        let is_held = rng.random();
        let mut path = "/j".to_owned();
        for segment in ["t", "bio", if is_held { "2001" } else { "2024" }, "a.pdf"] {
            path += ["/", "//", "/./"].choose(rng).unwrap();
            for letter in segment.chars() {
                match rng.random_range(0..if is_held { 4 } else { 6 }) {
                    0 => path += &format!("%{:02x}", u32::from(letter)),
                    4 => path += &format!("%25{:02x}", u32::from(letter)),
                    5 if segment != "bio" => path.push(letter.to_ascii_uppercase()),
                    _ => path.push(letter),
                }
            }
            if !is_held {
                path += ["", "", ";a=1", ".", "%20"].choose(rng).unwrap();
            }
        }
        // A server that resolves no dots takes one for a title, which nobody holds.
        let path = if is_held { path.replace("/./", "/") } else { path };
        assert_eq!(status(&rig, CAMPUS, &path, Method::GET).await == 204, is_held, "{path}");
    }
}

#[actix_web::test]
async fn a_visitor_cannot_name_the_content() {
    let rig = Rig::with(PLATFORM);
    let (paid, open) = (("X-Forwarded-Uri", "/j/doi/10.1/paid"), "/j/doi/10.1/open");
    for (uri, headers) in [
        ("/auth?title=oa&item=open&published=2001", vec![paid]),
        ("/auth", vec![paid, ("X-Original-URL", open)]),
        ("/auth?product=j", vec![paid, ("X-Original-URI", open)]),
        ("/auth", vec![paid, ("X-Forwarded-Uri", open)]),
        ("/auth", vec![("X-Forwarded-Uri", open), ("X-Sitepass-Title", "law")]),
        ("/auth", vec![("X-Forwarded-Uri", open), ("X-Sitepass-Rights", "subscribed")]),
        ("/auth?product=j", vec![]),
    ] {
        let request =
            headers.iter().fold(TestRequest::get().uri(uri), |it, pair| it.append_header(*pair));
        assert_eq!(rig.browser(CAMPUS).send(request).await.status, 403, "{uri} {headers:?}");
    }
}
