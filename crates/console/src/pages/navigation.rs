//! The links down the side of every page.

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::Scope;
use sitepass_identity::Identity;

/// A part of the console.
struct Section {
    /// The first segment of its path.
    path: &'static str,
    text: &'static str,
    /// The first segments of the other paths that count as it.
    also: &'static [&'static str],
    /// The scope that its link is shown to, unless it is shown to all.
    scope: Option<Scope>,
    /// For a part of the provider for individuals, whether that offers it.
    is_offered: Option<fn(&Identity) -> bool>,
    group: Group,
}

/// Links of one group stand together.
#[derive(Clone, Copy, PartialEq)]
enum Group {
    Daily,
    Records,
    Business,
    Administration,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct SectionLink {
    path: &'static str,
    text: &'static str,
    /// Whether it starts a group other than the first.
    is_apart: bool,
    current: bool,
}

const SECTIONS: &[Section] = {
    use Group::{Administration, Business, Daily, Records};
    &[
        Section::new(Daily, "", "Today"),
        Section::new(Daily, "explain", "Explain"),
        Section::new(Daily, "conflicts", "Conflicts").also(&["acknowledgements"]),
        Section::new(Daily, "pauses", "Paused downloads"),
        Section::new(Records, "customers", "Customers").also(&[
            "group_members",
            "parent_history",
            "type_history",
            "code_history",
            "locations",
            "portal_users",
            "change_requests",
        ]),
        Section::new(Records, "agreements", "Agreements").also(&[
            "terms",
            "recipients",
            "recipient_rules",
            "business_agreements",
            "bundles",
            "lineage",
        ]),
        Section::new(Records, "products", "Products").also(&[
            "titles",
            "items",
            "preferences",
            "url_rules",
        ]),
        Section::new(Records, "methods", "Methods").also(&["library_systems"]),
        Section::new(Records, "proxies", "Proxy networks"),
        Section::new(Records, "federations", "Federations").also(&[
            "identity_providers",
            "oidc_providers",
            "services",
        ]),
        Section::new(Records, "individuals", "Individuals")
            .also(&["misuse", "outbox", "licence"])
            .needing(Scope::Individuals)
            .offered_if(|identity| identity.provider().is_some()),
        Section::new(Records, "network_members", "Network")
            .also(&["home_groups", "settlement"])
            .offered_if(|identity| identity.hub().is_some() || identity.home().is_some()),
        Section::new(Records, "partners", "Memberships").also(&["benefits"]).offered_if(|_| true),
        Section::new(Records, "contacts", "Contacts").also(&["contact_roles"]),
        Section::new(Business, "deferrals", "Deferrals")
            .also(&["closings"])
            .needing(Scope::Finance),
        Section::new(Business, "renewals", "Renewals").needing(Scope::Finance),
        Section::new(Business, "commissions", "Commissions")
            .also(&["territories", "commission_rates", "allotments"])
            .needing(Scope::Finance),
        Section::new(Business, "turnaways", "Turnaways"),
        Section::new(Administration, "import", "Import").needing(Scope::Agreements),
        Section::new(Administration, "audit", "Audit trail").also(&["revisions"]),
        Section::new(Administration, "webhooks", "Webhooks").needing(Scope::Staff),
        Section::new(Administration, "staff", "Staff").also(&["tokens"]).needing(Scope::Staff),
    ]
};

impl Section {
    const fn new(group: Group, path: &'static str, text: &'static str) -> Self {
        Self { path, text, also: &[], scope: None, is_offered: None, group }
    }

    const fn also(self, also: &'static [&'static str]) -> Self {
        Self { also, ..self }
    }

    const fn needing(self, scope: Scope) -> Self {
        Self { scope: Some(scope), ..self }
    }

    const fn offered_if(self, is_offered: fn(&Identity) -> bool) -> Self {
        Self { is_offered: Some(is_offered), ..self }
    }
}

/// The segment of `path` that tells which section it is in.
pub(super) fn section_of(path: &str) -> &str {
    path.trim_start_matches("/new").split('/').nth(1).unwrap_or_default()
}

/// The links for a caller who is in the section `current`.
pub(super) fn links(
    current: &str,
    identity: Option<&Identity>,
    may: impl Fn(Scope) -> bool,
) -> Vec<SectionLink> {
    let shown = SECTIONS.iter().filter(|section| {
        section.scope.is_none_or(&may)
            && section.is_offered.is_none_or(|is_offered| identity.is_some_and(is_offered))
    });
    let mut group = Group::Daily;
    let links = shown.map(|section| SectionLink {
        path: section.path,
        text: section.text,
        is_apart: std::mem::replace(&mut group, section.group) != section.group,
        current: section.path == current || section.also.contains(&current),
    });
    links.collect()
}
