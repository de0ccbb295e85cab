//! `/sitepass/redirector`: where OpenAthens's redirector sends a reader.
//!
//! It may fill in a publisher's template without encoding the target, whose own query would then be cut
//! off at its first `&`.

use crate::handler::{Call, Outcome, Reply};

pub(super) async fn forward(call: &mut Call) -> Outcome {
    call.federation()?;
    let query = call.request.query_string().to_owned();
    let (own, target) = query.split_once("&target=").unwrap_or((query.as_str(), ""));
    if ["http://", "https://", "/"].iter().any(|start| target.starts_with(start)) {
        call.return_to(Some(target.to_owned()));
    }
    let mut fields = url::form_urlencoded::parse(own.as_bytes());
    let entity = fields.find(|(name, _)| name == "entityID").unwrap_or_default().1;
    Ok(Reply::Redirect(call.link_with("/sitepass/login", &[("entityID", &entity)])))
}
