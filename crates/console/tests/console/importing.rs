//! Upload, map, preview, confirm.

use std::sync::mpsc;

use sitepass_domain::Customer;
use sitepass_testing::{author, record};

use crate::client::{Browser, ESTATE, Office, Reply};

/// Gives the path under which the upload's pages are.
async fn upload(browser: &Browser<'_>, kind: &str, text: &str) -> String {
    let reply = browser
        .upload("/import", &[("kind", kind), ("file:<zz>.csv", text), ("mapping:", "")])
        .await;
    reply.header("location").strip_suffix("/map").unwrap().to_owned()
}

async fn send(browser: &Browser<'_>, path: &str, page: &str, form: &[(&str, &str)]) -> Reply {
    browser.post(&format!("{path}/{page}"), &[form, &[("has_columns", "true")]].concat()).await;
    loop {
        let reply = browser.get(&format!("{path}/preview")).await;
        assert!(!reply.body.contains("<zz"));
        match (reply.header("refresh"), reply.header("location")) {
            ("", "") => return reply,
            ("", next) => return browser.get(next).await,
            _ => std::thread::sleep(std::time::Duration::from_millis(100)),
        }
    }
}

#[actix_web::test]
async fn nothing_is_saved_until_the_preview_with_its_losses_is_confirmed() {
    let office = Office::with(ESTATE);
    let (browser, revision) = (office.signed_in("editor").await, office.revision());
    let path =
        upload(&browser, "customers", "Nr;<zz>;Blocked\nhigh;High;x\nnew;<zz>;\nbad;;\n").await;
    browser
        .get(&format!("{path}/map"))
        .await
        .shows("has 3 rows")
        .shows("high · new · bad")
        .shows("&lt;zz");
    send(&browser, &path, "map", &[]).await.shows("It has no column id");
    let columns = [
        ("column.id", "column:Nr"),
        ("column.name", "column:<zz>"),
        ("column.suspended", "column:Blocked"),
        ("value.type", "school"),
    ];
    let preview = send(&browser, &path, "map", &columns).await;
    preview
        .shows("<b>1</b> new")
        .shows("<b>1</b> changed")
        .shows("Row 4")
        .shows("Access that will be lost");
    browser.get(&format!("{path}/mapping")).await.shows("id = \"Nr\"").shows("type = \"school\"");
    browser.get(&format!("{path}/rejects")).await.shows("xl/worksheets");
    send(&browser, &path, "preview", &[("confirm", "all")]).await.shows("Nothing is saved yet");
    assert_eq!(office.revision(), revision);

    let stranger = office.signed_in("administrator").await;
    assert_eq!(stranger.get(&format!("{path}/rejects")).await.status, 404);
    for _ in 0..2 {
        send(&browser, &path, "preview", &[("confirm", preview.value("confirm"))])
            .await
            .shows("is saved");
    }
    assert_eq!(office.revision(), revision + 1);
    browser.get("/customers/new").await.shows("new · school");
    browser.get("/audit?q=.csv").await.shows("Added customer");
    office.wait(100);
    assert_eq!(browser.get(&format!("{path}/preview")).await.status, 200);
    office.wait(21);
    assert_eq!(browser.get(&format!("{path}/preview")).await.status, 404);
}

#[actix_web::test]
async fn an_upload_whose_server_stops_in_its_work_is_never_left_waiting() {
    let mut office = Office::with(ESTATE);
    let browser = office.signed_in("editor").await;
    let path = upload(&browser, "customers", "id,name\nnew,New\n").await;
    let (cookie, preview) = (browser.cookie.clone(), format!("{path}/preview"));
    // Another writer keeps the work from ending.
    let (registry, (tell, told)) = (office.registry.clone(), mpsc::sync_channel(0));
    let writer = std::thread::spawn(move || {
        let wait = || [(); 2].map(|()| tell.send(()).unwrap());
        registry.write(&author(), |_| Ok::<_, sitepass_persistence::Error>(wait())).unwrap();
    });
    told.recv().unwrap();
    browser.post(&format!("{path}/map"), &[("has_columns", "true")]).await;

    office.replace_server();
    let browser = office.browser();
    browser.cookie.swap(&cookie);
    let meanwhile = browser.get(&preview).await;
    office.wait(1);
    let later = browser.get(&format!("{path}/map")).await;
    told.recv().unwrap();
    writer.join().unwrap();
    if office.registry.url().starts_with("sqlite:") {
        assert_eq!([meanwhile.status, later.shows("upload it again").status], [404; 2]);
        return;
    }
    assert_eq!(meanwhile.header("refresh"), "1");
    later.shows("working on this has stopped");
    let again = send(&browser, &path, "map", &[]).await;
    send(&browser, &path, "preview", &[("confirm", again.value("confirm"))])
        .await
        .shows("is saved");
    assert_eq!(browser.get("/customers/new").await.status, 200);
}

