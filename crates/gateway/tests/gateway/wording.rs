//! The words of the pages.

use std::fs;

use sitepass_wording::{Audit, audit};

use crate::rig::{ESTATE, HOME, Rig, Site};

#[test]
fn every_key_in_use_exists_and_every_key_is_in_use() {
    let found = audit(&sitepass_gateway::catalog().unwrap(), &["src", "templates"]).unwrap();
    assert_eq!(found, Audit::default());
}

#[actix_web::test]
async fn the_printed_words_can_be_put_back_as_a_publishers_own() {
    let site = Site::new("");
    let (pages, printed) =
        (site.folder.path().join("pages"), sitepass_gateway::words("en").unwrap());
    assert!(printed.contains("\nunidentified_title = \"Sign in to {product}\"\n"), "{printed}");
    fs::create_dir(&pages).unwrap();
    fs::write(pages.join("words.toml"), printed).unwrap();
    let (own, ours) = (site.start(ESTATE).unwrap(), Rig::with(ESTATE));
    for path in ["/atlas/", "/sitepass/sign-in", "/sitepass/card"] {
        let text = async |rig: &Rig| {
            let page = rig.browser(HOME).get(path).await;
            let lines = page.body.lines().filter(|line| !line.contains("name=\"page_id\""));
            String::from_iter(lines)
        };
        assert_eq!(text(&own).await, text(&ours).await);
    }
}
