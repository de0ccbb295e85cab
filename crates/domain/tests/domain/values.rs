//! Dates, money, referrers, URLs and passwords.

use rand::SeedableRng;
use rand::rngs::StdRng;
use sitepass_domain::ReferrerMatch::{Differs, Matches, Truncated};
use sitepass_domain::{
    CustomerId, Day, Money, PasswordHash, Referrer, ReferrerPattern, RequestedUrl, TimeZone,
    UrlPrefix,
};

#[test]
fn a_day_starts_at_its_first_instant_even_when_midnight_is_skipped_or_repeated() {
    for (zone, day, start) in [
        ("America/Chicago", "2027-01-01", "2027-01-01T06:00:00Z"),
        ("America/Santiago", "2026-09-06", "2026-09-06T04:00:00Z"),
        ("America/Havana", "2026-11-01", "2026-11-01T04:00:00Z"),
        ("Pacific/Apia", "2011-12-30", "2011-12-30T10:00:00Z"),
    ] {
        let start = chrono::DateTime::parse_from_rfc3339(start).unwrap().timestamp();
        assert_eq!(
            zone.parse::<TimeZone>().unwrap().start_of(day.parse().unwrap()),
            start,
            "{zone}"
        );
    }
}

#[test]
fn only_real_iso_days_are_dates() {
    for text in ["2026-02-30", "03/04/2026", "26-01-02", "12026-01-01"] {
        assert!(text.parse::<Day>().is_err(), "{text}");
    }
}

#[test]
fn money_is_exact_in_each_currency() {
    let read = |text, code: &str| Money::parse(text, code.parse().unwrap()).ok();
    for (text, code, minor, shown) in [
        ("4200", "USD", 420_000, "4200.00"),
        ("0.1", "eur", 10, "0.10"),
        ("1500.00", "JPY", 1_500, "1500"),
        ("1.234", "KWD", 1_234, "1.234"),
        ("9.5000", "USD", 950, "9.50"),
    ] {
        let money = read(text, code).unwrap();
        assert_eq!((money.minor(), money.to_string().as_str()), (minor, shown));
    }
    for text in ["1.234", "36.500", "1,200", "-5", "1e3", ".5", "99999999999999999999"] {
        assert_eq!(read(text, "USD"), None, "{text}");
    }
}

#[test]
fn ids_are_bounded_single_lines() {
    assert_eq!(" 0042 ".parse::<CustomerId>().unwrap().as_str(), "0042");
    for text in ["", "a|b", "a\nb", "a\0", "..", &"é".repeat(101)] {
        assert!(text.parse::<CustomerId>().is_err(), "{text:?}");
    }
}

#[test]
fn a_referrer_matches_on_the_parsed_url() {
    for (registered, sent, outcome) in [
        ("https://a.example/lib", "http://A.Example./lib/db?x=1", Matches),
        ("a.example/lib/", "https://a.example/lib", Matches),
        ("https://a.example/café", "https://a.example/caf%c3%a9/x", Matches),
        ("https://a.example/lib", "https://a.example/library", Differs),
        ("https://a.example/lib", "https://a.example/lib/../public", Differs),
        ("https://a.example/lib", "https://a.example.b.example/lib", Differs),
        ("https://a.example/lib", "https://a.example@b.example/lib", Differs),
        ("https://a.example/lib", "https://a.example:8443/lib", Differs),
        ("https://a.example:8443/", "http://a.example:8443/x", Matches),
        ("https://a.example/lib", "https://a.example/", Truncated),
        ("https://*.a.example/", "https://x.y.a.example/", Matches),
        ("https://*.a.example/", "https://a.example/", Differs),
        ("https://*.a.example/", "https://xa.example/", Differs),
        ("https://a.example/p?school=7", "https://a.example/p?q=1&school=7", Matches),
        ("https://a.example/p?school=7", "https://a.example/p?school=70", Differs),
        ("https://a.example/p?school=7", "https://a.example/p?school=8&school=7", Differs),
    ] {
        let pattern: ReferrerPattern = registered.parse().unwrap();
        assert_eq!(
            pattern.compare(&Referrer::parse(sent).unwrap()),
            outcome,
            "{registered} {sent}"
        );
        assert_eq!(pattern.to_string().parse(), Ok(pattern));
    }
    for text in
        ["ftp://a.example/", "https://*.com/", "a.example/*", "a.example/#/in", "u:p@a.example"]
    {
        assert!(text.parse::<ReferrerPattern>().is_err(), "{text}");
    }
}

