//! Well-known OpenID providers, of which two are the portals that pupils start from.

use serde::{Deserialize, Serialize};

use crate::{Field, OidcProvider, Trait, UsageName, choice};

choice! {
    /// A provider whose address and claims are known.
    Preset: "a preset" {
        /// [`SchoolPortal::Clever`]
        Clever = "clever",
        /// [`SchoolPortal::ClassLink`]
        ClassLink = "classlink",
        /// Google Workspace, where a customer is a domain.
        Google = "google",
        /// Microsoft Entra, where a customer is a tenant.
        Microsoft = "microsoft",
    }
}

impl Preset {
    /// What its maker calls it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Clever => "Clever",
            Self::ClassLink => "ClassLink",
            Self::Google => "Google",
            Self::Microsoft => "Microsoft",
        }
    }

    /// What it puts in a provider's fields.
    pub fn fields(self) -> Vec<(&'static Field, &'static str)> {
        let field = OidcProvider::FIELD;
        let (issuer, scopes) = (field.issuer.field(), field.request_scopes.field());
        let mut all = match self {
            Self::Clever => vec![(issuer, "https://clever.com")],
            Self::ClassLink => {
                vec![(issuer, "https://launchpad.classlink.com"), (scopes, "profile oneroster")]
            }
            Self::Google => vec![
                (issuer, "https://accounts.google.com"),
                (scopes, "email"),
                (field.scope_claim.field(), "hd"),
            ],
            Self::Microsoft => vec![
                (issuer, "https://login.microsoftonline.com/organizations/v2.0"),
                (scopes, "profile"),
                (field.organisation_claim.field(), "tid"),
            ],
        };
        all.push((field.name.field(), self.name()));
        all
    }

    /// It as a school portal, if it is one.
    pub fn portal(self) -> Option<SchoolPortal> {
        match self {
            Self::Clever => Some(SchoolPortal::Clever),
            Self::ClassLink => Some(SchoolPortal::ClassLink),
            Self::Google | Self::Microsoft => None,
        }
    }
}

/// A provider that names a reader's district, and can start a sign-in itself. Cookies hold a variant's
/// position, so new ones go last.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum SchoolPortal {
    /// Clever.
    Clever,
    /// ClassLink's LaunchPad.
    ClassLink,
}

impl SchoolPortal {
    /// Every one.
    pub const ALL: [Self; 2] = [Self::Clever, Self::ClassLink];
    /// The claim that has a reader's main school.
    pub const OWN_SCHOOL: &str = "school";
    /// The one that has each of their schools.
    pub const SCHOOLS: &str = "schools";
    /// The one that has their roles, as affiliations.
    pub const AFFILIATION: &str = "affiliation";

    /// The one that has their district.
    pub fn district_claim(self) -> &'static str {
        match self {
            Self::Clever => "district",
            Self::ClassLink => "TenantId",
        }
    }

    /// What a visit through it is counted under.
    pub fn usage_name(self) -> UsageName {
        let preset = match self {
            Self::Clever => Preset::Clever,
            Self::ClassLink => Preset::ClassLink,
        };
        UsageName { word: preset.as_str(), label: preset.name() }
    }

    pub(super) fn api_url(self) -> &'static str {
        match self {
            Self::Clever => "https://api.clever.com",
            Self::ClassLink => "https://nodeapi.classlink.com",
        }
    }

    pub(super) fn claims_for(self, wanted: Trait) -> Vec<&'static str> {
        match wanted {
            Trait::Organisation => vec![self.district_claim()],
            Trait::School => vec![Self::OWN_SCHOOL, Self::SCHOOLS],
            Trait::Affiliation => vec![Self::AFFILIATION],
            Trait::Scope | Trait::Entitlement | Trait::Groups => Vec::new(),
        }
    }
}

/// How closely a sign-in ties a reader to a method's owner. Use is credited to the closest. Cookies hold
/// a variant's position.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Closeness {
    /// The method names their main or only school.
    OwnSchool,
    /// It names no school.
    Usual,
    /// It names one of their several schools, so the district is the surer to credit.
    OtherSchool,
}