#[actix_web::test]
async fn a_loss_that_arose_after_the_preview_is_shown_before_it_is_saved() {
    let office = Office::with(&ESTATE.replace("parent_id=lake", "parent_id=lake, suspended=true"));
    let browser = office.signed_in("editor").await;
    let path = upload(&browser, "agreements", "id,suspended\nA,true\n").await;
    let preview = send(&browser, &path, "map", &[]).await;
    assert!(!preview.shows("<b>1</b> changed").body.contains("will be lost"));
    office
        .registry
        .write(&author(), |w| w.put(vec![record::<Customer>("id=high, name=High")]))
        .unwrap();
    let again = send(&browser, &path, "preview", &[("confirm", preview.value("confirm"))]).await;
    again.shows("Something changed after your preview").shows("Access that will be lost");
}

#[actix_web::test]
async fn a_suspension_since_the_preview_is_never_lifted_unseen() {
    for (file, is_saved) in
        [("id,name\nhigh,New\n", true), ("id,name,suspended\nhigh,New,\n", false)]
    {
        let office = Office::with(ESTATE);
        let browser = office.signed_in("editor").await;
        let path = upload(&browser, "customers", file).await;
        let preview = send(&browser, &path, "map", &[]).await;
        browser.post("/customers/high/suspend", &[("confirm", "all")]).await;
        let again =
            send(&browser, &path, "preview", &[("confirm", preview.value("confirm"))]).await;
        again.shows(if is_saved { "The import is saved" } else { "Access that will be gained" });
        let site = office.registry.read(|it| it.get_by_text::<Customer>("high")).unwrap().unwrap();
        assert_eq!((site.suspended, site.name.as_str() == "New"), (true, is_saved));
    }
}

#[actix_web::test]
async fn an_ambiguous_date_is_settled_on_the_form_and_only_staff_may_send_large_files() {
    let office = Office::with(ESTATE);
    let browser = office.signed_in("editor").await;
    let text =
        format!("agreement_id,term,product,start\nA,x,atlas,03/04/2027{}\n", " ".repeat(5 << 20));
    let path = upload(&browser, "terms", &text).await;
    send(&browser, &path, "map", &[]).await.shows("--date-order dmy");
    send(&browser, &path, "map", &[("date_order", "dmy")]).await.shows("2027-04-03");
    assert_eq!(browser.upload("/new/customers", &[("note", &text)]).await.status, 413);
    let wrong = browser
        .upload(
            "/import",
            &[("kind", "terms"), ("file:a", "a"), ("mapping:m", "kind = 'products'")],
        )
        .await;
    wrong.shows("The mapping is for");
}

#[actix_web::test]
async fn rows_are_chosen_by_a_status_and_a_column_by_its_letter() {
    let office = Office::with(ESTATE);
    let browser = office.signed_in("editor").await;
    let path = upload(&browser, "customers", "id,,Status\na,Ash,Active\nb,Birch,Deleted\n").await;
    let name = ("column.name", "column:B");
    send(&browser, &path, "map", &[name]).await.shows("looks like a status");
    let preview = send(&browser, &path, "map", &[name, ("only", "Status=Active|Trial")]).await;
    preview.shows("<b>1</b> new").shows("Ash");
    browser.get(&format!("{path}/map")).await.shows("value=\"Status&#x3D;Active|Trial\"");
}

#[actix_web::test]
async fn a_large_preview_makes_room_for_the_next() {
    let office = Office::with(ESTATE);
    let browser = office.signed_in("editor").await;
    let first = upload(&browser, "customers", &format!("id\n{}", "x\n".repeat(100_001))).await;
    send(&browser, &first, "map", &[]).await.shows("<b>100001</b> rows left out");
    let text = format!("id,name\nnew,New{}\n", " ".repeat(100_000));
    let second = upload(&browser, "customers", &text).await;
    send(&browser, &second, "map", &[]).await.shows("<b>1</b> new");
    // PostgreSQL still has what its page shows.
    let (page, words) = if office.registry.url().starts_with("sqlite:") {
        ("map", "to make room for another large file")
    } else {
        ("preview", "<b>100001</b> rows left out")
    };
    browser.get(&format!("{first}/{page}")).await.shows(words);
}

#[actix_web::test]
async fn a_whole_list_ends_what_it_lacks_once_that_is_confirmed() {
    let office = Office::with(ESTATE);
    let (browser, whole) = (office.signed_in("editor").await, [("whole_list", "agreement_id")]);
    let path = upload(&browser, "recipients", "agreement_id,customer_id\nA,old\nA,nobody\n").await;
    browser.get(&format!("{path}/map")).await.shows("End, for each agreement");
    send(&browser, &path, "map", &whole).await.shows("can have no bad row").shows("Row 3: ");

    let path = upload(&browser, "recipients", "agreement_id,customer_id\nA,old\n").await;
    let preview = send(&browser, &path, "map", &whole).await;
    preview.shows("<b>1</b> ended").shows("takes access away").shows("Lakeside High");
    browser.get(&format!("{path}/mapping")).await.shows("whole_list = [\"agreement_id\"]");
    send(&browser, &path, "preview", &[("confirm", preview.value("confirm"))])
        .await
        .shows("is saved");
    browser.get("/recipients?ended=true").await.shows("Lakeside High");
}
