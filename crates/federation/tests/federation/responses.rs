//! Every check on a response, and each way in which the library alone would take a bad one.

use proptest::prelude::*;
use sitepass_domain::{Federation, IdentityProvider};
use sitepass_federation::{Credential, Failure, Posted, Service};
use sitepass_testing::saml::{
    AFFILIATION, Answer, TARGETED_ID, between, encoded, encrypted, encrypted_with_sha256, keys,
    time, with_template,
};
use sitepass_testing::{record, seeded};

use crate::NOW;

const GOOD: Answer<'_> = Answer {
    issuer: "https://uni.example/idp",
    request: "q",
    at: NOW,
    attributes: &[(AFFILIATION, "staff@uni.example")],
};
const VAGUE: &str =
    "what is encrypted in it is not for any key of ours, or is not signed by its provider";

/// The first attribute's value, or why it is refused. The provider has key 0, and the service 2 and 3.
fn outcome_with(flags: &str, request: Option<&str>, xml: &str) -> String {
    let credentials = [2, 3]
        .map(|it| Credential::from_pem(&(keys(it).key.clone() + &keys(it).certificate)).unwrap());
    let service = Service {
        entity_id: Answer::AUDIENCE.into(),
        login_url: String::new(),
        consumer_url: Answer::RECIPIENT.into(),
        logout_url: String::new(),
        credentials: credentials.into(),
        signer: 0,
    };
    let federation: Federation = record(&format!("id=f, name=F{flags}"));
    let provider: IdentityProvider = record(&format!(
        "federation_id=f, entity_id={}, name=U, sign_in_url=https://uni.example/, certificates={}",
        GOOD.issuer,
        keys(0).base64()
    ));
    let read = Posted::read(&encoded(xml)).map_err(Failure::from);
    match read.and_then(|it| it.accept(&service, &federation, &provider, request, NOW)) {
        Ok(assertion) => assertion.attributes[0].1.clone(),
        Err(Failure::Refused(why)) => why.to_string(),
        Err(Failure::Declined(why)) => format!("declined: {why}"),
    }
}

fn outcome(xml: &str) -> String {
    outcome_with("", Some("q"), xml)
}

#[track_caller]
fn refused(xml: &str, why: &str) {
    let found = outcome(xml);
    assert!(found.contains(why) && !found.starts_with("staff@"), "{found}");
}

fn sign(xml: &str) -> String {
    keys(0).sign(xml)
}

fn sealed(assertion: &str, mode: &str) -> String {
    encrypted(assertion, &keys(2).base64(), mode)
}

#[test]
fn either_part_may_be_signed_and_the_assertion_encrypted_either_way() {
    for (inner, outer) in [(true, false), (false, true), (true, true), (false, false)] {
        let assertion = if inner { sign(&GOOD.assertion()) } else { GOOD.assertion() };
        for contents in [sealed(&assertion, "gcm"), sealed(&assertion, "cbc"), assertion] {
            let response = GOOD.response(&contents);
            let found = outcome(&if outer { sign(&response) } else { response });
            assert_eq!(found == "staff@uni.example", inner || outer, "{found}");
        }
    }
}

#[test]
fn what_is_signed_must_be_for_us_from_the_provider_and_current() {
    let until = format!("NotOnOrAfter=\"{}\"", time(NOW + 300));
    for (from, to, why) in [
        (Answer::AUDIENCE, "https://other.example/", "its audience is"),
        ("Recipient=\"https://publisher", "Recipient=\"https://other", "its recipient is"),
        (GOOD.issuer, "https://other.example/idp", "its issuer is"),
        ("InResponseTo=\"q\"", "InResponseTo=\"p\"", "another request"),
        (" InResponseTo=\"q\"", "", "another request"),
        (&until, &format!("NotOnOrAfter=\"{}\"", time(NOW - 180)), "it expired"),
        (&until, "", "never expires"),
        (
            &format!("NotBefore=\"{}", time(NOW)),
            &format!("NotBefore=\"{}", time(NOW + 181)),
            "good only from",
        ),
        (
            &format!("IssueInstant=\"{}", time(NOW)),
            &format!("IssueInstant=\"{}", time(NOW - 780)),
            "it was issued",
        ),
        (
            "SessionIndex",
            &format!("SessionNotOnOrAfter=\"{}\" SessionIndex", time(NOW)),
            "has ended",
        ),
        ("cm:bearer", "cm:holder-of-key", "no bearer"),
        ("AudienceRestriction", "Other", "no audience"),
        ("</saml:Conditions>", "<saml:Condition/></saml:Conditions>", "not understood"),
        ("AuthnStatement", "Statement", "no sign-in"),
    ] {
        assert!(GOOD.assertion().contains(from), "{from}");
        refused(&GOOD.response(&sign(&GOOD.assertion().replace(from, to))), why);
    }
    let whole = GOOD.response(&GOOD.assertion());
    refused(
        &sign(&whole.replace("Destination=\"https", "Destination=\"http")),
        "its destination is",
    );
    assert_eq!(outcome(&GOOD.response("").replace("Success", "NoPassive")), "declined: NoPassive");
    for at in [NOW + 180, NOW - 479] {
        assert_eq!(
            outcome(&GOOD.response(&sign(&Answer { at, ..GOOD }.assertion()))),
            "staff@uni.example"
        );
    }
}

