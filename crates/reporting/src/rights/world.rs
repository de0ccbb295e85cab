//! What COUNTER calls "The World": everyone's use of what is open to anyone.

use sitepass_domain::{Agreement, Customer, Month};
use sitepass_persistence::Reading;
use sitepass_stats::{STRANGERS, agreement_of_holder};

use crate::{Error, Site};

/// All readers, recognised or not.
#[derive(Debug, Clone, Copy)]
pub struct World;

impl World {
    /// Its customer id.
    pub const ID: &str = "0000000000000000";
    /// Its name.
    pub const NAME: &str = "The World";

    /// Whether customers may ask for it, which they may once a stranger has used anything.
    pub fn is_offered(reading: &mut Reading<'_>) -> Result<bool, Error> {
        Ok(reading.has_usage_counts(STRANGERS)?)
    }

    /// The open use of each holder that has counts in these months, but for test accounts.
    pub(crate) fn sites(
        reading: &mut Reading<'_>,
        (first, last): (Month, Month),
    ) -> Result<Vec<Site>, Error> {
        let holders = reading.usage_holders(&first.to_string(), &last.to_string())?;
        let agreements = reading.get_all_by_text::<Agreement>(
            holders.iter().filter_map(|it| agreement_of_holder(it)),
        )?;
        let payer = |holder| Some(agreements.get(agreement_of_holder(holder)?)?.payer.as_str());
        let ids = Vec::from_iter(holders.iter().map(|it| payer(it).unwrap_or(it)));
        let customers = reading.get_all_by_text::<Customer>(ids.iter().copied())?;
        let counted = holders
            .iter()
            .zip(ids)
            .filter(|(_, id)| customers.get(*id).is_none_or(|it| !it.test_account));
        Ok(counted.map(|(holder, _)| Site::open_use(holder.clone())).collect())
    }
}
