//! A file of regions with one made-up network, in place of the one that a publisher would supply.

use std::fs::File;
use std::net::Ipv4Addr;

use maxminddb_writer::Database;
use maxminddb_writer::paths::IpAddrWithMask;
use serde_json::json;
use sitepass_installation::Installation;

use crate::error::Cause;

const FILE: &str = "regions.mmdb";

/// Writes it, and names it in the settings, unless those name a file already.
pub(crate) fn configure(installation: &mut Installation) -> Result<(), Cause> {
    if installation.region_file().is_some() {
        return Ok(());
    }
    let mut database = Database::default();
    database.metadata.binary_format_major_version = 2;
    let place = json!({ "country": { "iso_code": "US" }, "subdivisions": [{ "iso_code": "MN" }] });
    let place = database.insert_value(place)?;
    database.insert_node(IpAddrWithMask::new(Ipv4Addr::new(198, 18, 80, 0).into(), 24), place);
    let path = installation.subfolder("demo-files")?.join(FILE);
    database.write_to(File::create(&path)?)?;
    installation.settings.regions.file = Some(std::path::absolute(path)?);
    Ok(())
}
