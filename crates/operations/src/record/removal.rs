//! What stands in the way of a removal, other than the records that refer to what is removed.

use chrono::{DateTime, Utc};
use sitepass_domain::{
    Dependant, Federation, ForeignKey, History, IdentityProvider, Key, Method, MethodKind,
    Provider, ProviderId, Record, RelyingParty, Values, quoted,
};
use sitepass_identity::Individual;
use sitepass_persistence::individuals::Which;
use sitepass_persistence::{Listing, Reading, Tense, Writing};

use crate::{Failure, Result};

/// Fails if something still needs the record, and removes what goes with it. Tells whether that included
/// any of the past.
pub(super) fn release(
    writing: &mut Writing<'_>,
    values: &Values,
    now: DateTime<Utc>,
) -> Result<bool> {
    if let Some(Need { why, .. }) = need_of(writing, values, &|_| false)? {
        return Err(Failure::Refused(why));
    }
    let mut has_past = forget_ended_stays(writing, values, now)?;
    let dependants = values.kind().rules().dependants;
    if dependants.contains(&Dependant::History) {
        has_past |= forget_history(writing, values)?;
    }
    if dependants.contains(&Dependant::Metadata) {
        let federation = Federation::from_values(values).map_err(Failure::Invalid)?;
        forget_metadata(writing, &federation.id)?;
    }
    Ok(has_past)
}

/// Why a record cannot be removed, though none refers to it.
pub(crate) struct Need {
    pub(crate) why: String,
    /// The method that needs it, if that is why.
    pub(crate) method: Option<Key>,
}

/// What stops the removal of a record, if anything does. A method that `goes_too` does not.
pub(crate) fn need_of(
    reading: &mut Reading<'_>,
    values: &Values,
    goes_too: &dyn Fn(&Key) -> bool,
) -> Result<Option<Need>> {
    let key = values.key();
    let id = key.as_str();
    let used = || {
        let (noun, title) = (values.kind().noun(), values.title());
        format!("the {noun} {title} has usage, so it can only be retired")
    };
    for dependant in values.kind().rules().dependants {
        let why = match dependant {
            Dependant::History | Dependant::Metadata => None,
            Dependant::SiteUsage => reading.has_usage_counts(id)?.then(used),
            Dependant::AgreementUsage => {
                reading.has_usage_counts(&sitepass_stats::holder_of_agreement(id))?.then(used)
            }
            Dependant::Methods(kind) => match need_of_methods(reading, *kind, id, goes_too)? {
                Some(need) => return Ok(Some(need)),
                None => None,
            },
            Dependant::NetworkSignIns => {
                let tallies = reading.network_tallies((0, i64::MAX))?;
                let why = "readers' ids and consent belong to its number, which must never pass to another; suspend it";
                tallies.iter().any(|it| it.home == id || it.site == id).then(|| why.into())
            }
            Dependant::Individuals => {
                let word = Individual::group_word(id);
                let members = reading.individuals(Which::Search(&word, false), 0, 1)?;
                let why = "it cannot be removed while individuals are in it";
                (!members.is_empty()).then(|| why.into())
            }
        };
        if let Some(why) = why {
            return Ok(Some(Need { why, method: None }));
        }
    }
    Ok(None)
}

/// Removes the stays that are over, and that would name nothing once `values` are gone. Tells whether
/// there were any.
fn forget_ended_stays(
    writing: &mut Writing<'_>,
    values: &Values,
    now: DateTime<Utc>,
) -> Result<bool> {
    let (kind, mut has_any) = (values.kind(), false);
    for foreign_key in ForeignKey::all_to(kind).filter(|it| it.field.kind.stay().is_some()) {
        let parts = || kind.key_fields().zip(foreign_key.parts);
        let equal = parts().map(|(ours, _)| (ours, values.get(ours).into())).collect();
        if writing.list(&Listing { equal, limit: 2, ..Listing::of(kind) })?.len() == 1 {
            let equal = parts().map(|(ours, theirs)| (*theirs, values.get(ours).into())).collect();
            let (tense, kind) = (Some(Tense::Ended(now)), foreign_key.field.kind);
            let ended = writing.list(&Listing { equal, tense, ..Listing::of(kind) })?;
            has_any |= !ended.is_empty();
            writing.remove_keys(kind, ended.iter().map(Values::key).collect())?;
        }
    }
    Ok(has_any)
}

/// Removes a customer's histories, and blanks it in the past days of its former children. Tells whether
/// it had any.
fn forget_history(writing: &mut Writing<'_>, customer: &Values) -> Result<bool> {
    let (id, today) = (customer.key(), writing.today()?);
    for history in History::ALL {
        let rows = writing.values_with(history.customer, vec![id.as_str()])?;
        writing.remove_keys(history.kind(), rows.iter().map(Values::key).collect())?;
    }
    let history = History::PARENTS;
    let rows = writing.values_with(history.value, vec![id.as_str()])?;
    let was_parent = !rows.is_empty();
    for row in rows {
        let own = writing.values_with(history.customer, vec![row.get(history.customer)])?;
        let is_past = |later: Option<_>| history.start_of(&row) < later && later <= Some(today);
        if own.iter().any(|later| is_past(history.start_of(later))) {
            writing.replace(history.kind(), &[], vec![row.with(history.value, "")])?;
        }
    }
    Ok(was_parent)
}

/// Finds a method of `kind` that the removal of the federation, provider or library system `id` would leave without one.
fn need_of_methods(
    reading: &mut Reading<'_>,
    kind: MethodKind,
    id: &str,
    goes_too: &dyn Fn(&Key) -> bool,
) -> Result<Option<Need>> {
    let methods = reading.find_by(Method::FIELD.kind, [&kind])?;
    let trust = reading.trust_of(&methods)?;
    let is_removed = |provider: &Provider<'_>| match provider {
        Provider::Saml(federation, _) => federation.id.as_str() == id,
        Provider::Oidc(own) => own.id.as_str() == id,
    };
    let needs_it = |method: &&Method| {
        if let Some(rule) = method.proof.patron_rule() {
            return rule.system().as_str() == id;
        }
        let meant = method.proof.rule().map(|rule| trust.meant_by(kind, rule)).unwrap_or_default();
        !meant.is_empty() && meant.iter().all(is_removed)
    };
    let method = methods.iter().filter(|it| !goes_too(&it.key())).find(needs_it);
    Ok(method.map(|method| {
        let (owner, proof) = (&method.owner, quoted(&method.proof.to_string()));
        let why = format!("it cannot be removed while the method {proof} of {owner} needs it");
        Need { why, method: Some(method.key()) }
    }))
}

/// Removes all that was read from a federation's metadata.
fn forget_metadata(writing: &mut Writing<'_>, id: &ProviderId) -> Result<()> {
    let (providers, services) =
        (writing.under::<IdentityProvider>(id)?, writing.under::<RelyingParty>(id)?);
    writing.remove(&providers)?;
    writing.remove(&services)?;
    Ok(writing.note_federation_check(id.as_str(), None)?)
}
