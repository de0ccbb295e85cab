//! What stands in the way of a removal, other than the records that refer to what is removed.

use sitepass_domain::{Dependant, Federation, Record, Values};
use sitepass_persistence::{Error, Reading, Writing};

use crate::{Failure, Result, federation, network};

/// Fails if something still needs the record, and removes what goes with it.
pub(super) fn release(writing: &mut Writing<'_>, values: &Values) -> Result<()> {
    let key = values.key();
    let id = key.as_str();
    values.kind().rules().dependants.iter().try_for_each(|dependant| match dependant {
        Dependant::SiteUsage => ensure_unused(writing, values, id),
        Dependant::AgreementUsage => {
            ensure_unused(writing, values, &sitepass_stats::holder_of_agreement(id))
        }
        Dependant::Methods(kind) => federation::ensure_no_method_needs(writing, *kind, id),
        Dependant::Metadata => {
            let federation = Federation::from_values(values).map_err(Failure::Invalid)?;
            federation::forget_metadata(writing, &federation.id)
        }
        Dependant::NetworkSignIns | Dependant::Individuals => {
            network::ensure_unneeded(writing, values)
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
