//! A launch from a learning platform, as the gateway's pages give it to a reader to send on.

use sitepass_domain::{Kind, LaunchIds, Method, MethodKind};
use sitepass_persistence::Reading;
use sitepass_resolver::pass::Pass;
use sitepass_resolver::{Snapshot, Visit};

use super::{MethodUsed, Miss};
use crate::Result;
use crate::operation::failure::ensure;
use crate::operation::view::names_of;

/// The most methods that are shown as near. All of Schoology's customers have one client.
const MISS_LIMIT: usize = 20;

/// What was pasted, with the methods that bear on it. Its signature is taken to be right.
pub(super) struct Launch {
    ids: LaunchIds,
    /// Those that name it, whatever their URLs.
    pub(super) methods: Vec<Method>,
    pub(super) misses: Vec<Miss>,
}

impl Launch {
    /// `None` if `text` is not about a launch.
    pub(super) fn read(reading: &mut Reading<'_>, text: &str) -> Result<Option<Self>> {
        let Some(ids) = LaunchIds::find_in(text) else { return Ok(None) };
        ensure(
            !ids.client.is_empty(),
            "sign_in",
            "after lti= and the issuer, give client= and deployment=",
        )?;
        let (mut methods, mut near) = (Vec::new(), Vec::new());
        for method in reading.methods_at(&ids.issuer)? {
            let Some(rule) = method.proof.lti() else { continue };
            let is_for_client = rule.platform.client == ids.client;
            match (is_for_client, rule.deployment()) {
                (true, Some(own)) if own != ids.deployment => {
                    let why =
                        "It is for another deployment. To take every one of this client, use *.";
                    near.push((why, method));
                }
                (true, _) => methods.push(method),
                (false, Some(own)) if own == ids.deployment => {
                    near.push(("It is for another client id.", method));
                }
                (false, _) => {}
            }
        }
        near.truncate(if methods.is_empty() { MISS_LIMIT } else { 0 });
        let names = names_of(reading, Kind::Customer, near.iter().map(|it| it.1.owner.parts()[0]))?;
        let mut misses = Vec::from_iter(near.iter().map(|(why, method)| {
            let (owner, value) = (method.owner.parts(), method.proof.to_string());
            let name = names.get(owner[0]).map(String::as_str);
            let method = MethodUsed::new(owner, name, MethodKind::Lti.as_str(), &value);
            Miss { method: Some(method), why: (*why).into() }
        }));
        if methods.is_empty() && misses.is_empty() {
            misses.push(Miss {
                method: None,
                why: "No method has this issuer and client id.".into(),
            });
        }
        Ok(Some(Self { ids, methods, misses }))
    }

    /// What it earns by a `snapshot` of its methods.
    pub(super) fn passes(&mut self, snapshot: &Snapshot, visit: &Visit<'_>) -> Vec<Pass> {
        let LaunchIds { issuer, client, deployment } = &self.ids;
        match snapshot.lti_platforms(issuer, Some(client), Some(deployment))[..] {
            [] => Vec::new(),
            [platform] => snapshot.passes_by_launch(platform, deployment, visit),
            [_, _, ..] => {
                let why = "Its methods give it different URLs, so the gateway refuses it.".into();
                self.misses.push(Miss { method: None, why });
                Vec::new()
            }
        }
    }
}
