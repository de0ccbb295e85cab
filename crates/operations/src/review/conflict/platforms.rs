//! Conflicts between methods that name the same deployment of a learning platform.

use std::collections::HashMap;

use sitepass_domain::{Kind, LtiRule, Method, Record};

use super::Finder;
use crate::Link;
use crate::operation::receipt::holder_of;

impl Finder<'_> {
    pub(super) fn platforms(&mut self) {
        fn place_of<'a>(rule: &'a LtiRule, deployment: Option<&'a str>) -> [Option<&'a str>; 3] {
            [Some(&*rule.platform.issuer), Some(&*rule.platform.client), deployment]
        }
        let estate = self.estate;
        let all =
            Vec::from_iter(estate.methods.iter().filter_map(|it| Some((it, it.proof.lti()?))));
        let mut first = HashMap::new();
        for &(method, rule) in &all {
            first.entry(place_of(rule, rule.deployment())).or_insert((method, rule));
        }
        for (method, rule) in all {
            let [same, any] = [rule.deployment(), None].map(|it| first.get(&place_of(rule, it)));
            let is_other = |theirs: &Method| holder_of(&theirs.owner) != holder_of(&method.owner);
            let disagreeing = same.filter(|(_, theirs)| theirs.platform != rule.platform);
            let sharing = same.into_iter().chain(any).find(|(theirs, their_rule)| {
                their_rule.platform == rule.platform && is_other(theirs)
            });
            let (theirs, what_follows) = match (disagreeing, sharing) {
                (Some(&(theirs, _)), _) => {
                    (theirs, "They give it different URLs, so nobody can launch from it")
                }
                (None, Some(&(theirs, _))) => (theirs, "Its readers get the products of both"),
                (None, None) => continue,
            };
            let [other, party] = [theirs, method].map(|it| self.party(&it.owner));
            let summary = format!(
                "{} and {} both have {} of the client {} at {}. {what_follows}.",
                other.text,
                party.text,
                rule.deployment()
                    .map_or("every deployment".into(), |id| format!("the deployment {id}")),
                rule.platform.client,
                rule.platform.issuer
            );
            let fixes = [(theirs, &other), (method, &party)].map(|(method, of)| {
                Link::to(format!("Edit that of {}", of.text), Kind::Method, method.key())
                    .doing("edit")
            });
            let keys = [theirs.key(), method.key()];
            self.report(
                "shared_deployment",
                &keys.each_ref().map(|it| it.as_str()),
                summary,
                vec![other, party],
                fixes.into(),
            );
        }
    }
}
