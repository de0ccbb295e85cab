//! The host to which a visitor comes back from another party.

use url::Url;

use crate::federation::Federation;
use crate::handler::Call;

/// The scheme and host of the page to go on to, or the gateway's own if that is on no known host.
pub(crate) fn origin_for(call: &Call, federation: &Federation) -> String {
    let (here, party) = (format!("https://{}", call.host()), &federation.party);
    let url = Url::parse(call.back.as_deref().filter(|it| !it.starts_with('/')).unwrap_or(&here));
    // A visitor can make up a host, and a ticket that was sent there would sign its owner in.
    let named = url.ok().filter(|url| {
        url.host_str().is_some_and(|host| host != party.host && call.snapshot.names_host(host))
    });
    let scheme = party.origin.split(':').next().unwrap_or_default();
    named.map_or(party.origin.clone(), |url| format!("{scheme}://{}", url.authority()))
}
