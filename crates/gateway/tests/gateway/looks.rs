//! Dark mode and the icon, with and without a publisher's own files.

use std::fs;

use crate::rig::{ESTATE, HOME, Rig, Site};

fn with_file(name: &str, text: &str) -> Rig {
    let site = Site::new("");
    let pages = site.folder.path().join("pages");
    fs::create_dir(&pages).unwrap();
    fs::write(pages.join(name), text).unwrap();
    site.start(ESTATE).unwrap()
}

#[actix_web::test]
async fn a_publishers_colours_stay_on_a_light_page_unless_it_has_dark_ones() {
    let light = ":root { --accent: #7a1f3d }";
    let both = "@media (prefers-color-scheme: dark) { :root { --accent: #f0a5bd } }";
    for (name, text, is_dark) in
        [("logo.svg", "<svg/>", true), ("brand.css", light, false), ("brand.css", both, true)]
    {
        let page = with_file(name, text).browser(HOME).get("/atlas/").await;
        assert_eq!(page.body.contains("has-dark-mode"), is_dark, "{text}");
    }
}

#[actix_web::test]
async fn the_icon_is_ours_until_the_publisher_has_one() {
    for (rig, media_type) in
        [(Rig::with(ESTATE), "image/svg+xml"), (with_file("favicon.ico", "i"), "image/x-icon")]
    {
        let browser = rig.browser(HOME);
        let page = browser.get("/atlas/").await;
        let icon = browser.get(page.after("<link rel=\"icon\" href=\"")).await;
        assert_eq!((icon.status, icon.header("content-type")), (200, media_type));
    }
}
