//! A real table of address ranges, as an estate in which each network's owner is a customer.
//!
//! The table is `@ip-location-db/asn` (CC BY 4.0; RouteViews, NRO and DB-IP), which `cargo xtask`
//! downloads.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use ipnet::{IpSubnets, Ipv4Subnets, Ipv6Subnets};

use crate::{Sitepass, provided};

/// The products. Each customer has its own agreement for three of them, with a term that starts on
/// one of 336 days, and a renewal.
pub const PRODUCTS: [&str; 8] =
    ["archive", "atlas", "dictionary", "journals", "languages", "maths", "science", "stories"];
/// A time at which some are in their first term, and the others in their renewal.
pub const DURING: &str = "2026-09-15T15:00:00Z";

/// One row of the table.
#[derive(Debug)]
pub struct Range {
    /// The lowest address.
    pub first: IpAddr,
    /// The highest address.
    pub last: IpAddr,
    /// The number of the network.
    pub number: u32,
    /// Its owner's name.
    pub owner: String,
}

impl Range {
    /// The id of the customer that owns it.
    pub fn customer(&self) -> String {
        format!("AS{}", self.number)
    }

    /// One of the three products that its owner has.
    pub fn product(&self, which: usize) -> &'static str {
        let number = self.number as usize;
        let (first, gap, next_gap) = (number / 336, 1 + number % 5, 1 + number % 11 % 2);
        PRODUCTS[(first + [0, gap, gap + next_gap][which]) % PRODUCTS.len()]
    }
}

/// Every row, IPv4 and then IPv6.
pub fn read() -> Vec<Range> {
    let rows = ["asn-ipv4.csv", "asn-ipv6.csv"].into_iter().flat_map(|name| {
        let path = provided("SITEPASS_RANGES").join(name);
        csv::ReaderBuilder::new().has_headers(false).from_path(path).unwrap().into_deserialize()
    });
    rows.map(Result::unwrap)
        .map(|(first, last, number, owner)| Range { first, last, number, owner })
        .collect()
}

/// Writes the estate's import files in the folder `ranges`.
pub fn write_estate(ranges: &[Range], sitepass: &Sitepass) {
    let write = |kind: &str, header: &str, rows: &mut dyn Iterator<Item = Vec<String>>| {
        let mut file = csv::Writer::from_writer(Vec::new());
        file.write_record(header.split(',')).unwrap();
        rows.for_each(|row| file.write_record(row).unwrap());
        sitepass.write(&format!("ranges/{kind}.csv"), file.into_inner().unwrap());
    };
    let by_number: BTreeMap<_, _> = ranges.iter().map(|range| (range.number, range)).collect();
    let owners = || by_number.values();
    let pair = |owner: &&Range| vec![format!("A{}", owner.number), owner.customer()];
    let name = |o: &Range| if o.owner.trim().is_empty() { o.customer() } else { o.owner.clone() };
    let mut terms = owners().flat_map(|owner| {
        let day =
            |year| format!("{year}-{:02}-{:02}", 1 + owner.number % 12, 1 + owner.number / 12 % 28);
        [(2025, 0), (2025, 1), (2025, 2), (2026, 0), (2026, 1), (2026, 2)].map(|(year, which)| {
            let (id, product) = (format!("A{}", owner.number), owner.product(which).to_owned());
            vec![id, year.to_string(), product, day(year), day(year + 1)]
        })
    });
    let method = |range: &Range| {
        vec![range.customer(), "ip".into(), format!("{}-{}", range.first, range.last)]
    };
    write("products", "code,name", &mut PRODUCTS.iter().map(|code| vec![code.to_string(); 2]));
    write("customers", "id,name", &mut owners().map(|owner| vec![owner.customer(), name(owner)]));
    write("agreements", "id,payer_id", &mut owners().map(pair));
    write("terms", "agreement_id,term,product,start,end", &mut terms);
    write("recipients", "agreement_id,customer_id", &mut owners().map(pair));
    write("methods", "customer_id,kind,value", &mut ranges.iter().map(method));
}

/// The same, but with one agreement that gives every owner one product.
pub fn write_consortium(ranges: &[Range], sitepass: &Sitepass) {
    write_estate(ranges, sitepass);
    let owners: BTreeSet<_> = ranges.iter().map(Range::customer).collect();
    let recipients: String = owners.iter().map(|owner| format!("A,{owner}\n")).collect();
    sitepass.write("ranges/agreements.csv", format!("id,payer_id\nA,{}\n", ranges[0].customer()));
    sitepass.write("ranges/terms.csv", "agreement_id,term,product,start\nA,1,atlas,2026-01-01\n");
    sitepass.write("ranges/recipients.csv", format!("agreement_id,customer_id\n{recipients}"));
}

/// An address as a number, with IPv4 mapped into IPv6.
pub fn number(address: IpAddr) -> u128 {
    match address {
        IpAddr::V4(v4) => v4.to_ipv6_mapped().to_bits(),
        IpAddr::V6(v6) => v6.to_bits(),
    }
}

/// The address with this [`number`].
pub fn address(number: u128) -> IpAddr {
    std::net::Ipv6Addr::from_bits(number).to_canonical()
}

/// nginx's `geo` block for the ranges. They are CIDR blocks, the only form in which it takes IPv6.
pub fn geo(ranges: &[Range]) -> String {
    let lines = ranges.iter().flat_map(|range| {
        let blocks: IpSubnets = match (range.first, range.last) {
            (IpAddr::V4(first), IpAddr::V4(last)) => Ipv4Subnets::new(first, last, 0).into(),
            (IpAddr::V6(first), IpAddr::V6(last)) => Ipv6Subnets::new(first, last, 0).into(),
            _ => panic!("a range is of one family"),
        };
        blocks.map(|block| format!("{block} {};\n", range.customer()))
    });
    format!("geo $owner {{ proxy 127.0.0.1;\n{}}}", lines.collect::<String>())
}
