//! What Explain makes of a library card that is taken to be good.

use sitepass_domain::{Customer, Method, MethodKind, Proof, Way};
use sitepass_persistence::Reading;
use sitepass_resolver::pass::Pass;
use sitepass_resolver::{Snapshot, Visit};

use super::{MethodUsed, Miss};
use crate::record::named;
use crate::{Input, Result};

const WAYS: [Way; 2] = [Way::Card(None), Way::Sip2];

/// The methods by which the library that was named takes cards.
#[derive(Default)]
pub(super) struct Cards {
    pub(super) methods: Vec<Method>,
    /// Those that can take none, or that it has none.
    pub(super) misses: Vec<Miss>,
}

impl Cards {
    pub(super) fn read(reading: &mut Reading<'_>, input: &Input) -> Result<Self> {
        let mut cards = Self::default();
        if input.get("library").is_empty() {
            return Ok(cards);
        }
        let library: Customer = named(reading, input, "library")?;
        let mut own = reading.under::<Method>(&library.id)?;
        own.retain(|method| WAYS.map(Way::kind).contains(&method.proof.kind()));
        if own.is_empty() {
            let why = format!("{} has no method for cards.", library.name);
            cards.misses.push(Miss { method: None, why });
        }
        let trust = reading.trust_of(&own)?;
        for method in own {
            match &method.proof {
                Proof::Sip2(rule) if trust.library_system(rule).is_none() => {
                    let (name, kind) = (Some(library.name.as_str()), MethodKind::Sip2.as_str());
                    let used = MethodUsed::new(method.owner.parts(), name, kind, &rule.to_string());
                    let why = format!("There is no library system {}.", rule.system());
                    cards.misses.push(Miss { method: Some(used), why });
                }
                _ => cards.methods.push(method),
            }
        }
        Ok(cards)
    }

    /// What the card earns in `snapshot`, which has no other library's methods for cards. Whether a pass
    /// counts from the visit's address is left to the decision.
    pub(super) fn passes(snapshot: &Snapshot, visit: &Visit<'_>) -> Vec<Pass> {
        let of_way = |way: Way| snapshot.methods(way.kind()).map(move |it| (it, way));
        WAYS.into_iter()
            .flat_map(of_way)
            .map(|(it, way)| it.pass_from_anywhere(way, visit))
            .collect()
    }
}
