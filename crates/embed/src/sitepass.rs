//! The state of one service, and how it starts and ends.

use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};
use std::time::{Duration, SystemTime};
use std::{fmt, fs};

use sitepass_environment::Given;
use sitepass_feed::{Exports, Source, spool};
use sitepass_resolver::{CookieReader, Current, RegionFile, Resolver, Snapshot};

use crate::front::Front;
use crate::jobs::{Jobs, spawn};
use crate::sessions::{SignOuts, reload_keys, with_keys};
use crate::usage::Usage;
use crate::{Config, Error, Protect};

const ASK_EVERY: Duration = Duration::from_secs(1);
const WRITE_EVERY: Duration = Duration::from_millis(250);

/// A service's link to its installation. Clones share it, and its threads end with the last of them.
#[derive(Clone)]
pub struct Sitepass(pub(crate) Arc<State>);

pub(crate) struct State {
    resolver: Arc<Resolver>,
    pub(crate) front: Front,
    /// There is one if there is a gateway.
    pub(crate) cookies: Option<Arc<CookieReader>>,
    pub(crate) usage: Option<Arc<Usage>>,
    pub(crate) jobs: Jobs,
    /// The time of every request, in a test.
    pub(crate) fixed_time: Option<SystemTime>,
}

impl Sitepass {
    /// Fetches the latest export or, if that cannot be had, opens the last good one. With neither, it fails.
    ///
    /// It blocks meanwhile, so call it before you serve.
    pub fn start(config: Config) -> Result<Self, Error> {
        let (front, (admin, key)) = (config.checked_front()?, config.checked_admin()?);
        let (gateway, jobs) = (config.checked_gateway()?, Jobs::default());
        let regions = config.region_file.as_ref().map(RegionFile::open).transpose();
        let regions = regions.map_err(Error::new)?;
        let folder = &config.folder;
        let usage = Arc::new(Usage::new(made(folder.join(spool::FOLDER))?, admin.clone()));
        let kept = made(folder.join(Exports::folder_for(&admin)))?;
        let cookies = gateway.map(|it| follow_gateway(&jobs, it, folder)).transpose()?;

        let (exports, snapshot) = Exports::start(admin, Some(key), kept).map_err(Error::of_feed)?;
        let resolver = Arc::new(Resolver::new(snapshot.with_regions(regions.clone())));
        follow_exports(&jobs, exports, resolver.clone())?;
        follow_regions(&jobs, regions, resolver.clone())?;
        let (writer, sender) = (usage.clone(), usage.clone());
        jobs.repeat("spool", WRITE_EVERY, move || writer.write(false))?;
        jobs.repeat("usage", ASK_EVERY, move || sender.deliver())?;
        let usage = Some(usage);
        Ok(Self(Arc::new(State { resolver, front, cookies, usage, jobs, fixed_time: None })))
    }

    /// One for tests, which decides by `snapshot` as if the time were always `now`. It has no threads, cookies,
    /// trusted proxies or usage.
    pub fn fixed(snapshot: Snapshot, now: SystemTime) -> Self {
        Self(Arc::new(State {
            resolver: Arc::new(Resolver::new(snapshot)),
            front: Front::default(),
            cookies: None,
            usage: None,
            jobs: Jobs::default(),
            fixed_time: Some(now),
        }))
    }

    /// The middleware that lets through only those who may use the product with this code.
    pub fn protect(&self, product: &str) -> Protect {
        if self.snapshot().product_codes().all(|code| code != product) {
            tracing::warn!("no product has the code {product:?} yet, so its routes deny everyone");
        }
        Protect::new(self.clone(), product)
    }

    /// The snapshot in use, for questions of your own.
    pub fn snapshot(&self) -> Current {
        self.0.resolver.current()
    }

    /// What it cannot keep up with now, such as exports while the admin server is down. It goes on deciding
    /// meanwhile, so show these to your monitoring, and do not fail a probe for them.
    pub fn problems(&self) -> Vec<Error> {
        self.0.jobs.problems()
    }

    /// Writes all usage to the folder, and blocks for up to `timeout` while that is sent. Call it before the
    /// service ends. What is not sent stays in the folder for the next start.
    pub fn flush(&self, timeout: Duration) -> Result<(), Error> {
        let Some(usage) = self.0.usage.clone() else { return Ok(()) };
        let (written, (tell, outcome)) = (usage.write(true), mpsc::channel());
        spawn("flush", move || drop(tell.send(usage.deliver())))?;
        let late = |_| Err(Error::new("usage: the admin server did not answer in time"));
        written.and(outcome.recv_timeout(timeout).unwrap_or_else(late))
    }
}

fn follow_gateway(
    jobs: &Jobs,
    (gateway, keys): (Source, Given),
    folder: &Path,
) -> Result<Arc<CookieReader>, Error> {
    let reader = Arc::new(with_keys(&keys, CookieReader::new)?);
    let mut sign_outs = SignOuts::open(reader.clone(), gateway, folder);
    // A gateway that is down must not stop the service.
    jobs.note(Jobs::SIGN_OUTS, sign_outs.catch_up());
    jobs.repeat(Jobs::SIGN_OUTS, ASK_EVERY, move || sign_outs.catch_up())?;
    let reloaded = reader.clone();
    jobs.repeat("keys", ASK_EVERY, move || reload_keys(&reloaded, &keys))?;
    Ok(reader)
}

fn follow_exports(jobs: &Jobs, mut exports: Exports, resolver: Arc<Resolver>) -> Result<(), Error> {
    jobs.note(Jobs::EXPORTS, exports.failure().map_or(Ok(()), |why| Err(Error::new(why))));
    jobs.repeat(Jobs::EXPORTS, ASK_EVERY, move || {
        if let Some(snapshot) = exports.poll().map_err(Error::of_feed)? {
            resolver.replace(snapshot);
        }
        Ok(())
    })
}

/// It runs without a `file` too, as any export may be the first to need one.
fn follow_regions(
    jobs: &Jobs,
    file: Option<RegionFile>,
    resolver: Arc<Resolver>,
) -> Result<(), Error> {
    jobs.repeat("regions", ASK_EVERY, move || {
        file.as_ref().map(RegionFile::refresh).transpose().map_err(Error::new)?;
        match (resolver.current().fault_in_regions(), &file) {
            (None, _) => Ok(()),
            (Some(fault), Some(_)) => Err(Error::new(fault)),
            (Some(_), None) => {
                Err(Error::new("methods of this kind match nobody without Config::region_file"))
            }
        }
    })
}

fn made(folder: PathBuf) -> Result<PathBuf, Error> {
    let mut builder = fs::DirBuilder::new();
    // Exports hold the hashes of passwords, and usage has readers' addresses.
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    match builder.recursive(true).create(&folder) {
        Ok(()) => Ok(folder),
        Err(why) => Err(Error::new(format!("cannot make {}: {why}", folder.display()))),
    }
}

impl Drop for State {
    fn drop(&mut self) {
        if let Some(Err(why)) = self.usage.as_ref().map(|usage| usage.write(true)) {
            tracing::error!("{why}");
        }
    }
}

impl fmt::Debug for Sitepass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sitepass").field("resolver", &self.0.resolver).finish_non_exhaustive()
    }
}
