//! Pages and sessions in another site's frame.

use std::cell::Cell;

use actix_web::test::TestRequest;

use crate::rig::{Browser, CAMPUS, ESTATE, HOME, Reply, Rig};

const LINKS: &str = "https://high.example/members/links";

/// A frame of another site, in a browser that blocks third-party cookies and says no more than Safari does.
pub(crate) struct Frame<'a> {
    pub(crate) browser: Browser<'a>,
    pub(crate) keeps_partitioned: Cell<bool>,
}

impl<'a> Frame<'a> {
    pub(crate) fn new(rig: &'a Rig) -> Self {
        Self { browser: rig.browser(HOME), keeps_partitioned: true.into() }
    }

    /// Sends `request` from a page whose relation to us is `site`.
    pub(crate) async fn send(&self, request: TestRequest, site: &str) -> Reply {
        let before = self.browser.cookies.borrow().clone();
        let request = request.insert_header(("Sec-Fetch-Dest", "iframe"));
        let reply = self.browser.send(request.insert_header(("Sec-Fetch-Site", site))).await;
        let mut cookies = self.browser.cookies.borrow_mut();
        *cookies = before;
        let needed = ["; SameSite=None", "; Secure", "; Partitioned"];
        for line in reply.headers.get_all("set-cookie").map(|it| it.to_str().unwrap()) {
            if self.keeps_partitioned.get() && needed.iter().all(|it| line.contains(it)) {
                let (name, value) = line.split(';').next().unwrap().split_once('=').unwrap();
                cookies.insert(name.into(), value.into());
            }
        }
        cookies.retain(|_, value| !value.is_empty());
        let policy = reply.header("content-security-policy");
        assert!(
            !policy.contains("frame-ancestors") || reply.status == 303,
            "it is blocked: {reply:?}"
        );
        assert!(!reply.body.contains("<form"), "{reply:?}");
        reply
    }

    /// Follows redirects for as long as they stay on our host.
    pub(crate) async fn follow(&self, mut reply: Reply, site: &str) -> Reply {
        while reply.header("location").starts_with('/') {
            reply = self.send(request_for(reply.header("location")), site).await;
        }
        reply
    }

    /// The other site points the frame at `path`.
    pub(crate) async fn enter(&self, path: &str) -> Reply {
        self.follow(self.send(request_for(path), "cross-site").await, "cross-site").await
    }

    /// The reader follows a link on one of our pages.
    pub(crate) async fn go(&self, path: &str) -> Reply {
        self.follow(self.send(request_for(path), "same-origin").await, "same-origin").await
    }

    async fn enter_by_link(&self) -> Reply {
        self.send(request_for("/atlas/").insert_header(("Referer", LINKS)), "cross-site").await
    }
}

pub(crate) fn request_for(path: &str) -> TestRequest {
    if path.starts_with("/sitepass/") {
        return TestRequest::get().uri(path);
    }
    let url = format!("https://publisher.example{path}");
    TestRequest::get().uri("/auth?page").insert_header(("X-Original-URL", url))
}

pub(crate) fn unescaped(html: &str) -> String {
    html.replace("&#x3D;", "=").replace("&amp;", "&")
}

/// Where the link with this text leads.
pub(crate) fn href(page: &Reply, text: &str) -> String {
    let end = format!(">{text}</a>");
    let tag = page.shows(&end).body.split_once(&end).unwrap().0.rsplit_once("href=\"").unwrap().1;
    unescaped(tag.split('"').next().unwrap())
}

#[actix_web::test]
async fn a_session_that_begins_in_a_frame_lasts_there_and_keeps_its_one_seat() {
    let rig = Rig::with(&ESTATE.replace("remote=true", "remote=true, seats=1"));
    let frame = Frame::new(&rig);
    let first = frame.enter_by_link().await;
    assert!(first.header("set-cookie").starts_with("sitepass_frame="), "{first:?}");
    for page in ["/atlas/2", "/lab/3", "/atlas/4"] {
        assert_eq!(frame.go(page).await.header("x-sitepass-customer"), "high", "{page}");
    }
    // An image says nothing of frames, and renews the cookie that it came with.
    rig.wait(std::time::Duration::from_hours(7));
    let image = frame.browser.get("/atlas/map.png").await;
    assert!(image.header("set-cookie").ends_with("; Partitioned"), "{image:?}");
    assert_eq!(rig.browser(CAMPUS).read("atlas").await, "seats_full");
}

