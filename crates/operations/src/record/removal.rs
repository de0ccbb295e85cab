//! What stands in the way of a removal, other than the records that refer to what is removed.

use chrono::{DateTime, Utc};
use sitepass_domain::{
    Dependant, Federation, ForeignKey, History, IdentityProvider, Method, MethodKind, Provider,
    ProviderId, Record, RelyingParty, Values, quoted,
};
use sitepass_identity::Individual;
use sitepass_persistence::individuals::Which;
use sitepass_persistence::{Error, Listing, Reading, Tense, Writing};

use crate::{Failure, Result};

/// Fails if something still needs the record, and removes what goes with it. Tells whether that included
/// any of the past.
pub(super) fn release(
    writing: &mut Writing<'_>,
    values: &Values,
    now: DateTime<Utc>,
) -> Result<bool> {
    let mut has_past = forget_ended_stays(writing, values, now)?;
    let key = values.key();
    let id = key.as_str();
    values.kind().rules().dependants.iter().try_for_each(|dependant| match dependant {
        Dependant::SiteUsage => ensure_unused(writing, values, id),
        Dependant::AgreementUsage => {
            ensure_unused(writing, values, &sitepass_stats::holder_of_agreement(id))
        }
        Dependant::History => forget_history(writing, values).map(|was_parent| has_past |= was_parent),
        Dependant::Methods(kind) => ensure_no_method_needs(writing, *kind, id),
        Dependant::Metadata => {
            let federation = Federation::from_values(values).map_err(Failure::Invalid)?;
            forget_metadata(writing, &federation.id)
        }
        Dependant::NetworkSignIns => {
            let is_known = writing.network_tallies((0, i64::MAX))?.iter().any(|it| it.home == id || it.site == id);
            let why = "readers' ids and consent belong to its number, which must never pass to another; suspend it";
            if is_known { Err(Failure::Refused(why.into())) } else { Ok(()) }
        }
        Dependant::Individuals => {
            let members = writing.individuals(Which::Search(&Individual::group_word(id), false), 0, 1)?;
            let why = "it cannot be removed while individuals are in it";
            if members.is_empty() { Ok(()) } else { Err(Failure::Refused(why.into())) }
        }
    })?;
    Ok(has_past)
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

fn ensure_unused(reading: &mut Reading<'_>, values: &Values, holder: &str) -> Result<()> {
    if reading.has_usage_counts(holder)? {
        let (noun, title) = (values.kind().noun(), values.title());
        let why = format!("the {noun} {title} has usage, so it can only be retired");
        return Err(Error::InUse(why).into());
    }
    Ok(())
}

/// Fails if removing the federation or OpenID provider `id` would leave a method of `kind` without a provider.
fn ensure_no_method_needs(reading: &mut Reading<'_>, kind: MethodKind, id: &str) -> Result<()> {
    let methods = reading.find_by(Method::FIELD.kind, [&kind])?;
    let trust = reading.trust_of(&methods)?;
    let is_removed = |provider: &Provider<'_>| match provider {
        Provider::Saml(federation, _) => federation.id.as_str() == id,
        Provider::Oidc(own) => own.id.as_str() == id,
    };
    let needs_it = |method: &&Method| {
        let meant = method.proof.rule().map(|rule| trust.meant_by(kind, rule)).unwrap_or_default();
        !meant.is_empty() && meant.iter().all(is_removed)
    };
    match methods.iter().find(needs_it) {
        Some(Method { owner, proof, .. }) => Err(Failure::Refused(format!(
            "it cannot be removed while the method {} of {owner} needs it",
            quoted(&proof.to_string())
        ))),
        None => Ok(()),
    }
}

/// Removes all that was read from a federation's metadata.
fn forget_metadata(writing: &mut Writing<'_>, id: &ProviderId) -> Result<()> {
    let (providers, services) =
        (writing.under::<IdentityProvider>(id)?, writing.under::<RelyingParty>(id)?);
    writing.remove(&providers)?;
    writing.remove(&services)?;
    Ok(writing.note_federation_check(id.as_str(), None)?)
}
