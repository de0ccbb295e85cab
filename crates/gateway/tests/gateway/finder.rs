//! "Find your school or library": who is listed, how they are found, and what each offers.

use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use sitepass_domain::CardRule;
use sitepass_web::query_string;

use crate::rig::{Browser, CAMPUS, ESTATE, HOME, Reply, Rig, Site};
use crate::saml;

const ALL: &str = "list_sites = 'all'";
const PASSWORD_FIELD: &str = "<input id=\"password\"";

/// [`ESTATE`] with more sites, each of which has these fields and one address.
fn with_sites(sites: &[&str]) -> String {
    let lines = sites.iter().zip(1..).map(|(fields, n)| {
        let address = std::net::Ipv4Addr::from(0xAC10_0000_u32 + n);
        format!(
            "\ncustomers id=ID{n}, {fields}\nmethods customer_id=ID{n}, kind=ip, value={address}"
        )
    });
    lines.fold(ESTATE.to_owned(), |all, lines| all + &lines)
}

fn unescaped(html: &str) -> String {
    html.replace("&#x27;", "'").replace("&#x3D;", "=").replace("&amp;", "&")
}

/// The link and the text of each site in a page's list. A hint is in brackets.
fn choices(page: &Reply) -> Vec<(String, String)> {
    let each = page.body.split("<li><a href=\"").skip(1).map(|item| {
        let (link, text) = item.split_once("</a>").unwrap().0.split_once("\">").unwrap();
        let text = text.replace("<span class=\"hint\">", "(").replace("</span>", ")");
        (unescaped(link), unescaped(&text))
    });
    each.collect()
}

async fn search(browser: &Browser<'_>, typed: &str) -> Reply {
    let query = query_string([("q", typed), ("return", "/atlas/")]);
    let page = browser.get(&format!("/sitepass/institution?{query}")).await;
    assert_eq!(page.status, 200, "{typed}");
    page
}

async fn found(browser: &Browser<'_>, typed: &str) -> Vec<String> {
    choices(&search(browser, typed).await).into_iter().map(|it| it.1).collect()
}

pub(crate) async fn choose(browser: &Browser<'_>, typed: &str) -> Reply {
    browser.get(&choices(&search(browser, typed).await)[0].0).await
}

#[actix_web::test]
async fn a_name_is_found_however_it_is_typed() {
    let cases: [(&str, &[&str]); 12] = [
        ("King's College", &["Kings", "king's", "King’s coll", "college kings", "King"]),
        ("St. Mary’s Academy", &["St Marys", "saint mary's", "st.marys", "marys st school"]),
        ("Universität Köln", &["Universitaet", "Universitat", "koeln UNIVERSITÄT", "Ko\u{308}ln"]),
        ("Hochschule Duesseldorf", &["Düsseldorf", "dusseldorf", "Duesseldorf"]),
        ("Straße der Jugend", &["strasse", "Straße"]),
        ("L'École Sainte-Anne", &["ecole", "l'ecole", "lecole", "ste anne", "Sainte-Anne"]),
        ("P.S. 007 Samuel Stern", &["ps 7", "P.S. 007", "stern p.s."]),
        ("MC KINLEY ELEM", &["McKinley Elementary School", "the mc kinley school"]),
        ("Tromsø bibliotek", &["Tromsoe", "tromso"]),
        ("Queens Annex", &["Queen's annex"]),
        ("Московский лицей", &["лицей", "моск"]),
        ("北京大学", &["北京", "大学"]),
    ];
    let fields = cases.map(|(name, _)| format!("name={name}"));
    let rig = Rig::configured(&with_sites(&fields.each_ref().map(String::as_str)), ALL);
    let browser = rig.browser(HOME);
    for (name, spellings) in cases {
        for typed in spellings {
            assert_eq!(found(&browser, typed).await, [name], "{typed}");
        }
    }
    for typed in ["ings", "kings academy", "ID1", "<script>", "\0 zz", &"z ".repeat(2_000)] {
        let page = search(&browser, typed).await;
        assert_eq!(choices(&page), [], "{typed}");
        assert!(!page.shows("I have a password").body.contains("<script>"));
    }
}

#[actix_web::test]
async fn the_starts_of_a_names_words_find_it_in_any_order() {
    let words =
        ["Oak", "O'Neil", "Zürich", "St.", "Élan", "School", "of", "12", "A-Z", "Høy", "el"];
    let mut rng = StdRng::seed_from_u64(22);
    let names = Vec::from_iter((0..20).map(|_| {
        Vec::from_iter((0..rng.random_range(1..6)).map(|_| *words.choose(&mut rng).unwrap()))
    }));
    let fields = Vec::from_iter(names.iter().map(|it| format!("name={}", it.join(" "))));
    let rig = Rig::configured(&with_sites(&Vec::from_iter(fields.iter().map(|it| &**it))), ALL);
    let browser = rig.browser(HOME);
    for name in names.iter().cycle().take(200) {
        let start = |word: &&str| String::from_iter(word.chars().take(rng.random_range(1..8)));
        let mut typed = Vec::from_iter(name.iter().map(start));
        typed.shuffle(&mut rng);
        let typed = typed.join(" ");
        assert!(found(&browser, &typed).await.contains(&name.join(" ")), "{typed}: {name:?}");
    }
}

