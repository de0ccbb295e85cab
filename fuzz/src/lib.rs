//! What must hold of each of our parsers for any bytes at all, besides that it does not panic.
//!
//! `seeds` has each target's first inputs, and every input that has made one fail. A test replays them.

#![allow(clippy::unwrap_used, reason = "a panic is how a finding is told")]

use std::io::Write;
use std::net::{IpAddr, Ipv4Addr};
use std::sync::LazyLock;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use actix_web::HttpRequest;
use actix_web::http::header::HeaderValue;
use actix_web::test::TestRequest;
use actix_web::web::Data;
use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256};
use sitepass_domain::{Federation, Kind, LibrarySystem, MultiOctet, Record, Values, read_ranges};
use sitepass_federation::{LogoutRequest, Posted, Service, issuing, metadata};
use sitepass_gateway::{Gateway, Setup};
use sitepass_installation::{Installation, Place};
use sitepass_resolver::format::{self, FileEntry};
use sitepass_resolver::pass::Pass;
use sitepass_resolver::{Snapshot, Visit};
use sitepass_sip2::{Patron, Verdict};
use sitepass_web::{ForwardedHeader, Proxies};

const NOW: i64 = 1_789_484_400;
const VISITOR: IpAddr = IpAddr::V4(Ipv4Addr::new(203, 0, 113, 200));

fn now() -> SystemTime {
    UNIX_EPOCH + Duration::from_secs(NOW.cast_unsigned())
}

static GATEWAY: LazyLock<Data<Gateway>> = LazyLock::new(|| {
    let export = concat!(env!("CARGO_MANIFEST_DIR"), "/../crates/resolver/examples/export");
    let folder = tempfile::tempdir().unwrap();
    let installation =
        Installation::at(Place { data_dir: Some(folder.path().into()), database_url: None })
            .unwrap();
    let setup = Setup {
        installation,
        proxies: Proxies::default(),
        clock: Box::new(now),
        rng: || Box::new(rand::rng()),
    };
    Gateway::new(Snapshot::open(export).unwrap(), setup).unwrap()
});

/// A request from 10.0.0.1 with one header, if that can hold `value`.
fn request(name: &'static str, value: &[u8]) -> Option<HttpRequest> {
    let request = TestRequest::get().peer_addr(([10, 0, 0, 1], 1).into());
    Some(request.insert_header((name, HeaderValue::from_bytes(value).ok()?)).to_http_request())
}

/// A range that is read is written so that it reads the same again.
pub fn ranges(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    for choice in MultiOctet::ALL.iter().copied().map(Some).chain([None]) {
        for reading in read_ranges(&text, choice).unwrap_or_default().iter().take(8) {
            let again = read_ranges(&reading.range.to_string(), None).unwrap();
            assert!(again.len() == 1 && again[0].range == reading.range);
        }
    }
}

/// A snapshot with a right checksum is refused, or answers anything.
pub fn snapshots(bytes: &[u8]) {
    let (size, sha256) = (bytes.len() as u64, hex::encode(Sha256::digest(bytes)));
    let entry = FileEntry { role: FileEntry::SNAPSHOT.into(), name: String::new(), size, sha256 };
    let tables = entry.read_tables(bytes, "fuzzed".as_ref());
    let Ok(snapshot) = tables.and_then(|it| format::snapshot_of(it, 1)) else { return };
    for address in [
        "0.0.0.0",
        "192.0.2.20",
        "192.0.2.201",
        "198.51.100.7",
        "203.0.113.9",
        "255.255.255.255",
        "2001:db8:10::9",
        "::",
    ] {
        let visit = Visit::new(address.parse().unwrap(), now()).with_verified_user("hilltop");
        let visit = visit.with_referrer("https://portail.port.example/abonnes");
        let passes =
            [snapshot.passes_by_address(&visit), snapshot.passes_by_referrer(&visit)].concat();
        for product in ["atlas", "science", snapshot.product_at("/stories/one").unwrap_or_default()]
        {
            let explanation = snapshot.explain(product, &visit.with_passes(&passes));
            assert!(!explanation.to_string().is_empty());
            explanation.decision.preferences().for_each(drop);
        }
        snapshot.entitlements(&visit);
    }
}

/// Nobody signs a cookie by guessing. Behind the signature, any passes can be weighed.
pub fn cookies(bytes: &[u8]) {
    let snapshot = GATEWAY.snapshot();
    if let Some(request) = request("cookie", bytes) {
        assert!(!snapshot.decide("atlas", &GATEWAY.visitor(&request).visit()).is_identified());
    }
    if let Ok(passes) = postcard::from_bytes::<Vec<Pass>>(bytes) {
        assert!(
            !snapshot
                .explain("atlas", &Visit::new(VISITOR, now()).with_passes(&passes))
                .to_string()
                .is_empty()
        );
    }
}

