//! The titles and years that a librarian's sites can read.

use sitepass_domain::{Product, TermLine, Title};
use sitepass_testing::{author, record};

use super::{PASSWORD, Site};

#[actix_web::test]
async fn a_librarian_searches_and_pages_the_holdings_of_her_own_sites_only() {
    let site = Site::new();
    let titles = (0..60).map(|at| {
        record::<Title>(&format!(
            "product=core, title_id=j{at}, publication_title=Journal<zz {at:02}, date_first_issue_online=1990"
        ))
    });
    let line = "agreement_id=A, term=old, product=core, start=2015-01-01, end=2019-12-31, perpetual=subscribed";
    let stored = site.registry.write(&author(), |writing| {
        writing.put(vec![record::<Product>("code=core, name=Core, platform=atlas")])?;
        writing.put(titles.collect())?;
        writing.put(vec![record::<TermLine>(line)])
    });
    stored.unwrap();
    let district = site.sign_in("lake", PASSWORD).await.cookie;
    let rows = async |query: &str| {
        let page = site.get(&district, &format!("/holdings?{query}")).await;
        assert!(page.status == 200 && !page.body.contains("<zz"), "{query}");
        page.body.matches("2015 to 2019: Core, kept for good").count()
    };
    assert_eq!(rows("").await, 0);
    assert_eq!(rows("site=high").await, 50);
    assert_eq!(rows("site=high&page=2").await, 10);
    assert_eq!(rows("site=high&q=journal+07").await, 1);
    let subscriptions = site.get(&district, "/subscriptions?site=high").await.body;
    assert!(subscriptions.contains("Kept for good: what is published 2015 to 2019"));
    // The state pays for the school, but is not its parent.
    let state = site.sign_in("state", PASSWORD).await.cookie;
    assert_ne!(site.get(&state, "/holdings?site=high").await.status, 200);
}
