//! Whether a member may take part.

use sitepass_domain::{Invalid, NetworkMember, quoted};
use sitepass_persistence::Reading;

use crate::error::Result;

/// The member with this number. It fails if there is none, or it is suspended.
pub(super) fn member(reading: &mut Reading<'_>, id: &str) -> Result<NetworkMember> {
    let why = match reading.get_by_text::<NetworkMember>(id)? {
        Some(found) if found.suspended => format!("{} is suspended from this network", found.name),
        Some(found) => return Ok(found),
        None => format!("{} is not a member of this network", quoted(id)),
    };
    Err(Invalid::new(why).into())
}

pub(super) fn is_in_good_standing(reading: &mut Reading<'_>, id: &str) -> Result<bool> {
    Ok(reading.get_by_text::<NetworkMember>(id)?.is_some_and(|member| !member.suspended))
}
