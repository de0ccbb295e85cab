//! Forms, and the faults that users have met in other consoles.

use sitepass_domain::Customer;

use crate::client::{ESTATE, Office, Reply};

#[actix_web::test]
async fn a_failed_form_keeps_what_was_typed_and_marks_the_field() {
    let office = Office::with(ESTATE);
    let form = [
        ("id", "new"),
        ("name", "Kept"),
        ("payer_id", "lake"),
        ("time_zone", "Mars"),
        ("note", "\r\none\r\n  two"),
    ];
    let reply = office.signed_in("editor").await.post("/new/agreements", &form).await;
    assert_eq!(
        (reply.status, reply.value("name"), reply.body.matches("aria-invalid").count()),
        (422, "Kept", 1)
    );
    reply.shows("is not a time zone").shows(">\n\none\n  two</textarea>");
}

#[actix_web::test]
async fn two_people_never_overwrite_each_other_unawares() {
    let office = Office::with(ESTATE);
    let (first, second) =
        (office.signed_in("editor").await, office.signed_in("administrator").await);
    let path = "/customers/high/edit";
    let form = first.get(path).await;
    let opened = ("record_version", form.value("record_version"));
    assert_eq!(first.post(path, &[opened, ("name", "Renamed")]).await.status, 303);
    let stale = second.post(path, &[opened, ("name", "Lakeside High"), ("region", "North")]).await;
    assert_eq!((stale.status, stale.value("region")), (409, "North"));
    stale.shows("It is now saved as “Renamed”");
    second.get("/customers/high").await.shows("<h1>Renamed");
    assert_eq!(
        second
            .post(path, &[("record_version", stale.value("record_version")), ("region", "North")])
            .await
            .status,
        303
    );
}

/// The hidden fields of an edit form, and those that are `typed`, as a browser posts them.
fn posted<'a>(form: &'a Reply, typed: &[(&'a str, &'a str)]) -> Vec<(&'a str, &'a str)> {
    let names = ["record_version", "form_opened", "suspended", "retired", "name", "region"];
    let left = names.into_iter().filter(|name| typed.iter().all(|it| it.0 != *name));
    left.map(|name| (name, form.value(name))).chain(typed.iter().copied()).collect()
}

#[actix_web::test]
async fn a_form_writes_only_what_its_user_changed() {
    let office = Office::with(ESTATE);
    let (first, second) =
        (office.signed_in("editor").await, office.signed_in("administrator").await);
    let stored = || {
        let site = office.registry.read(|it| it.get_by_text::<Customer>("high")).unwrap().unwrap();
        (site.name.to_string(), site.region.map(|it| it.to_string()), site.suspended)
    };
    let path = "/customers/high/edit";
    let form = second.get(path).await;
    first.post(path, &posted(&form, &[("name", "Renamed")])).await;
    first.post("/customers/high/suspend", &[("confirm", "all")]).await;

    let stale = second.post(path, &posted(&form, &[("region", "North")])).await;
    assert_eq!(
        (stale.status, stale.value("name"), stale.value("region")),
        (409, "Renamed", "North")
    );
    stale.shows("It is now suspended. They changed “Name”.").shows("Save again to keep both");
    for _click in 0..2 {
        assert_eq!(second.post(path, &posted(&stale, &[])).await.status, 303);
        assert_eq!(stored(), ("Renamed".into(), Some("North".into()), true));
    }

    let clash = second.post(path, &posted(&form, &[("name", "Mine")])).await;
    clash.shows("It is now saved as “Renamed”");
    assert_eq!((clash.value("name"), clash.value("region")), ("Mine", "North"));
}

#[actix_web::test]
async fn an_old_customers_range_saves_and_reopens_as_typed_and_as_understood() {
    let office = Office::with(ESTATE);
    let browser = office.signed_in("editor").await;
    let path = "/methods/old%7C%7C%7Cip%7C192.0.2.0%2F24/edit";
    let form = browser.get(path).await;
    let saved = browser
        .post(
            path,
            &[("record_version", form.value("record_version")), ("value", "192.0.2.10 - 40")],
        )
        .await;
    assert_eq!((saved.header("location"), browser.get(path).await.status), ("/customers/old", 404));
    let reopened = browser.get("/methods/old%7C%7C%7Cip%7C192.0.2.10-192.0.2.40/edit").await;
    assert_eq!(
        reopened.shows("Saved as 192.0.2.10 to 192.0.2.40.").value("as_typed"),
        "192.0.2.10 - 40"
    );
}

#[actix_web::test]
async fn a_pasted_list_with_ranges_inside_others_is_previewed_and_accepted() {
    let office = Office::with(ESTATE);
    let (browser, revision) = (office.signed_in("editor").await, office.revision());
    let list = ("ranges", "198.19.4.*\n198.19.0.0/16\n192.0.2.0/24");
    let preview = browser.post("/customers/old/ranges", &[list]).await;
    preview.shows("Redundant, as it lies inside 198.19.0.0/16").shows("Already there");
    let confirm = ("confirm", preview.value("confirm"));
    // What is confirmed is the list that was shown, and no other.
    browser
        .post("/customers/old/ranges", &[("ranges", "198.0.0.0/8"), confirm])
        .await
        .shows("Nothing is saved yet");
    assert_eq!(office.revision(), revision);
    assert_eq!(browser.post("/customers/old/ranges", &[list, confirm]).await.status, 303);
    browser.get("/customers/old").await.shows("198.19.4.0/24").shows("198.19.0.0/16");
}

#[actix_web::test]
async fn a_proxy_inside_anothers_range_is_a_conflict_that_one_click_excludes() {
    let office =
        Office::with(&format!("{ESTATE}\nmethods customer_id=old, kind=ip, value=198.18.7.7"));
    let browser = office.signed_in("editor").await;
    let page = browser.get("/conflicts").await;
    page.shows("Old Library is credited first")
        .shows("<button>Exclude 198.18.7.7 from Lakeside High</button>");
    let hidden = ["back", "confirm", "ranges", "exclude"].map(|name| (name, page.value(name)));
    assert_eq!(
        browser.post("/customers/high/ranges", &hidden).await.header("location"),
        "/conflicts?"
    );
    browser.get("/conflicts").await.shows("There are none.");
    browser
        .get("/explain?address=198.18.7.7&product=atlas")
        .await
        .shows("Remove the exclusion of 198.18.7.7");
}

#[actix_web::test]
async fn a_removal_shows_who_loses_what_and_is_refused_while_something_needs_it() {
    let office = Office::with(ESTATE);
    let (browser, revision) = (office.signed_in("editor").await, office.revision());
    browser
        .post("/recipients/A%7C%7Chigh/remove", &[])
        .await
        .shows("Access that will be lost")
        .shows("Lakeside High")
        .shows("Atlas");
    browser.post("/customers/lake/remove", &[]).await.shows("cannot be removed while the customer");
    assert_eq!(office.revision(), revision);
}
