//! Readers who need no account, as the home's own gateway knows them as a site's visitors.

use std::net::IpAddr;

use serde_json::{Value, json};
use sitepass_domain::{Groups, HomeGroup, Moment};

use super::Home;
use crate::error::Result;
use crate::time::instant;

/// How the gateway's cookies start. No other is passed on to it.
const GATEWAY_COOKIES: [&str; 2] = ["sitepass_session=", "sitepass_workstation="];

/// A visitor whom the home's own gateway knows as one of a site's.
#[derive(Debug, Clone)]
pub struct SiteVisitor {
    /// The customer that they are known as.
    pub(super) customer: String,
    pub(super) groups: Groups,
}

impl Home {
    /// Who the gateway takes the visitor at `address` with this `Cookie` header for, if they may use
    /// a group's product.
    pub fn site_visitor(
        &self,
        address: Option<IpAddr>,
        cookies: &str,
        now: i64,
    ) -> Result<Option<SiteVisitor>> {
        let (Some(address), Some(gateway)) = (address, &self.settings.gateway_url) else {
            return Ok(None);
        };
        let is_gateways =
            |cookie: &&str| GATEWAY_COOKIES.iter().any(|start| cookie.trim().starts_with(start));
        let cookies = Vec::from_iter(cookies.split(';').filter(is_gateways)).join(";");
        let (realm, url) = (self.accounts.realm(), format!("{gateway}/v1/decide"));
        let mut found = None;
        for group in realm.read(|reading| Ok(reading.all::<HomeGroup>()?))? {
            let Some(product) = group.product else { continue };
            // A question that names its time takes no seat.
            let question = json!({
                "product": product.as_str(),
                "ip": address,
                "cookie": cookies,
                "at": Moment(instant(now)).to_string(),
            });
            let answer = match realm.client.post(&url, "application/json", &question.to_string()) {
                Ok(bytes) => serde_json::from_slice::<Value>(&bytes).unwrap_or_default(),
                Err(why) => {
                    tracing::warn!("site visitors are not recognised: {why}");
                    break;
                }
            };
            // Only a site's own visitors count. An agreement's own methods include the network's.
            if let Some(customer) =
                answer["customer"].as_str().filter(|_| answer["allowed"] == true)
            {
                let first = SiteVisitor { customer: customer.into(), groups: Groups::SITE };
                let visitor = found.get_or_insert(first);
                visitor.groups = visitor.groups | group.groups;
            }
        }
        Ok(found)
    }
}