#[actix_web::test]
async fn namesakes_show_their_place_or_else_their_parent() {
    let sites = [
        "name=North District",
        "name=Secret District, listed=no",
        "name=Lincoln School, place=Salem",
        "name=Lincoln School, place=Dover, parent_id=ID1",
        "name=Lincoln School, place=Dover, parent_id=ID2",
        "name=Lincoln School, parent_id=ID1",
        "name=Abraham Lincoln Memorial School, place=Kent, parent_id=ID1",
        "name=Lincolnshire School",
        "name=Park School, place=Lincoln",
    ];
    let rig = Rig::configured(&with_sites(&sites), ALL);
    let browser = rig.browser(HOME);
    let best_first = [
        "Lincoln School (North District)",
        "Lincoln School (Dover)",
        "Lincoln School (Dover · North District)",
        "Lincoln School (Salem)",
        "Abraham Lincoln Memorial School (Kent)",
        "Lincolnshire School",
        "Park School (Lincoln)",
    ];
    assert_eq!(found(&browser, "lincoln").await, best_first);
    assert_eq!(found(&browser, "salem lincoln").await, ["Lincoln School (Salem)"]);
    assert_eq!(found(&browser, "secret").await, [""; 0]);
    assert!(!search(&browser, "lincoln").await.body.contains("ID"));
}

#[actix_web::test]
async fn only_those_that_must_be_chosen_are_listed_until_someone_says_otherwise() {
    let sites = ["name=Quiet Zed", "name=Willing Zed, listed=yes", "name=Gone Zed, retired=true"];
    let text = with_sites(&sites)
        + "
        customers id=cards, name=Card Zed
        customers id=shy, name=Shy Zed, listed=no
        customers id=payer, name=Paying Zed, place=Kent
        methods customer_id=cards, kind=card, value=length=9
        methods customer_id=shy, kind=card, value=length=9";
    let cases: [(&str, &[&str]); 3] = [
        ("", &["Card Zed", "Willing Zed"]),
        (ALL, &["Card Zed", "Quiet Zed", "Willing Zed"]),
        ("list_sites = 'none'", &["Willing Zed"]),
    ];
    for (setting, listed) in cases {
        let rig = Rig::configured(&text, setting);
        let browser = rig.browser(HOME);
        assert_eq!(found(&browser, "zed").await, listed, "{setting}");
        assert!(!browser.get("/sitepass/card").await.body.contains("Shy Zed"));
        browser.get("/sitepass/card?library=shy").await.shows("selected>Shy Zed");
        browser.show_card("shy", "123456789").await;
        browser.get("/sitepass/who").await.shows("Shy Zed");
    }

    // Without a `public_url`, no provider's customers were ever shown.
    let rig = Rig::with(&saml::estate());
    assert_eq!(found(&rig.browser(HOME), "nord").await, [""; 0]);
}

#[actix_web::test]
async fn a_site_offers_its_own_ways_and_is_remembered_until_it_is_unlisted() {
    let rig = Rig::with(ESTATE);
    let browser = rig.browser(HOME);
    let port = choose(&browser, "port").await;
    port.shows("name=\"library\" value=\"port\"").shows("name=\"return\" value=\"/atlas/\"");
    assert!(!port.body.contains(PASSWORD_FIELD) && !port.body.contains("inputmode"));

    let link = &choices(&search(&browser, "lakeside").await)[0].0;
    for page in [browser.get(link).await, browser.get(link).await] {
        let mut cookies = page.headers.get_all("set-cookie").map(|it| it.to_str().unwrap());
        assert!(cookies.any(|it| it.starts_with("sitepass_site=") && it.contains("Path=/;")));
        page.shows(PASSWORD_FIELD)
            .shows("inputmode=\"numeric\"")
            .shows("the website of your school");
        assert!(!page.body.contains("high.example"), "a members' page must stay unknown");
    }
    // No other cookie that lasts is sent with a request for a product.
    browser.cookies.borrow_mut().retain(|name, _| name == "sitepass_site");
    let next_time = browser.get("/atlas/").await;
    next_time.shows("<h2>Lakeside High</h2>").shows("name=\"library\" value=\"high\"");
    assert_eq!(next_time.body.matches(PASSWORD_FIELD).count(), 1);
    browser.sign_in("pupil", "wrong").await.shows("<h2>Lakeside High</h2>").shows("role=\"alert\"");

    rig.change("name=Lakeside High", "name=Lakeside High, listed=no");
    assert!(!browser.get("/atlas/").await.shows(PASSWORD_FIELD).body.contains("Lakeside"));
    let unknown = browser.get("/sitepass/institution?site=00&return=/atlas/").await;
    let unlisted = browser.get(link).await;
    assert_eq!([unlisted.status, unknown.status], [404, 404]);
    assert!(!unlisted.shows("is not listed now").body.contains("Lakeside"));
}

