//! A site or an agreement whose cards are checked by its library system.

use serde::Serialize;
use sitepass_domain::{LibrarySystem, MethodKind, PatronRule};
use sitepass_resolver::Snapshot;
use sitepass_resolver::pass::{ExportedMethod, OwnerId};
use sitepass_web::Page;

pub(super) struct Library<'a> {
    pub(super) id: &'a str,
    /// For an agreement, that of its system.
    pub(super) name: &'a str,
    /// Those that name one system stand together.
    pub(super) methods: Vec<Method<'a>>,
}

/// A `sip2` method, with the system that it names.
pub(super) struct Method<'a> {
    pub(super) exported: ExportedMethod<'a>,
    pub(super) rule: &'a PatronRule,
    pub(super) system: &'a LibrarySystem,
}

/// The form for one library's cards.
#[derive(Serialize)]
pub(super) struct CardForm<'a> {
    library: &'a str,
    /// What was typed before, so that only the PIN need be given again.
    card: &'a str,
    is_numeric: bool,
    asks_pin: bool,
    needs_pin: bool,
}

impl Page for CardForm<'_> {
    const TEMPLATE: &'static str = "_card_pin_form";
}

impl<'a> Library<'a> {
    /// The site with this id, or else the agreement, if it has a method whose system is known.
    pub(super) fn find(snapshot: &'a Snapshot, id: &str) -> Option<Self> {
        let owners = [OwnerId::Site(id), OwnerId::Agreement(id)];
        owners.into_iter().find_map(|owner| Self::of(snapshot, owner))
    }

    fn of(snapshot: &'a Snapshot, owner: OwnerId<'_>) -> Option<Self> {
        let own = snapshot.methods(MethodKind::Sip2).filter(|it| it.owner_id() == Some(owner));
        let methods = Vec::from_iter(own.filter_map(|exported| {
            let rule = exported.proof()?.patron_rule()?;
            Some(Method { exported, rule, system: snapshot.trust().library_system(rule)? })
        }));
        let first = methods.first()?;
        let named = first.exported.owner()?;
        let name = match owner {
            OwnerId::Site(_) => named.name,
            OwnerId::Agreement(_) => first.system.name.as_str(),
        };
        Some(Self { id: named.id, name, methods })
    }

    pub(super) fn form(&self, card: &'a str) -> CardForm<'a> {
        let systems = || self.methods.iter().map(|method| method.system);
        CardForm {
            library: self.id,
            card,
            is_numeric: systems().all(|it| it.numeric_cards),
            asks_pin: self.asks_pin(),
            needs_pin: systems().all(|it| !it.without_pins),
        }
    }

    pub(super) fn asks_pin(&self) -> bool {
        self.methods.iter().any(|method| !method.system.without_pins)
    }
}
