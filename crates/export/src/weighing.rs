//! Compiles the registry's latest state, and decides whether it may be published.

mod recording;

use std::path::Path;

use chrono::{DateTime, Utc};
use sitepass_domain::Estate;
use sitepass_persistence::Registry;
use sitepass_resolver::format::{Manifest, SigningKey, Tables, VERSION};

use crate::guard::ledger::Ledger;
use crate::guard::obstacle::Obstacle;
use crate::guard::{Guard, Hold, NAMED};
use crate::layout::{FileBytes, parts_of};
use crate::precedents::{Baseline, Comparison, Precedents};
use crate::shared::Shared;
use crate::shared::adoption::replaceable;
use crate::{Change, Error, Summary, compile};

/// How one export is weighed.
pub(crate) struct Scales<'a> {
    pub(crate) registry: &'a Registry,
    pub(crate) key: &'a SigningKey,
    pub(crate) folder: &'a Path,
    /// `None` lets anything pass.
    pub(crate) guard: Option<Guard>,
    pub(crate) baseline: Option<&'a Baseline>,
    pub(crate) role: Role,
    pub(crate) now: DateTime<Utc>,
}

/// Whom an export is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// An admin server makes it, for all.
    Server,
    /// An exporter makes it, for all.
    Exporter,
    /// An exporter makes it for its folder alone. Unless it `has_own_limits`, what the servers hold it holds too.
    Follower { has_own_limits: bool },
}

/// One state of the registry, and the guard's verdict on it.
pub(crate) struct Weighed {
    pub(crate) estate: Estate,
    pub(crate) tables: Tables,
    pub(crate) parts: Vec<FileBytes>,
    /// Ranked, and with no flat files.
    pub(crate) manifest: Manifest,
    pub(crate) summary: Summary,
    pub(crate) verdict: Verdict,
    pub(crate) shared: Shared,
    ledger_before: Ledger,
}

#[derive(Default)]
pub(crate) struct Verdict {
    pub(crate) hold: Option<Hold>,
    /// Whether a person has accepted all its losses, so that later ones count from it.
    pub(crate) is_vouched_for: bool,
    /// How many sites lose what the export in use gives them, if it passes.
    losing_now: usize,
    is_restored: bool,
    /// The most sites that could have lost access, if it is held.
    tolerated: Option<usize>,
    ledger: Ledger,
}

impl Scales<'_> {
    pub(crate) fn weigh(&self) -> Result<Weighed, Error> {
        let (revision, estate, shared, ledger) = self.registry.read(|it| {
            Ok::<_, Error>((it.revision()?, it.estate()?, Shared::read(it)?, Ledger::read(it)?))
        })?;
        replaceable(self.folder, revision)?;
        let (products, lines, methods) =
            (estate.products.len(), estate.lines.len(), estate.methods.len());
        let estate = estate.in_service();
        let tables = compile(&estate)?;
        let parts = parts_of(&tables).map_err(Error::Encode)?;
        let mut manifest = Manifest {
            format_version: VERSION,
            revision: revision.unsigned_abs(),
            rank: None,
            rolled_back_from: None,
            day: None,
            files: parts.iter().map(|part| part.entry.clone()).collect(),
            public_key: self.key.public_key().to_string(),
        };
        let mut summary = Summary {
            revision: manifest.revision,
            products,
            lines,
            methods,
            size: manifest.snapshot()?.size,
            baseline_revision: None,
            is_shared: false,
            warnings: Vec::new(),
        };
        let precedents =
            Precedents::new(self.registry, &shared, self.folder, self.baseline, self.now);
        let verdict = match self.guard {
            None => {
                summary.baseline_revision = precedents.latest().map(|it| it.revision);
                Verdict { is_vouched_for: true, ..Verdict::default() }
            }
            Some(guard) => {
                let next = (&manifest, &tables);
                let mut found = precedents.compare(next, guard, ledger.has_confirmations())?;
                summary.baseline_revision = found.baseline;
                summary.warnings = std::mem::take(&mut found.warnings);
                let is_shared = matches!(self.role, Role::Server | Role::Exporter);
                let obstacles = precedents.obstacles(&manifest, is_shared);
                self.judge(guard, found, obstacles, &shared, &ledger)
            }
        };
        precedents.rank(&mut manifest);
        Ok(Weighed {
            estate,
            tables,
            parts,
            manifest,
            summary,
            verdict,
            shared,
            ledger_before: ledger,
        })
    }

    /// Whether the limit that a hold was made with stands, where `guard` has a wider one.
    fn keeps_holds_of_servers(&self, guard: Guard, shared: &Shared) -> bool {
        match self.role {
            // A new server may lack the others' settings. Only a server's verdict notes its revision.
            Role::Server => guard.is_default() && shared.state.weighed_revision.is_some(),
            Role::Exporter => false,
            Role::Follower { has_own_limits } => !has_own_limits,
        }
    }

    fn judge(
        &self,
        guard: Guard,
        found: Comparison,
        mut obstacles: Vec<Obstacle>,
        shared: &Shared,
        before: &Ledger,
    ) -> Verdict {
        let Comparison { losses, losing_now, latest, .. } = found;
        let standing = shared.hold.as_ref().filter(|hold| !hold.is_confirmed);
        let subjects = losses.subjects().chain(obstacles.iter().map(|it| (it.subject(), None)));
        let ledger = match standing {
            Some(hold) => before.renewed(subjects, hold.round + 1),
            None => before.clone().confirmations().renewed(subjects, 1),
        };
        obstacles.retain(|it| !ledger.is_confirmed(&it.subject()));
        let (sites, mut losers) = (losses.sites, losses.unconfirmed(&ledger));
        let (losing, tolerated) = (losers.len(), guard.tolerates(sites));
        let is_bound = standing.is_some() && self.keeps_holds_of_servers(guard, shared);
        let of_servers = shared.state.tolerated_sites.filter(|it| is_bound && losing as i64 > *it);
        let limits = (losing > tolerated)
            .then(|| guard.limits())
            .or(of_servers.map(|most| format!("the {most} that the admin servers allow")));
        let excess = limits.filter(|_| losing_now > 0).map(|limits| {
            let share = 100.0 * losing as f64 / sites.max(1) as f64;
            let which = if losing > losing_now { "this export and those lately before it" } else { "this export" };
            format!(
                "{which} would take access from {losing} of {sites} sites ({share:.1}%), which is more than {limits}"
            )
        });
        let causes = Vec::from_iter(obstacles.iter().map(ToString::to_string).chain(excess));
        if causes.is_empty() {
            let is_vouched_for = ledger.has_confirmations() && losers.is_empty();
            let ledger = if is_vouched_for { Ledger::default() } else { ledger.confirmations() };
            return Verdict { is_vouched_for, losing_now, ledger, ..Verdict::default() };
        }
        let may_reopen = obstacles.iter().any(Obstacle::may_reopen);
        let is_reopened = |it: &Change| may_reopen && it.gains.len() + it.gains_ways_in.len() > 0;
        let mut reopened = Vec::from_iter(latest.changes.into_iter().filter(is_reopened));
        let reopening = reopened.len();
        losers.truncate(NAMED);
        reopened.truncate(NAMED);
        Verdict {
            hold: Some(Hold { cause: causes.join("; and "), losing, losers, reopening, reopened }),
            is_vouched_for: false,
            losing_now,
            is_restored: obstacles.iter().any(|it| matches!(it, Obstacle::Restore { .. })),
            tolerated: Some(of_servers.map_or(tolerated, |most| tolerated.min(most as usize))),
            ledger,
        }
    }
}