#[actix_web::test]
async fn in_a_frame_each_page_with_a_form_gives_way_to_one_that_opens_a_new_tab() {
    let rig = Rig::with(ESTATE);
    let frame = Frame::new(&rig);
    let denied = frame.enter("/atlas/a?b=c").await;
    assert_eq!((denied.status, denied.header("x-sitepass-reason")), (401, "unidentified"));
    assert_eq!(href(denied.shows("target=\"_blank\""), "Open in a new tab"), "/atlas/a?b=c");
    for path in
        ["/sitepass/sign-in?return=/lab/", "/sitepass/card?library=port", "/sitepass/workstation?"]
    {
        assert_eq!(href(&frame.go(path).await, "Open in a new tab"), path);
        let own = rig.browser(HOME).get(path).await;
        assert!(
            own.shows("<form").header("content-security-policy").contains("frame-ancestors 'self'")
        );
    }
    frame.enter_by_link().await;
    let unsold = frame.go("/dear/").await;
    assert_eq!(href(unsold.shows("Lakeside High"), "Sign in another way, in a new tab"), "/dear/");
}

#[actix_web::test]
async fn a_frame_that_keeps_no_cookie_says_so_and_our_own_frames_still_have_forms() {
    let rig = Rig::with(ESTATE);
    let frame = Frame::new(&rig);
    frame.keeps_partitioned.set(false);
    assert_eq!(frame.enter_by_link().await.status, 204);
    let second = frame.go("/atlas/2").await;
    assert_eq!(href(second.shows("will not keep you signed in"), "Open in a new tab"), "/atlas/2");

    let (own, mut path) = (rig.browser(HOME), "/atlas/".to_owned());
    let in_own_frame = |path: &str| {
        request_for(path)
            .insert_header(("Sec-Fetch-Dest", "iframe"))
            .insert_header(("Sec-Fetch-Site", "same-origin"))
    };
    for _ in 0..2 {
        path = own.send(in_own_frame(&path)).await.header("location").into();
    }
    assert_eq!(own.send(in_own_frame(&path)).await.shows("<form").status, 401);
    assert!(own.cookies.borrow().contains_key("sitepass_session"));
}

#[actix_web::test]
async fn a_reader_signs_out_inside_a_frame_by_a_link_that_is_theirs_alone() {
    let rig = Rig::with(ESTATE);
    let (frame, other) = (Frame::new(&rig), Frame::new(&rig));
    for frame in [&frame, &other] {
        frame.enter_by_link().await;
    }
    let (copy, link) =
        (frame.browser.clone(), href(&frame.go("/sitepass/sign-out").await, "Sign out"));
    for path in [&*link, "/sitepass/leave"] {
        other.enter(path).await;
        assert_eq!(other.browser.read("atlas").await, "high");
    }
    for _ in 0..2 {
        frame.go(&link).await.shows("You are signed out");
    }
    assert_eq!(frame.browser.read("atlas").await, "unidentified");
    assert_eq!(copy.read("atlas").await, "unidentified");
}

#[actix_web::test]
async fn where_both_cookies_come_a_blank_session_never_displaces_a_sign_in() {
    let rig = Rig::with(ESTATE);
    let (signed_in, blank) = (Frame::new(&rig), Frame::new(&rig));
    let (tab, blank_tab) = (rig.browser(HOME), rig.browser(HOME));
    signed_in.enter_by_link().await;
    tab.sign_in("pupil", "open sesame").await;
    rig.wait(std::time::Duration::from_secs(5));
    blank.enter("/atlas/").await;
    blank_tab.get("/atlas/").await;
    for (frame, tab) in [(&signed_in, &blank_tab), (&blank, &tab)] {
        frame.browser.cookies.borrow_mut().extend(tab.cookies.borrow().clone());
        assert_eq!(frame.go("/atlas/").await.header("x-sitepass-customer"), "high");
    }
}

#[actix_web::test]
async fn a_language_that_is_chosen_in_a_frame_is_kept_there() {
    let rig = Rig::with(ESTATE);
    let frame = Frame::new(&rig);
    frame.enter("/atlas/").await;
    frame.go("/sitepass/language/de?return=/atlas/").await.shows("In einem neuen Tab öffnen");
}
