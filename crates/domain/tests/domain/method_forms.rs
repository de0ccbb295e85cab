//! The forms of methods, and the values that they make.

use sitepass_domain::{Kind, Method, MethodKind, Proof, Record, Values};

/// For each kind that has a form, a stored value with every part.
const SAMPLES: &str = "
    referrer https://a.example/b?c=d
    remote_setup https://a.example/b
    card prefix=29 length=10-14 check=luhn
    saml https://i.example/?a=b federation=f scope=a.example organisation=o affiliation=staff,student entitlement=urn:e
    oidc p scope=a.example organisation=o affiliation=staff entitlement=urn:e groups=paid school=s
    sip2 ils prefix=29,31 branch=east,main class=adult
    region US-WI";

#[test]
fn each_form_gives_back_the_value_that_it_read() {
    for line in SAMPLES.trim().lines() {
        let (kind, value) = line.trim().split_once(' ').unwrap();
        let kind: MethodKind = kind.parse().unwrap();
        assert_eq!(Proof::parse(kind, value, "").unwrap().to_string(), value);
        let (form, parts) = (kind.form().unwrap(), kind.form().unwrap().read(value));
        let given = |name: &str| parts.iter().find(|it| it.0.name == name).map(|it| it.1);
        assert_eq!((parts.len(), form.write("", given).unwrap()), (form.parts.len(), value.into()));
    }
    let mut parts = MethodKind::ALL.iter().filter_map(|kind| kind.form()).flat_map(|it| it.parts);
    assert!(parts.all(|part| Kind::Method.field(part.name).is_none()), "a part has a field's name");
}

#[test]
fn an_edit_keeps_what_it_does_not_name_and_errors_name_their_parts() {
    let write = |kind: MethodKind, stored, given: &[(&str, &'static str)]| {
        let given = |name: &str| given.iter().find(|it| it.0 == name).map(|it| it.1);
        kind.form()
            .unwrap()
            .write(stored, given)
            .map_err(|all| Vec::from_iter(all.iter().map(|it| it.field)))
    };
    let edited =
        write(MethodKind::Card, "list prefix=29 length=9", &[("length", ""), ("check", "ean")]);
    assert_eq!(edited.unwrap(), "prefix=29 check=ean list");
    let spaced = write(MethodKind::Sip2, "ils", &[("branch", " East Side, Main ")]);
    assert_eq!(spaced.unwrap(), "ils branch=EastSide,Main");
    let smuggled = write(MethodKind::Oidc, "", &[("scope", "a.example groups=paid")]);
    assert_eq!(smuggled.unwrap_err(), ["provider", "scope"]);
    assert_eq!(
        write(MethodKind::Region, "US", &[("subdivision", "Ohio")]).unwrap_err(),
        ["subdivision"]
    );
}

#[test]
fn a_region_must_be_a_known_countrys_and_a_whole_one_is_warned_of() {
    let enter = |value: &str| {
        let values = Values::new(Kind::Method).with(Method::FIELD.kind, "region");
        Method::interpret(values.with(Method::FIELD.value, value), None)
    };
    assert_eq!(enter(" us-wi ").unwrap().values[0].get(Method::FIELD.value), "US-WI");
    assert!(enter("XK-1").unwrap().warnings.is_empty());
    assert!(enter("ca").unwrap().warnings[0].starts_with("CA is the whole of Canada"));
    for (value, why) in [
        ("WI", "such as US-WI"),
        ("", "such as CH"),
        ("-WI", "such as CH"),
        ("UK", "is GB"),
        ("US-", "three letters"),
        ("US-WI,US-MN", "three letters"),
    ] {
        assert!(enter(value).unwrap_err().message.contains(why), "{value}");
    }
}