#[test]
fn a_response_that_was_not_asked_for_needs_leave_and_must_answer_nothing() {
    let [unasked, asked] =
        [Answer { request: "", ..GOOD }, GOOD].map(|it| sign(&it.response(&it.assertion())));
    let leave = ", allow_unsolicited=true";
    assert_eq!(outcome_with(leave, None, &unasked), "staff@uni.example");
    assert!(outcome_with("", None, &unasked).contains("did not ask"));
    assert!(outcome_with(leave, None, &asked).contains("another request"));
}

#[test]
fn an_altered_assertion_or_another_key_is_refused() {
    refused(
        &GOOD.response(&sign(&GOOD.assertion()).replace("staff@", "alum@")),
        "signature is wrong",
    );
    let foreign = keys(1).sign(&GOOD.assertion());
    refused(&GOOD.response(&foreign), "signature is wrong");
    let own_key = format!(
        "<ds:KeyInfo><ds:X509Data><ds:X509Certificate>{}</ds:X509Certificate></ds:X509Data></ds:KeyInfo></ds:Signature>",
        keys(1).base64()
    );
    refused(&GOOD.response(&foreign.replace("</ds:Signature>", &own_key)), "signature is wrong");
}

#[test]
fn an_unsigned_assertion_cannot_ride_on_a_signed_one() {
    let (signed, forged) = (sign(&GOOD.assertion()), GOOD.assertion().replace("ID=\"a", "ID=\"b"));
    let around = forged
        .replace("<saml:Subject>", &format!("<saml:Advice>{signed}</saml:Advice><saml:Subject>"));
    let aside = format!("<samlp:Extensions>{signed}</samlp:Extensions>{forged}");
    for contents in [
        forged.clone() + &signed,
        signed.clone() + &forged,
        around,
        aside,
        sealed(&forged, "gcm") + &signed,
    ] {
        refused(&GOOD.response(&contents), "exactly one assertion");
    }
    let signature = format!(
        "<ds:Signature{}</ds:Signature>",
        between(&signed, "<ds:Signature", "</ds:Signature>")
    );
    let moved = forged.replace("<saml:Subject>", &format!("{signature}<saml:Subject>"));
    refused(&GOOD.response(&moved), "something other than");
}

#[test]
fn a_comment_does_not_cut_a_value_short() {
    let assertion =
        sign(&Answer { attributes: &[(AFFILIATION, "staff@uni.example.org")], ..GOOD }.assertion());
    assert_eq!(
        outcome(&GOOD.response(&assertion.replace(".example.org", ".example<!---->.org"))),
        "staff@uni.example.org"
    );
}

#[test]
fn a_dtd_is_refused_and_every_signature_is_checked() {
    let good = GOOD.response(&sign(&GOOD.assertion()));
    refused(&format!("<!DOCTYPE a [<!ENTITY b 'c'>]>{good}"), "not XML that can be read");
    refused(&sign(&GOOD.response(&keys(1).sign(&GOOD.assertion()))), "signature is wrong");
    refused(&keys(1).sign(&good), "signature is wrong");
}

#[test]
fn a_signature_may_not_name_a_file_or_run_a_transform() {
    let good = GOOD.response(&sign(&GOOD.assertion()));
    refused(&good.replace("URI=\"#", "URI=\"file:///nowhere#"), "something other than");
    let transform =
        "<ds:Transform Algorithm=\"http://www.w3.org/TR/1999/REC-xslt-19991116\"/></ds:Transforms>";
    refused(&good.replace("</ds:Transforms>", transform), "transform that is not allowed");
}

