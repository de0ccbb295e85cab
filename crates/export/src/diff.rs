//! The effect of going from one export to another, or one day to another, as the `diff` command gives it.

mod text;

use serde::Serialize;
use sitepass_resolver::format::Tables;

use crate::{Effect, Product, Shift, When};

/// All that differs in access.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Diff {
    /// How many sites had some access before. An agreement with methods of its own counts as one.
    pub sites: usize,
    /// How many of those lose a product or a way in.
    pub losing: usize,
    /// How many sites gain one.
    pub gaining: usize,
    /// Each of those, with the losers first.
    pub changes: Vec<Change>,
}

/// What differs for one site, or for an agreement's own visitors.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Change {
    /// `customer`, `agreement`, or `anyone` for what is open on the platform whose code is the id.
    pub kind: &'static str,
    /// Its id.
    pub id: String,
    /// A customer's name.
    pub name: Option<String>,
    /// The products that it loses.
    pub loses: Vec<Product>,
    /// The products that it gains.
    pub gains: Vec<Product>,
    /// The addresses and other methods that stop letting it in, where it keeps some.
    pub loses_ways_in: Vec<String>,
    /// Those that start to.
    pub gains_ways_in: Vec<String>,
}

impl Change {
    /// Whether it takes anything away.
    pub(crate) fn is_loss(&self) -> bool {
        !self.loses.is_empty() || !self.loses_ways_in.is_empty()
    }

    fn is_gain(&self) -> bool {
        !self.gains.is_empty() || !self.gains_ways_in.is_empty()
    }

    fn of(Shift { holder, name, loses, gains }: Shift) -> Self {
        Self {
            kind: holder.kind.as_str(),
            id: holder.id,
            name,
            loses_ways_in: loses.ways_in.iter().map(ToString::to_string).collect(),
            gains_ways_in: gains.ways_in.iter().map(ToString::to_string).collect(),
            loses: loses.products,
            gains: gains.products,
        }
    }
}

impl Diff {
    /// Compares two snapshots, which may be the same one.
    pub fn between(old: &Tables, new: &Tables, when: When) -> Self {
        let Effect { sites, shifts } = Effect::between(old, new, when);
        let mut changes: Vec<_> = shifts.into_iter().map(Change::of).collect();
        changes.sort_by_key(|change| !change.is_loss());
        Self {
            sites,
            losing: changes.iter().filter(|change| change.is_loss()).count(),
            gaining: changes.iter().filter(|change| change.is_gain()).count(),
            changes,
        }
    }
}
