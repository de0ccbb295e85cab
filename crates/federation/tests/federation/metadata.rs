//! Aggregates, and one provider's own metadata.

use sitepass_domain::Federation;
use sitepass_federation::metadata::{Metadata, read};
use sitepass_testing::record;
use sitepass_testing::saml::{aggregate, keys, time};

use crate::NOW;

fn pinned(xml: &str, flags: &str) -> Result<Metadata, String> {
    let federation: Federation =
        record(&format!("id=f, name=F, certificate={}{flags}", keys(1).certificate));
    read(xml.as_bytes(), &federation, NOW).map_err(|why| why.to_string())
}

#[test]
fn a_bad_entity_is_skipped_and_the_rest_are_read() {
    let entity = |domain| keys(0).entity(domain);
    let hidden = r#"<Extensions><EntityAttributes xmlns="urn:oasis:names:tc:SAML:metadata:attribute"><Attribute xmlns="urn:oasis:names:tc:SAML:2.0:assertion" Name="http://macedir.org/entity-category"><AttributeValue>http://refeds.org/category/hide-from-discovery</AttributeValue></Attribute></EntityAttributes></Extensions><IDPSSO"#;
    let entities = [
        entity("a.example"),
        entity("a.example"),
        entity("b.example").replace("<X509Certificate>", "<X509Certificate>AAAA"),
        entity("c.example").replace("Location=\"https", "Location=\"javascript"),
        entity("d.example").replace("entityID", &format!("validUntil=\"{}\" entityID", time(NOW))),
        entity("e.example").replace("<KeyDescriptor>", "<KeyDescriptor use=\"encryption\">"),
        entity("f.example").replace("<IDPSSO", hidden).replace("regexp=\"false", "regexp=\"true"),
        entity("g.example").replace("IDPSSO", "SPSSO"),
    ];
    let found = pinned(&keys(1).sign(&aggregate(&entities.concat(), NOW + 1)), "").unwrap();
    assert_eq!((found.entities, found.identity_providers, found.skipped.len()), (8, 7, 5));
    let usable = found.usable.iter().map(|it| (it.name.as_str(), it.scopes.len(), it.hidden));
    assert_eq!(
        Vec::from_iter(usable),
        [("College of a.example", 1, false), ("College of f.example", 0, true)]
    );
}

#[test]
fn an_aggregate_must_be_signed_by_the_pinned_key_and_expire_soon() {
    let until = |second| aggregate(&keys(0).entity("a.example"), second);
    let good = until(NOW + 60);
    let lasting = keys(1).sign(&good.replace("validUntil", "cacheUntil"));
    for (xml, why) in [
        (good.clone(), "not signed"),
        (keys(0).sign(&good), "signature is wrong"),
        (keys(1).sign(&good).replace("a.example/sso", "b.example/sso"), "signature is wrong"),
        (aggregate(&keys(1).sign(&good).replace("\"all", "\"inner"), NOW + 60), "not signed"),
        (keys(1).sign(&until(NOW)), "it expired"),
        (keys(1).sign(&until(NOW + 400 * 86_400)), "more than a year"),
        (lasting.clone(), "no validUntil"),
        ("<html/>".into(), "not SAML metadata"),
    ] {
        let found = pinned(&xml, "").unwrap_err();
        assert!(found.contains(why), "{found}, not {why}");
    }
    assert_eq!(pinned(&lasting, ", allow_no_expiry=true").unwrap().usable.len(), 1);

    let unpinned = |xml: &str| read(xml.as_bytes(), &record("id=f, name=F"), NOW).is_ok();
    assert_eq!(
        [unpinned(&keys(1).sign(&good)), unpinned(&keys(0).entity("a.example"))],
        [false, true]
    );
}
