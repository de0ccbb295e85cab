//! Aggregates, and one provider's own metadata.

use sitepass_domain::{Federation, IdentityProvider, Record};
use sitepass_federation::metadata::{Metadata, read};
use sitepass_testing::record;
use sitepass_testing::saml::{aggregate, between, keys, time};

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

fn alone(entity: &str) -> Metadata {
    read(entity.as_bytes(), &record("id=f, name=F"), NOW).unwrap()
}

#[test]
fn requests_go_by_post_only_where_no_redirect_is_offered() {
    let only = include_str!("cases/provider-post-only.xml");
    let endpoint = |xml: &str| {
        let found = alone(xml).usable.remove(0);
        format!("{} {}", found.sign_in_binding, found.sign_in_url)
    };
    assert_eq!(endpoint(only), "post https://idp.example.org/sso");
    let redirect = r#"<SingleSignOnService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect" Location="https://idp.example.org/get"/></IDPSSO"#;
    assert_eq!(
        endpoint(&only.replace("</IDPSSO", redirect)),
        "redirect https://idp.example.org/get"
    );
    let neither = alone(&only.replace("HTTP-POST", "SOAP"));
    assert_eq!(neither.skipped[0].1, "it takes no requests by redirect or by POST");
}

#[test]
fn logouts_response_location_is_kept_if_it_is_secure_and_another() {
    for (response, expected) in [
        ("https://a.example/done", "https://a.example/done"),
        ("https://a.example/slo", ""),
        ("javascript:alert(1)", ""),
    ] {
        let service = format!(
            r#"<SingleLogoutService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect" Location="https://a.example/slo" ResponseLocation="{response}"/><SingleSignOn"#
        );
        let found = alone(&keys(0).entity("a.example").replace("<SingleSignOn", &service));
        let values = found.usable[0].values();
        let urls =
            [IdentityProvider::FIELD.sign_out_url, IdentityProvider::FIELD.sign_out_response_url]
                .map(|it| values.get(it));
        assert_eq!(urls, ["https://a.example/slo", expected]);
    }
}

#[test]
fn a_pattern_must_be_anchored_and_small_and_matches_only_whole_domains() {
    let with = |flag: &str, scope: &str| {
        alone(
            &keys(0).entity("a.example").replace("false\">a.example", &format!("{flag}\">{scope}")),
        )
    };
    let scopes = [
        "example.org",
        "a.example.org",
        "B.example.org",
        "evilexample.org",
        "a.example.org.evil.example",
        "*.example.org",
        "a/.example.org",
    ];
    for (pattern, expected) in [
        (r"^.+\.example\.org$", &["a.example.org", "B.example.org"][..]),
        (r"^([a-z]+\.)?example\.org$", &["example.org", "a.example.org", "B.example.org"]),
        (r"^a\.example\.org|example\.org$", &["example.org", "a.example.org"]),
    ] {
        let provider = with("true", pattern).usable.remove(0);
        assert_eq!(IdentityProvider::from_values(&provider.values()).unwrap(), provider);
        let matched = scopes.into_iter().filter(|it| provider.scope_patterns[0].matches(it));
        assert_eq!(Vec::from_iter(matched), expected, "{pattern}");
    }
    for (pattern, why) in [
        (r".+\.example\.org$", "must start with ^"),
        (r"^example\.org", "must start with ^"),
        (r"^a)|(example\.org$", "without matching"),
        (r"^((a{100}){100}){100}$", "size limit"),
        (&format!("^{}$", "a".repeat(252)), "at most 253"),
    ] {
        let found = with("true", pattern);
        assert!(found.usable[0].scope_patterns.is_empty() && found.usable[0].scopes.is_empty());
        assert!(found.ignored_scopes[0].1.contains(why), "{:?}", found.ignored_scopes);
    }
    assert!(with("false", "^.*$").usable[0].scope_patterns.is_empty());
}

#[test]
fn a_repeated_id_is_harmless_and_lets_nothing_unsigned_in() {
    let entity =
        |domain, id| keys(0).entity(domain).replace("entityID", &format!("ID=\"{id}\" entityID"));
    let entities =
        [entity("a.example", "same"), entity("b.example", "same"), entity("c.example", "all")];
    let good = keys(1).sign_despite_ids(&aggregate(&entities.concat(), NOW + 60));
    let count = |xml: &str| pinned(xml, "").map(|it| it.usable.len());
    assert_eq!(count(&good), Ok(3));

    let forged = entity("forged.example", "other");
    let signature = format!(
        "<ds:Signature{}</ds:Signature>",
        between(&good, "<ds:Signature", "</ds:Signature>")
    );
    let bare = good.replace(&signature, "");
    let within_signature = |xml: &str| {
        signature
            .replace("</ds:Signature>", &format!("<ds:Object>{xml}</ds:Object></ds:Signature>"))
    };
    // Each has the id and the signature of the good root, on a root of its own.
    for contents in [
        format!("{signature}{bare}{forged}"),
        format!("{signature}{forged}{good}"),
        format!("{}{forged}", within_signature(&bare)),
        format!("{signature}{}{forged}", entities.concat()),
    ] {
        let found = count(&aggregate(&contents, NOW + 60)).unwrap_err();
        assert!(found.contains("signature is wrong"), "{found}");
    }
    // No digest covers the inside of the signature, so nothing is read from there.
    assert_eq!(count(&good.replace(&signature, &within_signature(&forged))), Ok(3));
}
