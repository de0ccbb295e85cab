//! For each product, the blocks of addresses that may use it, as nginx and HAProxy load them.
//!
//! No two blocks overlap, so the result does not depend on how a server breaks ties.

use std::io::{self, Write};
use std::net::IpAddr;

use ipnet::{IpSubnets, Ipv4Subnets, Ipv6Subnets};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use sha2::{Digest, Sha256};
use sitepass_domain::{Family, RangeSet, Run};
use sitepass_resolver::format::NONE;

use super::{Extra, Today};
use crate::compiled::{FAMILIES, runs};
use crate::folder::Files;

/// What is left means nothing in a file's name or in either server's configuration.
const ENCODED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
/// IPv4-mapped IPv6. HAProxy would find an IPv4 visitor in an IPv6 block that covers it.
const MAPPED: Run = (0xFFFF << 32, (0x1_0000 << 32) - 1);

pub(super) fn write(today: &Today<'_>, with: &[Extra], files: &mut Files) -> io::Result<()> {
    let kinds = [(Extra::Nginx, "conf", ";"), (Extra::Haproxy, "map", "")];
    let kinds: Vec<_> = kinds.into_iter().filter(|kind| with.contains(&kind.0)).collect();
    if kinds.is_empty() {
        return Ok(());
    }
    let tables = today.tables;
    let held: Vec<Vec<_>> =
        tables.owners.iter().map(|owner| today.held(owner).map(|it| it.0).collect()).collect();
    let mut credited = vec![Vec::<(Family, Run, u32)>::new(); tables.products.len()];
    let mapped = RangeSet::of(vec![MAPPED]);
    for family in FAMILIES {
        for (run, list) in runs(tables, family) {
            for run in if family == Family::V6 { mapped.without(run) } else { vec![run] } {
                for (owner, &product) in
                    list.iter().flat_map(|it| held[it.owner as usize].iter().map(|p| (it.owner, p)))
                {
                    let blocks = &mut credited[product as usize];
                    let site = Some(tables.owners[owner as usize].site)
                        .filter(|&site| site != NONE)
                        .unwrap_or(owner);
                    match blocks.last_mut().filter(|last| last.0 == family) {
                        // An earlier identity has it.
                        Some((_, last, _)) if last.1 == run.1 => {}
                        Some((_, last, same)) if *same == site && last.1 + 1 == run.0 => {
                            last.1 = run.1
                        }
                        _ => blocks.push((family, run, site)),
                    }
                }
            }
        }
    }
    for (blocks, product) in credited.iter().zip(0..) {
        for (server, extension, end) in &kinds {
            let name = format!("{server}/{}.{extension}", file_name(today.product(product)));
            files.add(server.as_str(), &name, |out| write_blocks(today, blocks, end, out))?;
        }
    }
    Ok(())
}

fn write_blocks(
    today: &Today<'_>,
    blocks: &[(Family, Run, u32)],
    end: &str,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut out = io::BufWriter::new(out);
    for &(family, (first, last), owner) in blocks {
        let owner = &today.tables.owners[owner as usize];
        let kind = if owner.site == NONE { "agreement" } else { "customer" };
        let id = utf8_percent_encode(today.tables.text(owner.id), ENCODED);
        for subnet in blocks_of(family.address(first), family.address(last)).into_iter().flatten() {
            writeln!(out, "{subnet} {kind}:{id}{end}")?;
        }
    }
    out.flush()
}

fn file_name(code: &str) -> String {
    let name = utf8_percent_encode(code, ENCODED).to_string();
    // File systems allow 255 bytes.
    match name.get(..220).filter(|_| name.len() > 240) {
        Some(start) => format!("{start}-{}", hex::encode(&Sha256::digest(code)[..8])),
        None => name,
    }
}

/// The blocks that make up a range, if its ends are of one family. Neither nginx nor HAProxy is given a `/0`.
pub(super) fn blocks_of(first: IpAddr, last: IpAddr) -> Option<IpSubnets> {
    match (first, last) {
        (IpAddr::V4(first), IpAddr::V4(last)) => Some(Ipv4Subnets::new(first, last, 1).into()),
        (IpAddr::V6(first), IpAddr::V6(last)) => Some(Ipv6Subnets::new(first, last, 1).into()),
        _ => None,
    }
}
