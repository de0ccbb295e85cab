//! What stands in the way of a removal, other than the records that refer to what is removed.

use sitepass_domain::{
    Dependant, Federation, IdentityProvider, Method, MethodKind, Provider, ProviderId, Record,
    RelyingParty, Values, quoted,
};
use sitepass_identity::Individual;
use sitepass_persistence::individuals::Which;
use sitepass_persistence::{Error, Reading, Writing};

use crate::{Failure, Result};

/// Fails if something still needs the record, and removes what goes with it.
pub(super) fn release(writing: &mut Writing<'_>, values: &Values) -> Result<()> {
    let key = values.key();
    let id = key.as_str();
    values.kind().rules().dependants.iter().try_for_each(|dependant| match dependant {
        Dependant::SiteUsage => ensure_unused(writing, values, id),
        Dependant::AgreementUsage => {
            ensure_unused(writing, values, &sitepass_stats::holder_of_agreement(id))
        }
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
    })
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
