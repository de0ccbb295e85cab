//! One entry of the directory.

use sitepass_domain::MethodKind;
use sitepass_resolver::Snapshot;
use sitepass_resolver::pass::{ExportedMethod, Mark, OwnerId};

/// What a reader can choose: a site, an agreement that has a public name, or a provider that an
/// agreement's own method names.
#[derive(Debug)]
pub(crate) struct Site {
    /// What stands for it in links and cookies.
    pub(crate) mark: Mark,
    pub(crate) name: String,
    /// Its place, and whatever else tells it from its namesakes.
    pub(crate) hint: Option<String>,
    /// The mark of its parent, which may be unlisted.
    pub(crate) parent: Option<Mark>,
    pub(crate) has_addresses: bool,
    pub(super) subject: Subject,
}

/// Whose methods an entry leads to.
#[derive(Debug)]
pub(super) enum Subject {
    Customer(String),
    Agreement(String),
    Provider,
}

impl Site {
    /// `None` for a provider.
    pub(crate) fn owner(&self) -> Option<OwnerId<'_>> {
        match &self.subject {
            Subject::Customer(id) => Some(OwnerId::Site(id)),
            Subject::Agreement(id) => Some(OwnerId::Agreement(id)),
            Subject::Provider => None,
        }
    }

    /// The customer's or the agreement's id. It is for forms and links, and never shown.
    pub(crate) fn id(&self) -> Option<&str> {
        self.owner().map(OwnerId::as_str)
    }

    /// Its methods of a kind, with those of its locations. The kind must not be a range.
    pub(crate) fn methods<'a>(
        &self,
        snapshot: &'a Snapshot,
        kind: MethodKind,
    ) -> impl Iterator<Item = ExportedMethod<'a>> {
        let owner = self.owner();
        snapshot.methods(kind).filter(move |it| owner.is_some() && it.owner_id() == owner)
    }

    /// Whether it has any of those.
    pub(crate) fn has(&self, snapshot: &Snapshot, kind: MethodKind) -> bool {
        self.methods(snapshot, kind).next().is_some()
    }
}
