//! `validate`: its flags, and a line for each check.

use std::io::Write;
use std::net::IpAddr;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use sitepass_installation::with_causes;
use sitepass_validate::{Account, Site};
use url::Url;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A page deep within a protected product
    #[arg(value_parser = page)]
    url: Url,
    /// A site's user name that has the product; give its password in SITEPASS_PASSWORD
    #[arg(long, value_name = "NAME")]
    user: Option<String>,
    #[arg(long, env = "SITEPASS_PASSWORD", hide = true)]
    password: Option<String>,
    /// A page of a product that the user does not have, on the same host
    #[arg(long, value_name = "URL", value_parser = page, requires = "user")]
    unsold: Option<Url>,
    /// An address of a customer that has the product, to claim in forwarded headers
    #[arg(long, value_name = "IP")]
    address: Option<IpAddr>,
}

fn page(text: &str) -> Result<Url, &'static str> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let mut url = url.ok_or("give a whole URL, such as https://publisher.example/atlas/europe")?;
    url.set_fragment(None);
    Ok(url)
}

pub(crate) fn run(options: Options, mut out: impl Write) -> Result<ExitCode> {
    let Options { url, user, password, unsold, address } = options;
    ensure!(user.is_none() || password.is_some(), "give the user's password in SITEPASS_PASSWORD");
    let account = user.zip(password).map(|(user, password)| Account { user, password });
    let mut code = ExitCode::SUCCESS;
    for (name, outcome) in sitepass_validate::check(&Site { url, account, unsold, address }) {
        match outcome {
            Ok(how) => writeln!(out, "pass  {name}: {how}")?,
            Err(why) => {
                code = ExitCode::FAILURE;
                writeln!(out, "FAIL  {name}: {}", with_causes(&why))?;
            }
        }
    }
    Ok(code)
}
