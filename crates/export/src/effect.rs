//! Who gains and who loses what: the one comparison behind previews, `diff` and the guard.
//!
//! It reads two snapshots, and never the records, so it sees whatever the resolver would. A visit gets
//! in if its URL leads to a product, a way in recognises a holder, and that holder has the product at
//! that time. Each of the three is compared, and on a platform so is the content.

mod content;
mod products;
mod state;
mod ways_in;

use std::cmp::Ordering;
use std::collections::HashSet;

use rayon::prelude::*;
use sitepass_domain::{Day, Estate, Kind, Owner, Site};
use sitepass_resolver::format::Tables;

use self::content::Catalogues;
pub use self::products::Product;
use self::products::{Access, Moves};
use self::state::{Holder, State};
pub use self::ways_in::{Part, WayIn};
use crate::Error;
use crate::compile::compile_with_owners;

/// The times that are compared.
#[derive(Debug, Clone, Copy)]
pub enum When {
    /// All time from this second on, as a snapshot holds future terms too.
    From(i64),
    /// One day of the old export with one of the new, each in its agreement's time zone.
    Days(Day, Day),
}

/// All that differs in access between two states.
#[derive(Debug, Default)]
pub struct Effect {
    /// How many holders had some access before.
    pub sites: usize,
    /// Each that gains or loses, sites first and then by id.
    pub shifts: Vec<Shift>,
}

/// Who can hold access.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum HolderKind {
    /// A site with its locations.
    Customer,
    /// An agreement's own visitors.
    Agreement,
    /// Every visitor to a platform, whose code is the id.
    Anyone,
}

impl HolderKind {
    /// Every one.
    pub const ALL: [Self; 3] = [Self::Customer, Self::Agreement, Self::Anyone];

    /// As `diff` gives it.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Customer => "customer",
            Self::Agreement => "agreement",
            Self::Anyone => "anyone",
        }
    }

    /// The kind of record that its id names.
    pub fn record_kind(self) -> Kind {
        match self {
            Self::Customer => Kind::Customer,
            Self::Agreement => Kind::Agreement,
            Self::Anyone => Kind::Product,
        }
    }
}

/// One who holds access.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct HolderId {
    /// Of which kind.
    pub kind: HolderKind,
    /// Its id.
    pub id: String,
}

/// What differs for one holder.
#[derive(Debug)]
pub struct Shift {
    /// Which.
    pub holder: HolderId,
    /// A site's name.
    pub name: Option<String>,
    /// What only the old state gives it.
    pub loses: Side,
    /// What only the new one does.
    pub gains: Side,
}

/// What one state gives a holder, and the other does not.
#[derive(Debug, Default)]
pub struct Side {
    /// The products that differ for all of its ways in.
    pub products: Vec<Product>,
    /// The ways in that differ.
    pub ways_in: Vec<WayIn>,
    /// What else those give: on site, and off site.
    reached: [Vec<Product>; 2],
}

impl Side {
    /// The products that differ for those who come by one of its `ways_in`.
    pub fn products_by(&self, way_in: &WayIn) -> &[Product] {
        &self.reached[usize::from(way_in.is_off_site())]
    }

    fn is_empty(&self) -> bool {
        self.products.is_empty() && self.ways_in.is_empty()
    }
}

impl Effect {
    /// Compares two snapshots. A holder with no way in has nothing.
    pub(crate) fn between(old: &Tables, new: &Tables, when: When) -> Self {
        let (old, new) = State::both(old, new, when);
        let (had, has) = rayon::join(|| old.reachable_holders(), || new.reachable_holders());
        Comparison::new(&old, &new).of_all(&had, &has, &[])
    }

    /// Compares an estate, or the same part of it, before and after a change at the second `now`.
    ///
    /// What a site has bought counts even while it has no way in. In each of the `successions`, the first
    /// holder's visitors are taken to go on as the second's.
    pub fn of_change(
        estates: [Estate; 2],
        now: i64,
        successions: &[[HolderId; 2]],
    ) -> Result<Self, Error> {
        let methods = estates.iter().flat_map(|estate| &estate.methods);
        let owners = methods.filter_map(|method| match &method.owner {
            Owner::Agreement(id) => Some(id.clone()),
            Owner::Site(_) => None,
        });
        let with_methods: HashSet<_> = owners.collect();
        let [old, new] = estates.map(|estate| {
            let sites = estate.customers.iter();
            let sites = sites.map(|it| Site { customer: it.id.clone(), location: None });
            let agreements = estate.agreements.iter().filter(|it| with_methods.contains(&it.id));
            let agreements = agreements.map(|it| Owner::Agreement(it.id.clone()));
            let owners = Vec::from_iter(sites.map(Owner::Site).chain(agreements));
            compile_with_owners(&estate.in_service(), &owners)
        });
        let (old, new) = (old?, new?);
        let (old, new) = State::both(&old, &new, When::From(now));
        Ok(Comparison::new(&old, &new).of_all(&old.holders(), &new.holders(), successions))
    }
}

