//! Signed links, their keys and school portals' answers, with damage.

use proptest::prelude::*;
use serde_json::json;
use sitepass_domain::{LinkKey, SchoolPortal};
use sitepass_federation::school_portal::Reader;
use sitepass_federation::signed_link::{LinkSigner, SignedLink};
use sitepass_testing::seeded;

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_token_opens_whole_and_not_after_any_change(
        id in "\\PC{1,40}", expires: i64, at: prop::sample::Index, other in "[ -~]{0,2}",
    ) {
        let signer = LinkSigner::generate().unwrap();
        let key: LinkKey = signer.public_pem().parse().unwrap();
        let token = signer.sign("key", &json!({ "jti": id, "exp": expires })).unwrap();
        let link = SignedLink::open(&token, &key).unwrap();
        prop_assert_eq!(&link.id, &id);
        prop_assert_eq!(link.check_time(0).is_ok(), (-179..=780).contains(&expires));
        let (mut changed, at) = (token.clone(), at.index(token.len()));
        changed.replace_range(at..=at, &other);
        prop_assert_eq!(SignedLink::open(&changed, &key).is_ok(), changed == token);
    }

    #[test]
    fn no_user_id_leads_out_of_clevers_path(id in "[a-z0-9/?.%#]{1,8}") {
        let answer = json!({ "data": { "id": id, "district": "d" } }).to_string();
        let path = Reader::read(SchoolPortal::Clever, answer.as_bytes()).unwrap().details_path();
        prop_assert_eq!(path.is_some(), !id.contains(['/', '?', '.', '%', '#']));
    }
}
