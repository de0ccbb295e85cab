//! Snapshots made from tables in memory, for Sitepass's own crates. This is not a stable interface.

pub use sitepass_snapshot::{
    Address, AddressTables, Asked, CompileError, Content, Dates, FEED_USER_AGENT, FileEntry,
    GatewayPart, GatewayReport, HeldLine, Holdings, Interval, ItemEntry, Items, Limit, Listing,
    Manifest, Match, MethodRow, NONE, OwnerRow, Part, PreferenceRow, ProductContent, ProductRow,
    ProviderPart, ProviderRow, RangeRow, Reach, Readable, Revocation, SigningKey, SiteEntry,
    SitePart, Span, Tables, TermRow, TitleEntry, VERSION, Window, compile,
};

use crate::{Error, Snapshot};

/// A snapshot of tables that were compiled in this process.
pub fn snapshot_of(tables: Tables, revision: u64) -> Result<Snapshot, Error> {
    Snapshot::of(tables, revision, None).map_err(|why| Error::damaged("the snapshot".as_ref(), why))
}

/// Checks that every row of `tables`, which came from `folder`, names rows that exist.
pub fn check(tables: &Tables, folder: &std::path::Path) -> Result<(), Error> {
    tables.validate().map_err(|why| Error::damaged(folder, why))
}

/// The address look-up alone, for benchmarks: the list that `address` gives.
#[inline(always)]
pub fn find_address(snapshot: &Snapshot, address: std::net::IpAddr) -> Option<u32> {
    Some(snapshot.find_list(Some(sitepass_domain::Family::split(address))))
        .filter(|&list| list != NONE)
}