#[test]
fn sha1_needs_leave_and_a_shared_secret_is_never_taken() {
    let template = with_template(&GOOD.assertion());
    let weak = GOOD.response(
        &keys(0).fill(&template.replace("2001/04/xmlenc#sha256", "2000/09/xmldsig#sha1")),
    );
    refused(&weak, "SHA-1");
    assert_eq!(outcome_with(", allow_sha1=true", Some("q"), &weak), "staff@uni.example");
    refused(
        &GOOD.response(&sign(&GOOD.assertion()).replace("#rsa-sha256", "#hmac-sha256")),
        "not allowed",
    );
}

#[test]
fn each_of_our_keys_decrypts() {
    let to = |key| {
        outcome(&GOOD.response(&encrypted(&sign(&GOOD.assertion()), &keys(key).base64(), "gcm")))
    };
    assert_eq!([2, 3, 1].map(to), ["staff@uni.example", "staff@uni.example", VAGUE]);
}

#[test]
fn a_key_beside_the_data_is_found_and_weak_ciphers_are_named() {
    let good = sealed(&sign(&GOOD.assertion()), "cbc");
    let key = format!(
        "<x:EncryptedKey>{}</x:EncryptedKey>",
        between(&good, "<x:EncryptedKey>", "</x:EncryptedKey>")
    );
    let beside =
        good.replace(&key, "").replace("</x:EncryptedData>", &format!("</x:EncryptedData>{key}"));
    assert_eq!(outcome(&GOOD.response(&beside)), "staff@uni.example");
    for (from, to) in [("rsa-oaep-mgf1p", "rsa-1_5"), ("aes128-cbc", "tripledes-cbc")] {
        refused(&GOOD.response(&good.replace(from, to)), "only AES with RSA-OAEP");
    }
}

#[test]
fn a_hash_that_rsa_oaep_may_not_use_is_named() {
    let good = encrypted_with_sha256(&sign(&GOOD.assertion()), &keys(2).base64());
    let other = good.replace("xmlenc#sha256\"/></x:Enc", "xmlenc#ripemd160\"/></x:Enc");
    refused(&GOOD.response(&other), "RSA-OAEP with \"http://www.w3.org/2001/04/xmlenc#ripemd160\"");
}

#[test]
fn a_scope_beside_a_value_is_part_of_an_affiliation_and_of_no_identifier() {
    let read = |attribute: &str| {
        let assertion =
            GOOD.assertion().replace("<saml:Attribute ", &format!("{attribute}<saml:Attribute "));
        outcome(&GOOD.response(&sign(&assertion)))
    };
    let case = include_str!("cases/scope-attribute.xml").trim();
    assert_eq!(read(case), "member@uni.example.org");
    assert_eq!(
        read(&case.replace(">member<", ">member@uni.example.org<")),
        "member@uni.example.org"
    );
    assert_eq!(read(&case.replace(AFFILIATION, TARGETED_ID)), "member");
}

#[test]
fn altered_ciphertext_always_gets_the_same_answer() {
    let good = sealed(&sign(&GOOD.assertion()), "cbc");
    let end = good.rfind("</x:CipherValue>").unwrap();
    // The last block may be all padding, which one change in 256 leaves meaning the same.
    for at in (32..2_000).step_by(97).map(|back| end - back) {
        let altered = format!(
            "{}{}{}",
            &good[..at],
            if &good[at..=at] == "A" { 'B' } else { 'A' },
            &good[at + 1..]
        );
        assert_eq!(outcome(&GOOD.response(&altered)), VAGUE);
        refused(
            &sign(&GOOD.response(&good)).replace(&good[at - 40..at + 4], &altered[at - 40..at + 4]),
            "signature is wrong",
        );
    }
}

#[test]
fn size_and_depth_are_limited() {
    refused(&GOOD.response(&" ".repeat(Posted::SIZE_LIMIT)), "larger than 256 KiB");
    refused(
        &GOOD.response(&("<a>".repeat(20_000) + &"</a>".repeat(20_000))),
        "not XML that can be read",
    );
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn no_cut_or_insertion_changes_what_is_believed(at in 0.0..1.0_f64, cut in 0..40_usize, new in "[<>/\"=&#a-z !-]{0,6}") {
        let mut xml = GOOD.response(&sign(&GOOD.assertion()));
        let start = (at * xml.len() as f64) as usize;
        xml.replace_range(start..xml.len().min(start + cut), &new);
        let found = outcome(&xml);
        prop_assert!(found == "staff@uni.example" || found.contains(' '), "{found}");
    }
}