#[test]
fn a_url_is_read_as_a_web_server_reads_it() {
    for (prefix, url, fits) in [
        ("/atlas/", "/atlas", true),
        ("/atlas/", "//atlas//maps?x=/../", true),
        ("/atlas/", "/science/../%61tlas/", true),
        ("/atlas/", "/atlas/%2e%2e%2fscience/", false),
        ("/atlas/", "/atlases/", false),
        ("/atlas/", "https://any.example/atlas/", true),
        ("https://atlas.example", "http://ATLAS.example:8080/x", true),
        ("https://atlas.example", "/x", false),
    ] {
        let fit = prefix.parse::<UrlPrefix>().unwrap().fit(&RequestedUrl::parse(url).unwrap());
        assert_eq!(fit.is_some(), fits, "{prefix} {url}");
    }
}

#[test]
fn a_url_whose_host_is_in_doubt_is_not_read() {
    assert!(RequestedUrl::parse("HTTPS://[::1]:8443/atlas/").is_some());
    for origin in [
        "https://a#",
        "https://a?",
        "https://a@b",
        "https://a\\b",
        "https://a,b",
        "https://",
        "https:a/://b",
        "ftp://a",
    ] {
        assert_eq!(RequestedUrl::parse(&format!("{origin}/atlas/")), None, "{origin}");
    }
}

#[test]
fn every_short_path_fits_the_prefixes_that_its_resolved_segments_start_with() {
    const PIECES: [&str; 6] = ["a", "ab", "%61", "", ".", "%2e."];
    for number in 0..PIECES.len().pow(5) {
        let written =
            [0, 1, 2, 3, 4].map(|at| PIECES[number / PIECES.len().pow(at) % PIECES.len()]);
        let mut resolved = Vec::new();
        for piece in written {
            match piece {
                "" | "." => {}
                "%2e." => drop(resolved.pop()),
                "%61" => resolved.push("a"),
                name => resolved.push(name),
            }
        }
        let url = RequestedUrl::parse(&format!("/{}?/../ab", written.join("/"))).unwrap();
        let fits = [&[][..], &["a"], &["a", "a"], &["ab"]].map(|start| {
            let fit = format!("/{}", start.join("/")).parse::<UrlPrefix>().unwrap().fit(&url);
            assert_eq!(fit.is_some(), resolved.starts_with(start), "{written:?} {start:?}");
            fit
        });
        assert!(Vec::from_iter(fits.into_iter().flatten()).is_sorted_by(|a, b| a < b));
    }
}

#[test]
fn passwords_are_exact_and_hashed_with_argon2id() {
    let hash = PasswordHash::new("Open sesame", &mut StdRng::seed_from_u64(1)).unwrap();
    assert!(hash.as_str().starts_with("$argon2id$v=19$"));
    assert!(hash.verify("Open sesame"));
    assert!(!hash.verify("open sesame") && !hash.verify("Open sesame "));
    assert!(!PasswordHash::verify_if_any(None, "Open sesame"));
    assert!(!format!("{hash:?}").contains("argon2"));
    let costly = hash.as_str().replace("m=19456", "m=4000000");
    assert!(costly.parse::<PasswordHash>().unwrap_err().to_string().contains("256 MiB"));
}

#[test]
fn the_next_period_keeps_whole_months_and_otherwise_the_number_of_days() {
    let period = |start: &str, end: &str| {
        sitepass_domain::Period::new(start.parse().unwrap(), end.parse().ok()).unwrap()
    };
    for (earlier, next) in [
        (["2027-01-01", "2027-12-31"], ["2028-01-01", "2028-12-31"]),
        (["2026-01-01", "2026-01-31"], ["2026-02-01", "2026-02-28"]),
        (["2026-03-15", "2029-03-14"], ["2029-03-15", "2032-03-14"]),
        (["2026-01-20", "2026-02-02"], ["2026-02-03", "2026-02-16"]),
    ] {
        assert_eq!(period(earlier[0], earlier[1]).next(), Some(period(next[0], next[1])));
    }
    assert_eq!(period("2026-01-01", "").next(), None);
    assert_eq!(period("9999-01-01", "9999-12-31").next(), None);
}
