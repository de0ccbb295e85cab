//! `report kbart`.

use std::io::{self, Write};

use sitepass_admin_core::now;
use sitepass_installation::{Installation, Place};
use sitepass_operations::kbart::TitleList;
use sitepass_persistence::Registry;

use super::Destination;

#[derive(clap::Args)]
#[command(
    after_help = "If --out names a folder, the file is written there under KBART's own name."
)]
pub(crate) struct Kbart {
    /// Only what this site can read today [default: all that is sold]
    #[arg(long, value_name = "ID")]
    customer: Option<String>,
    /// Only this platform or package
    #[arg(long, value_name = "CODE")]
    product: Option<String>,
    #[command(flatten)]
    out: Destination,
}

pub(super) fn run(options: Kbart, place: Place) -> anyhow::Result<()> {
    let Kbart { customer, product, out: Destination { mut out } } = options;
    let installation = Installation::at(place)?;
    let list = Registry::open(&installation.database_url()?)?
        .read(|reading| TitleList::read(reading, customer.as_deref(), product.as_deref(), now()))?;
    let named = out.as_mut().filter(|path| path.is_dir()).map(|folder| {
        folder.push(list.file_name(&installation.settings.usage.platform));
        folder.clone()
    });
    Destination { out }.write("txt", |out| Ok(list.write(out)?))?;
    Ok(named.iter().try_for_each(|path| writeln!(io::stdout(), "{}", path.display()))?)
}
