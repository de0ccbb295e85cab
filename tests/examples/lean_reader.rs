//! A program that embeds the resolver: `lean_reader EXPORT-FOLDER`. It is built with the crate's default
//! features and without them.
//!
//! Each line of its input is an address, a second, a product, a title and a date. It explains that visit.

use std::error::Error;
use std::io::{self, Write};
use std::time::{Duration, UNIX_EPOCH};

use sitepass_resolver::{Snapshot, Visit};

fn main() -> Result<(), Box<dyn Error>> {
    let snapshot = Snapshot::open(std::env::args().nth(1).ok_or("give an export's folder")?)?;
    for line in io::stdin().lines() {
        let line = line?;
        let [address, second, product, title, date] = line.split(' ').collect::<Vec<_>>()[..]
        else {
            return Err(format!("{line:?} is no visit").into());
        };
        let mut visit =
            Visit::new(address.parse()?, UNIX_EPOCH + Duration::from_secs(second.parse()?));
        if !title.is_empty() {
            visit = visit.with_title(title).with_published(date);
        }
        let (decision, why) = (snapshot.decide(product, &visit), snapshot.explain(product, &visit));
        writeln!(
            io::stdout(),
            "{line}: {:?} {:?}\n{why}",
            decision.reason(),
            decision.access_ends()
        )?;
    }
    Ok(())
}
