//! Small files of regions, in MaxMind's format.

use std::net::IpAddr;
use std::path::Path;

use maxminddb_writer::Database;
use maxminddb_writer::metadata::IpVersion;
use maxminddb_writer::paths::IpAddrWithMask;
use serde_json::{Value, json};

/// Writes a file with one network on each line, as in `192.0.2.0/24 GB ENG WBK`: its country, and then its
/// subdivisions. Every network is registered in Liechtenstein, which must not count.
pub fn write(path: &Path, lines: &str) {
    let records = lines.lines().map(str::trim).filter(|line| !line.is_empty()).map(|line| {
        let mut words = line.split(' ');
        let coded = |code: &str| json!({ "iso_code": code, "names": { "en": "Somewhere" } });
        let network = words.next().unwrap();
        let mut record =
            json!({ "registered_country": coded("LI"), "location": { "latitude": 1.5 } });
        if let Some(country) = words.next() {
            record["country"] = coded(country);
        }
        let parts = Vec::from_iter(words.map(coded));
        if !parts.is_empty() {
            record["subdivisions"] = parts.into();
        }
        (network, record)
    });
    write_records(path, records);
}

/// Writes a file with these networks and records, and puts it in place in one step.
pub fn write_records<'a>(path: &Path, records: impl IntoIterator<Item = (&'a str, Value)>) {
    let mut database = Database::default();
    database.metadata.binary_format_major_version = 2;
    database.metadata.ip_version = IpVersion::V6;
    database.metadata.database_type = "Test-City".into();
    for (network, record) in records {
        let mut network: IpAddrWithMask = network.parse().unwrap();
        if let IpAddr::V4(address) = network.addr {
            network = IpAddrWithMask::new(address.to_ipv6_compatible().into(), network.mask + 96);
        }
        let record = database.insert_value(record).unwrap();
        database.insert_node(network, record);
    }
    let beside = path.with_extension("new");
    std::fs::write(&beside, database.write_to(Vec::new()).unwrap()).unwrap();
    std::fs::rename(beside, path).unwrap();
}
