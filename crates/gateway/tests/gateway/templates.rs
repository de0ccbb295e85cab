//! Every template is rendered, in strict mode, by a visit that leads to it.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use crate::payments::SignedOrder;
use crate::payments::shop::Shop;
use crate::rig::{ESTATE, HOME, Reply, Rig, SET_UP, Site};
use crate::{finder, frames, lti, network, off_site, saml};

/// The texts of the `.hbs` files below `folder`, by their names.
fn templates_in(folder: &Path) -> BTreeMap<String, String> {
    let mut found = BTreeMap::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            found.extend(templates_in(&path));
        } else if let Some(name) = path.file_name().unwrap().to_str().unwrap().strip_suffix(".hbs")
        {
            found.insert(name.into(), fs::read_to_string(&path).unwrap());
        }
    }
    found
}

#[actix_web::test]
async fn every_template_renders() {
    let mut left = templates_in("templates".as_ref());
    left.extend(templates_in("src".as_ref()));
    let mut renders = |name: &str, page: &Reply, markup: &str| {
        assert!(left.remove(name).unwrap().contains(markup), "{name} has no {markup}");
        page.shows(markup);
    };

    let rig = Rig::with(ESTATE);
    let browser = rig.browser(HOME);
    let denied = browser.follow("https://high.example/", "/atlas/").await;
    renders("layout", &denied, "<footer>");
    renders("_support", &denied, "<details class=\"support\">");
    renders("sign_in", &denied, "<a class=\"button second\"");
    renders("_password_form", &denied, "action=\"/sitepass/sign-in\"");
    renders("_credentials", &denied, "<input id=\"password\"");
    renders("_referrer_fix", &denied, "referrerpolicy");
    renders("message", &browser.get("/sitepass/nowhere?return=/atlas/").await, "data-again");
    renders("card", &browser.get("/sitepass/card").await, "<select id=\"library\"");
    let site = finder::choose(&rig.browser(HOME), "lakeside").await;
    renders("site", &site, "<p class=\"more\">");
    renders("_site", &site, "<div class=\"site\">");
    renders("_card_form", &site, "type=\"hidden\" name=\"library\"");
    renders("_card_number", &site, "<input id=\"card\"");
    browser.install().await;
    renders("workstation", &browser.get("/sitepass/workstation").await, "name=\"remove\"");
    let installed = browser.get("/sitepass/workstation").await;
    renders("_form", &installed, "name=\"page_id\"");
    renders("_onward", &installed, "<h2>");
    renders("_products", &installed, "<ul class=\"choices\">");
    let removal =
        format!("/sitepass/workstation?remove={}", installed.after("name=\"remove\" value=\""));
    renders("workstation_removal", &browser.get(&removal).await, "name=\"remove\"");
    renders("who", &browser.get("/sitepass/who").await, "<ul class=\"rows\">");
    renders("sign_out", &browser.get("/sitepass/sign-out").await, "action=\"/sitepass/sign-out\"");

    let browser = rig.browser(HOME);
    let truncated = browser.follow("https://high.example/", "/sitepass/remote").await;
    renders("remote_truncated", truncated.shows("/sitepass/remote\" referrerpolicy"), "<p>");
    renders("remote", &browser.follow(SET_UP, "/sitepass/remote").await, "id=\"new_name\"");
    let ready = off_site::set_up(&browser, &[("new_name", "wren")]).await;
    renders("remote_ready", &ready, "id=\"new-password\"");
    let links = "https://high.example/members/links";
    browser.follow(links, "/atlas/").await;
    browser.post("sign-out", &[]).await;
    renders("link_again", &browser.follow(links, "/atlas/").await, "data-if-followed");

    let by_post =
        saml::estate().replace("uni.example/sso", "uni.example/sso, sign_in_binding=post");
    let rig = Site::federated("").start(&by_post).unwrap();
    let browser = rig.browser(HOME);
    renders("institution", &browser.get("/sitepass/institution").await, "<ul class=\"choices\">");
    let leaving = browser.get(&format!("/sitepass/login?entityID={}", saml::UNI)).await;
    renders("leaving", &leaving, "data-send");
    renders("provider_failure", &browser.get("/sitepass/signed-in").await, "<a class=\"button");

    let (rig, hub) = network::start("ask_for = ['postal_code']");
    let browser = rig.browser(HOME);
    network::sign_in(&browser, &hub, "101").await;
    renders("details", &browser.get("/sitepass/details").await, "maxlength=\"200\"");

    let (_library, rig) = crate::sip2::start("");
    let page = rig.browser(HOME).get("/sitepass/card-pin?library=port").await;
    renders("card_pin", &page, "<strong>");
    renders("_card_pin_form", &page, "<input id=\"pin\"");

    let shop = Shop::open();
    let browser = shop.rig.browser(HOME);
    let choices = browser.get("/sitepass/membership?return=/atlas/").await;
    renders("membership", &choices, "<a class=\"button");
    let order = SignedOrder::new(&shop, &browser, "1").await;
    renders("order", &order.pay(&shop, &browser).await, "<p>");
    let again = shop.present(&browser, &shop.instrument("2", "50%")).await;
    renders("already_paid", &again, "<p>");

    let course = lti::Course::open("");
    let frame = frames::Frame::new(&course.rig);
    renders("new_tab", &frame.enter("/atlas/").await, "target=\"_blank\"");
    let chooser = course.ask_for_link(&frame).await;
    renders("lti_products", &chooser, "<ul class=\"choices\">");
    renders("lti_choose", &chooser, "data-page-link");
    renders("lti_answer", &frame.go(&frames::href(&chooser, "Atlas")).await, "data-return-url");

    assert_eq!(Vec::from_iter(left.keys()), [""; 0], "add a visit that renders these");
}

#[test]
fn every_form_that_is_posted_to_the_gateway_names_its_page() {
    let all = templates_in("templates".as_ref()).into_iter().chain(templates_in("src".as_ref()));
    for (name, text) in all {
        let forms =
            text.split("<form method=\"post\"").skip(1).filter_map(|it| it.split("</form>").next());
        // The others are sent by a script, to another party.
        for form in forms.filter(|it| !it.contains("data-send")) {
            assert!(form.contains("{{> _form}}"), "start each form of {name} with `_form`");
        }
    }
}
