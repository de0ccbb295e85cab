//! Puts a gateway together from its settings and the ways in.

use std::sync::LazyLock;

use actix_web::web::Data;
use rand_core::CryptoRng;
use sitepass_installation::Installation;
use sitepass_resolver::{RegionFile, Snapshot};
use sitepass_web::Templates;
use sitepass_wording::{Catalog, CatalogError, translations};

use crate::error::Error;
use crate::federation::Federation;
use crate::finder::{Directory, PublicSite};
use crate::gateway::{Extensions, Gateway, Setup};
use crate::session::read_keys;
use crate::theme::{RETIRED, Theme};
use crate::ways_in;

/// The layout, and the pages that belong to no one way in.
#[derive(rust_embed::Embed)]
#[folder = "templates"]
struct SharedTemplates;

impl Gateway {
    /// A gateway that decides by `snapshot`. It does not need its runtime store to be up.
    pub fn new(snapshot: Snapshot, setup: Setup) -> Result<Data<Self>, Error> {
        let (theme, extensions) = (theme(&setup.installation)?, extensions(&setup.installation)?);
        let gateway = Self::open(snapshot, setup, theme, extensions)?;
        if gateway.federation.is_none() && !gateway.snapshot().institutions().is_empty() {
            tracing::warn!(
                "[federation] has no public_url, so nobody can sign in through an institution"
            );
        }
        gateway.warn_of_regions();
        gateway.list_sites();
        gateway.tend();
        Ok(Data::new(gateway))
    }

    /// Decides by `snapshot` from now on.
    pub fn replace(&self, snapshot: Snapshot) {
        self.resolver.replace(snapshot);
        self.warn_of_regions();
        self.list_sites();
    }

    fn list_sites(&self) {
        let snapshot = self.snapshot().share();
        let public = ways_in::ALL.iter().flat_map(|way| way.public_sites(&snapshot));
        let can_serve =
            |it: &PublicSite<'_>| self.federation.is_some() || matches!(it, PublicSite::Owner(_));
        let public = Vec::from_iter(public.filter(can_serve));
        let directory = Directory::new(&snapshot, &public, self.settings().gateway.list_sites);
        self.directory.store(directory.into());
    }

    /// Fails as starting one would, if its keys, pages or settings are wrong.
    pub fn check(installation: &Installation, rng: &mut dyn CryptoRng) -> Result<(), Error> {
        read_keys(installation, rng)?;
        theme(installation)?;
        Federation::open(installation, rng)?;
        installation.region_file().map(RegionFile::open).transpose()?;
        extensions(installation).map(drop)
    }
}

/// Every word on the pages in `language`, as a TOML file that a publisher can copy and change.
pub fn words(language: &str) -> Result<String, Error> {
    Ok(catalog()?.to_toml(language)?)
}

/// The words that the pages have until a publisher changes them.
pub fn catalog() -> Result<Catalog, Error> {
    static CATALOG: LazyLock<Result<Catalog, CatalogError>> = LazyLock::new(|| {
        let own = ways_in::ALL.iter().map(|way| way.words());
        Catalog::new([translations!("../words")].into_iter().chain(own), RETIRED)
    });
    Ok(CATALOG.clone()?)
}

fn theme(installation: &Installation) -> Result<Theme, Error> {
    let mut templates = Templates::load::<SharedTemplates>()?;
    ways_in::ALL.iter().try_for_each(|way| way.add_templates(&mut templates))?;
    Ok(Theme::load(installation, templates, &catalog()?)?)
}

fn extensions(installation: &Installation) -> Result<Extensions, Error> {
    let mut extensions = Extensions::default();
    ways_in::ALL.iter().try_for_each(|way| way.configure(installation, &mut extensions))?;
    Ok(extensions)
}
