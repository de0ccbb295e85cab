//! Which services may ask for a sign-in.

use sitepass_domain::{Federation, Invalid, Key, Protocol, RelyingParty, quoted};
use sitepass_persistence::Reading;

use crate::error::Result;

/// The service of a protocol with this id: the one that staff registered, or else a federation's.
pub(super) fn find_service(
    reading: &mut Reading<'_>,
    protocol: Protocol,
    id: &str,
    now: i64,
) -> Result<RelyingParty> {
    let mut federations = reading.all::<Federation>()?;
    federations.retain(|it| {
        it.has_services && it.valid_until.is_none_or(|until| now < until.0.timestamp())
    });
    for federation in [""].into_iter().chain(federations.iter().map(|it| it.id.as_str())) {
        let found = reading.get_by_text::<RelyingParty>(Key::of(&[federation, id]).as_str())?;
        if let Some(found) = found.filter(|it| it.protocol == protocol) {
            return Ok(found);
        }
    }
    let id = quoted(id);
    let why = format!("the service {id} is not registered here, or its metadata has expired");
    Err(Invalid::new(why).into())
}
