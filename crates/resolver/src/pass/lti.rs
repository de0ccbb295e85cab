//! The learning platforms that methods name, and the passes that a launch from one earns.

use sitepass_domain::{LtiPlatform, LtiRule, MethodKind};

use super::{ExportedMethod, Pass, Way};
use crate::{Snapshot, Visit};

#[doc(hidden)]
impl Snapshot {
    fn lti_methods(
        &self,
        issuer: &str,
        client: Option<&str>,
    ) -> impl Iterator<Item = (ExportedMethod<'_>, &LtiRule)> {
        let near = self.methods_starting(MethodKind::Lti, &LtiRule::start_of(issuer, client));
        near.filter_map(|method| Some((method, method.proof()?.lti()?)))
    }

    /// The platforms that a login could be from. It need not name its client or its deployment, and a deployment
    /// that no method names still has a platform, which can then say who it is.
    pub fn lti_platforms(
        &self,
        issuer: &str,
        client: Option<&str>,
        deployment: Option<&str>,
    ) -> Vec<&LtiPlatform> {
        let rules = Vec::from_iter(self.lti_methods(issuer, client).map(|(_, rule)| rule));
        let closeness = |rule: &LtiRule| match (rule.deployment(), deployment) {
            (Some(own), Some(named)) if own == named => 2,
            (None, _) | (_, None) => 1,
            (Some(_), Some(_)) => 0,
        };
        let best = rules.iter().map(|rule| closeness(rule)).max();
        let closest = rules.into_iter().filter(|rule| Some(closeness(rule)) == best);
        let mut platforms = Vec::from_iter(closest.map(|rule| &rule.platform));
        platforms.sort();
        platforms.dedup();
        platforms
    }

    /// A pass for each method that takes a launch which `platform` signed for `deployment`.
    pub fn passes_by_launch(
        &self,
        platform: &LtiPlatform,
        deployment: &str,
        visit: &Visit<'_>,
    ) -> Vec<Pass> {
        let all = self.lti_methods(&platform.issuer, Some(&platform.client));
        let taking = all.filter(|(_, rule)| rule.takes(platform, deployment));
        let mut passes =
            Vec::from_iter(taking.map(|(method, _)| self.pass(Way::Lti, method.row, visit)));
        passes.dedup();
        passes
    }

    /// Where a product starts: the first of its URL prefixes.
    pub fn first_url_of(&self, product: &str) -> Option<String> {
        let wanted = self.find_product(product)? as usize;
        self.url_prefixes.iter().find(|(_, at)| *at == wanted).map(|(prefix, _)| prefix.to_string())
    }
}
