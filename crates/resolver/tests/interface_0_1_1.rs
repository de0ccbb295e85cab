//! What 0.1.1 adds to the public interface. A change that breaks a program fails to compile here.

use std::error::Error as StdError;
use std::fmt::Debug;
use std::time::SystemTime;

use sitepass_resolver::{
    BuildError, CookieError, CookieReader, Cookies, Decision, RegionFile, RegionFileError,
    Snapshot, SnapshotBuilder, Visit,
};

type Builder = SnapshotBuilder;

/// Each function has the type that is written here.
fn signatures<'a>(_: &'a ()) {
    let _: [fn(Visit<'a>, &'a str) -> Visit<'a>; 3] =
        [Visit::with_title, Visit::with_item, Visit::with_published];
    let _: [fn(&Decision<'a>) -> Option<&'a str>; 3] =
        [Decision::title, Decision::title_name, Decision::package];
    let _: fn(&Decision<'a>) -> bool = Decision::is_perpetual;
    let _: fn(&Decision<'a>) -> Option<SystemTime> = Decision::access_ends;

    let _: fn(&'a str) -> Result<RegionFile, RegionFileError> = RegionFile::open;
    let _: fn(&RegionFile) -> Result<bool, RegionFileError> = RegionFile::refresh;
    let _: fn(&RegionFile, std::net::IpAddr) -> Vec<String> = RegionFile::regions_of;
    let _: fn(Snapshot, RegionFile) -> Snapshot = Snapshot::with_regions;

    let _: fn(&str) -> Result<CookieReader, CookieError> = CookieReader::new;
    let _: fn(&CookieReader, &str) -> Result<(), CookieError> = CookieReader::replace_keys;
    let _: fn(&CookieReader, SystemTime) -> String = CookieReader::sign_outs_token;
    let _: fn(&CookieReader, &[u8], SystemTime) -> Result<(), CookieError> =
        CookieReader::learn_sign_outs;
    let _: fn(&CookieReader, [&'a str; 1], SystemTime) -> Cookies = CookieReader::read;
    let _: fn(&CookieReader, Vec<&'a [u8]>, SystemTime) -> Cookies = CookieReader::read;
    let _: fn(&'a Cookies, Visit<'a>, &Snapshot) -> Visit<'a> = Cookies::add_to;
    let _: fn(&Cookies) -> Option<String> = Cookies::user;
    let _ = [CookieError::InvalidKeys, CookieError::InvalidSignOuts];

    let _: fn() -> Builder = Snapshot::builder;
    let _: [fn(Builder, &str, &str) -> Builder; 4] =
        [Builder::product, Builder::site, Builder::referrer, Builder::subscription];
    let _: fn(Builder, &str, &str, &str, &str) -> Builder = Builder::subscription_between;
    let _: fn(Builder, &str, &str, &str, &str) -> Builder = Builder::preference;
    let _: fn(Builder) -> Result<Snapshot, BuildError> = Builder::build;
}

fn is_shared<T: Debug + Send + Sync>() {}
fn is_error<T: StdError + Send + Sync + 'static>() {}

#[test]
fn the_builder_makes_what_it_is_told_and_names_what_is_wrong() {
    signatures(&());
    is_shared::<(CookieReader, Cookies, RegionFile, SnapshotBuilder)>();
    let _ = [is_error::<BuildError>, is_error::<CookieError>, is_error::<RegionFileError>];

    let links = "https://high.example/links";
    let good = Snapshot::builder().product("atlas", "/atlas/").referrer("high", links);
    let good = good.subscription("high", "atlas").preference("high", "atlas", "audio", "off");
    let snapshot = good.clone().build().unwrap();
    let decision =
        snapshot.decide("atlas", &Visit::without_address(SystemTime::now()).with_referrer(links));
    assert_eq!((decision.agreement(), decision.preference("audio")), (Some("A1"), Some("off")));
    for (builder, cause) in [
        (good.clone().site("high", "192.0.2.300"), "192.0.2.300"),
        (good.clone().subscription("high", "atlsa"), "atlsa"),
        (good.clone().preference("high", "atlsa", "audio", "off"), "atlsa"),
        (good.clone().subscription_between("high", "atlas", "soon", ""), "soon"),
        (good.subscription_between("high", "atlas", "2027-01-01", "2026-01-01"), "end"),
    ] {
        let error = builder.build().unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
