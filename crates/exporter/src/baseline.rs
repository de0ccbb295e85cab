//! `--baseline`: an export in another folder, or at a URL.

use std::io::Read;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use sitepass_export::{Baseline, Error, Kept};
use sitepass_installation::Installation;
use sitepass_resolver::format::{self, FEED_USER_AGENT, FileEntry, Manifest};

const TIMEOUT: Duration = Duration::from_mins(5);

/// The export at `place`, or `None` if that answers and has none.
pub(crate) fn read(place: &Path, installation: &Installation) -> Result<Option<Baseline>> {
    let Some(text) = place.to_str().filter(|text| text.contains("://")) else {
        return match Kept::open(place) {
            Err(Error::Snapshot(sitepass_resolver::Error::NoExport { .. })) => Ok(None),
            Err(why) => Err(why.into()),
            Ok(kept) => Ok(Some(Baseline { tables: kept.tables()?, manifest: kept.manifest })),
        };
    };
    let url = sitepass_feed::feed_url(text).map_err(anyhow::Error::msg)?;
    let (agent, token) = (sitepass_credentials::agent(TIMEOUT), token(installation));
    let open = |name: &str| {
        let request = agent.get(format!("{url}/{name}")).header("User-Agent", FEED_USER_AGENT);
        let request = token
            .iter()
            .fold(request, |it, token| it.header("Authorization", format!("Bearer {token}")));
        let response = request.call().with_context(|| format!("cannot read {url}/{name}"))?;
        match response.status().as_u16() {
            200 => Ok(Some(response.into_body().into_reader())),
            404 => Ok(None),
            401 | 403 => bail!(
                "{url} refused; set SITEPASS_GATEWAY__SNAPSHOT_TOKEN as `sitepass-admin gateway-settings` prints it"
            ),
            _ => bail!("cannot read {url}/{name}: the answer is {}", response.status()),
        }
    };
    let Some(body) = open(Manifest::FILE_NAME)? else { return Ok(None) };
    let (mut bytes, place) = (Vec::new(), Path::new(&url));
    body.take(Manifest::SIZE_LIMIT).read_to_end(&mut bytes)?;
    let manifest = Manifest::verify(&bytes, place, None)?;
    let file = |FileEntry { name, .. }: &FileEntry| {
        open(name)?.with_context(|| format!("{url} lacks {name}, which its manifest names"))
    };
    let snapshot = manifest.snapshot()?;
    let mut tables = snapshot.read_tables(file(snapshot)?, place)?;
    for (part, entry) in manifest.parts() {
        tables.add_part(part, &entry.read_bytes(file(entry)?, place)?, place)?;
    }
    format::check(&tables, place)?;
    Ok(Some(Baseline { manifest, tables }))
}

/// A gateway's setting or else, in an admin server's data folder, that server's own.
fn token(installation: &Installation) -> Option<String> {
    let own = || installation.read_key("snapshot.token").ok();
    installation.settings.gateway.snapshot_token.clone().or_else(own).map(|it| it.trim().into())
}