/// Whatever a visitor writes before a proxy's word, that word stands.
pub fn forwarded(bytes: &[u8]) {
    for (header, name, added) in [
        (ForwardedHeader::XForwardedFor, "x-forwarded-for", format!(", {VISITOR}, 10.0.0.2")),
        (
            ForwardedHeader::Forwarded,
            "forwarded",
            format!(", for={VISITOR};proto=https, for=\"10.0.0.2:80\""),
        ),
    ] {
        let proxies = Proxies { trusted: vec!["10.0.0.0/8".parse().unwrap()], header };
        let address = |value: &[u8]| request(name, value).map(|it| proxies.client_address(&it));
        address(bytes);
        assert!(address(&[bytes, added.as_bytes()].concat()).is_none_or(|it| it == Some(VISITOR)));
    }
}

/// A line of an access log that gives an event gives one with an id, a time and an address.
pub fn logs(bytes: &[u8]) {
    if let Ok(event) = sitepass_stats::log_event(
        &String::from_utf8_lossy(bytes),
        &GATEWAY.snapshot(),
        &Default::default(),
    ) {
        assert!(!event.id.is_empty() && !event.at.is_empty() && event.ip.parse::<IpAddr>().is_ok());
    }
    drop(serde_json::from_slice::<sitepass_stats::Event>(bytes));
}

/// No response is accepted from a provider whose private key does not exist.
pub fn saml(bytes: &[u8]) {
    const PROVIDER: &str = include_str!("../seeds/saml/metadata.xml");
    static TRUST: LazyLock<(Federation, metadata::Metadata)> = LazyLock::new(|| {
        let values = Values::new(Kind::Federation)
            .with(Federation::FIELD.id, "one")
            .with(Federation::FIELD.name, "One")
            .with(Federation::FIELD.metadata, PROVIDER);
        let federation =
            Federation::from_values(&values.with(Federation::FIELD.allow_unsolicited, "true"))
                .unwrap();
        (federation.clone(), metadata::read(PROVIDER.as_bytes(), &federation, NOW).unwrap())
    });
    let (federation, known) = &*TRUST;
    drop(metadata::read(bytes, federation, NOW));
    let [entity_id, login_url, consumer_url, logout_url] =
        [(); 4].map(|()| "https://press.example/saml".to_owned());
    let service = Service {
        entity_id,
        login_url,
        consumer_url,
        logout_url,
        credentials: Vec::new(),
        signer: 0,
    };
    if let Ok(posted) = Posted::read(&BASE64_STANDARD.encode(bytes)) {
        assert!(posted.accept(&service, federation, &known.usable[0], None, NOW).is_err());
    }
    let mut deflater = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::none());
    deflater.write_all(bytes).unwrap();
    let message = BASE64_STANDARD.encode(deflater.finish().unwrap());
    let query = url::form_urlencoded::Serializer::new(String::new())
        .append_pair("SAMLRequest", &message)
        .finish();
    for query in [&*query, &String::from_utf8_lossy(bytes)] {
        drop((LogoutRequest::read(query), issuing::Redirected::read(query)));
    }
}

/// An answer of SIP2 lets nobody in unless it says yes to both the card and the PIN.
pub fn sip2(bytes: &[u8]) {
    static SYSTEMS: LazyLock<[LibrarySystem; 2]> = LazyLock::new(|| {
        let field = LibrarySystem::FIELD;
        [("polaris", ""), ("sierra", "true")].map(|(software, flag)| {
            let values = Values::new(Kind::LibrarySystem)
                .with(field.id, "one")
                .with(field.name, "One")
                .with(field.server, "library.example:6001")
                .with(field.software, software)
                .with(field.uses_utf8, flag)
                .with(field.asks_status_only, flag);
            LibrarySystem::from_values(&values).unwrap()
        })
    });
    let has = |tag: &[u8]| bytes.windows(2).any(|it| it == tag);
    for system in &*SYSTEMS {
        let patron = Patron::read(system, bytes, Default::default());
        if patron.is_some_and(|it| it.verdict == Verdict::Accepted) {
            assert!(
                has(b"BL") && has(b"CQ") && bytes.iter().filter(|&&it| it == b'Y').count() >= 2
            );
        }
    }
}

#[test]
fn every_seed_and_finding_passes() {
    let targets = [cookies as fn(&[u8]), forwarded, logs, ranges, saml, sip2, snapshots];
    for (name, target) in
        "cookies forwarded logs ranges saml sip2 snapshots".split(' ').zip(targets)
    {
        for seed in std::fs::read_dir(format!("seeds/{name}")).unwrap() {
            target(&std::fs::read(seed.unwrap().path()).unwrap());
        }
    }
}