struct Comparison<'a> {
    old: View<'a>,
    new: View<'a>,
}

/// One state, with how its URLs and its content differ in the other.
struct View<'a> {
    state: &'a State<'a>,
    moves: Moves<'a>,
    catalogues: Catalogues<'a>,
}

/// A holder in one state, if it is there, with what it has.
struct Standing<'a> {
    state: &'a State<'a>,
    holder: Option<&'a Holder<'a>>,
    access: Access<'a>,
}

impl<'a> Comparison<'a> {
    fn new(old: &'a State<'a>, new: &'a State<'a>) -> Self {
        let view = |state, other, is_old| View {
            state,
            moves: Moves::between(state, other),
            catalogues: Catalogues::between(state, other, is_old),
        };
        let (old, new) = rayon::join(|| view(old, new, true), || view(new, old, false));
        Self { old, new }
    }

    fn of_all(
        &self,
        had: &[Holder<'_>],
        has: &[Holder<'_>],
        successions: &[[HolderId; 2]],
    ) -> Effect {
        let heir_of = |holder: &Holder<'_>| {
            let [_, heir] = successions.iter().find(|[from, _]| holder.is(from))?;
            has.iter().find(|it| it.is(heir))
        };
        let compared = pairs(had, has).into_par_iter().with_min_len(500).filter_map(|(was, is)| {
            let (before, after) =
                (Standing::of(self.old.state, was), Standing::of(self.new.state, is));
            let heir = was.and_then(heir_of).map(|heir| Standing::of(self.new.state, Some(heir)));
            let loses = before.beyond(heir.as_ref().unwrap_or(&after), &self.old);
            let gains = after.beyond(&before, &self.new);
            let holder = is.or(was)?;
            let shift = (!loses.is_empty() || !gains.is_empty()).then(|| {
                let name = holder.name.map(str::to_owned);
                Box::new(Shift { holder: holder.id(), name, loses, gains })
            });
            Some((!before.access.is_empty(), shift))
        });
        let mut effect = Effect::default();
        for (had_access, shift) in compared.collect::<Vec<_>>() {
            effect.sites += usize::from(had_access);
            effect.shifts.extend(shift.map(|shift| *shift));
        }
        let mut opened = self.new.catalogues.open_beyond();
        for (code, closed) in self.old.catalogues.open_beyond() {
            let [loses, gains] = [closed, opened.remove(code).unwrap_or_default()]
                .map(|products| Side { products, ..Side::default() });
            if !loses.is_empty() || !gains.is_empty() {
                let holder = HolderId { kind: HolderKind::Anyone, id: code.into() };
                effect.shifts.push(Shift { holder, name: Some("Anyone".into()), loses, gains });
            }
        }
        effect
    }
}

impl<'a> Standing<'a> {
    fn of(state: &'a State<'a>, holder: Option<&'a Holder<'a>>) -> Self {
        let access = holder.map(|holder| Access::of(state, holder)).unwrap_or_default();
        Self { state, holder, access }
    }

    /// What it gives that `other` does not. The `view` is that of its own state.
    fn beyond(&self, other: &Self, view: &View<'_>) -> Side {
        let mut products = self.access.beyond(&other.access, &view.moves, self.state.times);
        products.extend(view.catalogues.beyond([self.holder, other.holder], &products));
        let both = self.holder.zip(other.holder);
        let both = both.filter(|_| !self.access.is_empty() && !other.access.is_empty());
        let ways =
            both.map(|(own, theirs)| ways_in::beyond((self.state, own), (other.state, theirs)));
        let mut side = Side { products, ways_in: ways.unwrap_or_default(), ..Side::default() };
        if !side.ways_in.is_empty() {
            side.reached = self.access.besides(&side.products, self.state.times);
            side.ways_in.retain(|way| !side.reached[usize::from(way.is_off_site())].is_empty());
        }
        side
    }
}

/// Each holder of two sorted lists, with itself in the other.
fn pairs<'a>(
    old: &'a [Holder<'a>],
    new: &'a [Holder<'a>],
) -> Vec<(Option<&'a Holder<'a>>, Option<&'a Holder<'a>>)> {
    let (mut old, mut new) = (old.iter().peekable(), new.iter().peekable());
    let pairs = std::iter::from_fn(|| {
        let order = match (old.peek(), new.peek()) {
            (Some(old), Some(new)) => old.key.cmp(&new.key),
            (Some(_), None) => Ordering::Less,
            (None, Some(_)) => Ordering::Greater,
            (None, None) => return None,
        };
        Some((old.next_if(|_| order.is_le()), new.next_if(|_| order.is_ge())))
    });
    pairs.collect()
}