#[actix_web::test]
async fn a_site_with_only_addresses_says_where_it_works() {
    let rig = Rig::configured(&with_sites(&["name=Hill School"]), ALL);
    let away = rig.browser(HOME);
    let page = choose(&away, "hill").await;
    assert!(!page.shows("only on the computers or Wi-Fi at your school").body.contains("<form"));
    away.get("/sitepass/institution").await.shows("Continue with Hill School");
    assert!(!search(&away, "port").await.body.contains("Hill School"));
    away.get("/atlas/").await.shows("<h2>Hill School</h2>").shows(PASSWORD_FIELD);
    let there = choose(&rig.browser(CAMPUS), "lakeside").await;
    there.shows("You are on the network of your school or library now").shows("href=\"/atlas/\"");
}

#[actix_web::test]
async fn a_site_with_only_a_region_says_so() {
    let state = "\ncustomers id=oh, name=Ohio\nmethods customer_id=oh, kind=region, value=US-OH";
    let rig = Rig::configured(&(ESTATE.to_owned() + state), ALL);
    choose(&rig.browser(HOME), "ohio").await.shows("In the same state or country");
}

#[actix_web::test]
async fn a_school_with_no_method_leads_to_its_districts() {
    let text = ESTATE.to_owned()
        + "
        customers id=annex, name=Zed Annex, parent_id=high
        customers id=prospect, name=Zed Prospect, parent_id=high
        recipients agreement_id=A, customer_id=annex";
    let rig = Rig::configured(&text, ALL);
    let browser = rig.browser(HOME);
    assert_eq!(found(&browser, "zed").await, ["Zed Annex (Lakeside High)"]);
    let page = choose(&browser, "zed").await;
    let district = unescaped(page.after("<a class=\"button second\" href=\""));
    browser.get(&district).await.shows("<h2>Lakeside High</h2>").shows(PASSWORD_FIELD);
}

#[actix_web::test]
async fn an_agreement_is_shown_by_its_public_name_and_never_by_its_id() {
    let own = "\nmethods agreement_id=A, kind=card, value=length=9";
    let rig = Rig::with(&(ESTATE.to_owned() + own));
    rig.browser(HOME).get("/sitepass/card").await.shows("value=\"A\">Another library<");
    let rig = Rig::with(&(ESTATE.replace("payer_id=high", "payer_id=high, listed_as=Ohio") + own));
    let browser = rig.browser(HOME);
    browser.get("/sitepass/card").await.shows("value=\"A\">Ohio<");
    choose(&browser, "ohio").await.shows("name=\"library\" value=\"A\"");
}

#[actix_web::test]
async fn a_provider_is_one_offer_among_a_sites_others() {
    let text =
        saml::estate() + "\nmethods customer_id=north, kind=password, value=guest, secret=x y z";
    let rig = Site::federated("").start(&text).unwrap();
    let page = choose(&rig.browser(HOME), "nord").await;
    page.shows("Continue with Université du Nord").shows(PASSWORD_FIELD);
}

#[actix_web::test]
async fn the_only_filled_button_is_that_of_the_passwords_form() {
    let text = saml::estate()
        + "\nmethods customer_id=north, kind=password, value=guest, secret=x y z"
        + "\nmethods customer_id=north, kind=card, value=length=9";
    for setting in ["", "discovery_url = 'https://ds.example/'"] {
        let rig = Site::federated(setting).start(&text).unwrap();
        let page = rig.browser(HOME).get("/atlas/").await;
        page.shows(PASSWORD_FIELD).shows("href=\"/sitepass/institution?return");
        assert!(!page.shows("<button>").body.contains("class=\"button\""));
        assert_eq!(page.body.contains("href=\"/sitepass/login?return"), !setting.is_empty());

        let [button, heading, card] =
            ["<button>", "<h2>Other ways", "/sitepass/card?"].map(|it| page.body.find(it).unwrap());
        assert!(button < heading && heading < card, "other ways must stand apart from the form");

        let refused = rig.browser(HOME).sign_in("guest", "wrong").await;
        let [form, finder] =
            [PASSWORD_FIELD, "/sitepass/institution"].map(|it| refused.body.find(it));
        assert!(form.unwrap() < finder.unwrap(), "the form must follow its error");
    }
}

#[test]
fn a_keypad_is_offered_only_for_cards_that_can_have_no_letter() {
    for (rule, is_all_digits) in [
        ("length=14", true),
        ("prefix=29123 length=14 check=luhn", true),
        ("list prefix=291 check=ean", true),
        ("prefix=PL length=9", false),
        ("length=10 check=mod11", false),
        ("list prefix=291", false),
        ("list check=luhn", false),
    ] {
        assert_eq!(rule.parse::<CardRule>().unwrap().is_all_digits(), is_all_digits, "{rule}");
    }
}
