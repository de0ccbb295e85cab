//! Runs the reference bank and buyer: `reference-bank FOLDER ADDRESS URL MERCHANT…`. No money moves.

use std::io;
use std::time::UNIX_EPOCH;

use sitepass_bank::Bank;

fn main() -> io::Result<()> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let [folder, address, url, merchants @ ..] = &arguments[..] else {
        return Err(io::Error::other("usage: reference-bank FOLDER ADDRESS URL MERCHANT…"));
    };
    let now = || UNIX_EPOCH.elapsed().unwrap_or_default().as_secs().cast_signed();
    let bank = Bank::open(folder.as_ref(), url, merchants.into(), now)?;
    let keys = bank.keys();
    sitepass_web::serve(
        sitepass_web::Listener {
            address,
            named_by: "the ADDRESS argument",
            workers: None,
            watches_clients: false,
        },
        move |config| Bank::routes(&bank, config),
        |address| {
            println!("Listening on http://{address}. A merchant's settings:\n[membership]");
            println!("bank_url = '{url}'\nwallet_url = '{url}/wallet'\nbank_keys = '{keys}'");
            Ok(())
        },
    )
}
