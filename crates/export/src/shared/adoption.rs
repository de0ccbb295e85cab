//! Tells the registry of an export that only a folder has: one from before an upgrade or a restore, or
//! a rollback that was made there.

use std::fs;
use std::path::Path;

use chrono::{DateTime, Utc};
use sitepass_persistence::Registry;
use sitepass_persistence::publishing::State;
use sitepass_resolver::format::{Manifest, SigningKey};

use super::files::Packed;
use super::{Next, Retention, Shared, access_in, vouching_for};
use crate::folder::{Folder, Notes};
use crate::keeping::{is_same, rank_after};
use crate::layout::{part_entries, parts_of};
use crate::{Error, history};

/// Who tells the registry of a folder's export.
pub(crate) struct Adopter<'a> {
    pub(crate) registry: &'a Registry,
    pub(crate) key: &'a SigningKey,
    pub(crate) retention: Retention,
    /// An admin server's first export stands before one that an exporter signed with another key.
    pub(crate) is_server: bool,
    pub(crate) now: DateTime<Utc>,
}

/// The export in use in `folder`, unless it is damaged or absent. Fails if this release, or a registry at
/// `revision`, must not replace it.
pub(crate) fn replaceable(folder: &Path, revision: i64) -> Result<Option<Manifest>, Error> {
    match Manifest::read(folder, None) {
        Err(why @ sitepass_resolver::Error::NewerFormat { .. }) => Err(why.into()),
        Ok(last) if revision == 0 && last.revision > 0 => Err(Error::EmptyRegistry(folder.into())),
        last => Ok(last.ok()),
    }
}

impl Adopter<'_> {
    /// Makes the export in `folder` the registry's, if it is news there.
    pub(crate) fn adopt(&self, folder: &Folder) -> Result<(), Error> {
        let (revision, shared) = self
            .registry
            .read(|reading| Ok::<_, Error>((reading.revision()?, Shared::read(reading)?)))?;
        let Some(last) = replaceable(&folder.path, revision)? else { return Ok(()) };
        let notes = Notes::of(&folder.path);
        if !self.is_news(&last, notes, &shared) {
            // Or a rollback that the registry has from another folder would be news once it was ended.
            if shared.current().is_some_and(|current| is_same(&last, current)) {
                folder.note(|notes| notes.shared = notes.shared.max(Some(last.place())))?;
            }
            return Ok(());
        }
        // The guard passes over a damaged export, and says so.
        let Ok(tables) = history::tables(&last, &folder.path) else { return Ok(()) };
        let parts = parts_of(&tables).map_err(Error::Encode)?;
        let files = parts.iter().map(Packed::of).collect::<Result<Vec<_>, _>>()?;
        self.registry.publish(|publishing| {
            let shared = Shared::read(publishing)?;
            if !self.is_news(&last, notes, &shared) {
                return Ok(());
            }
            let Some((manifest, signed)) = self.signed(&last, folder, &shared)? else {
                return Ok(());
            };
            let has_gone_back = notes.shows_loss_at(shared.place());
            let state = State {
                weighed_revision: None,
                restored_at: shared
                    .state
                    .restored_at
                    .or(has_gone_back.then(|| self.now.naive_utc())),
                gateway_revision: shared
                    .state
                    .gateway_revision
                    .filter(|it| it.cast_unsigned() > last.revision),
                ..vouching_for(&manifest, shared.state.clone())
            };
            let (_, holdings) = access_in(&tables, self.now.timestamp());
            let next = Next { manifest: &manifest, signed, holdings, losing: 0, files: &files };
            shared.advance(publishing, next, state, self.retention, self.now)
        })?;
        folder.note(|notes| notes.shared = Some(last.place()))
    }

    fn is_news(&self, last: &Manifest, notes: Notes, shared: &Shared) -> bool {
        let Some(current) = shared.current() else { return true };
        if last.public_key != current.public_key {
            let is_ours = last.signed_by(&self.key.public_key()).is_ok();
            let is_first = self.is_server && !notes.is_served;
            return is_ours && is_first && !shared.is_anothers(&last.public_key, self.now);
        }
        let is_new_rollback = last.rolled_back_from.is_some()
            && Some(last.place()) > notes.shared
            && !is_same(last, current);
        last.place() > current.place() || is_new_rollback
    }

    /// `last` as the registry is to have it, unless that needs a key which is not at hand.
    fn signed(
        &self,
        last: &Manifest,
        folder: &Folder,
        shared: &Shared,
    ) -> Result<Option<(Manifest, String)>, Error> {
        if last.signed_by(&self.key.public_key()).is_err() {
            let text = fs::read_to_string(folder.path.join(Manifest::FILE_NAME)).ok();
            return Ok(text
                .filter(|_| Some(last.place()) > shared.place())
                .map(|it| (last.clone(), it)));
        }
        let files = part_entries(last).cloned().collect();
        let mut manifest = Manifest { day: None, files, ..last.clone() };
        shared.current().inspect(|current| rank_after(&mut manifest, current));
        let signed = manifest.signed(self.key).map_err(Error::Encode)?;
        Ok(Some((manifest, signed)))
    }
}
