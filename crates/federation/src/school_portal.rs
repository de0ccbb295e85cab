//! What Clever and ClassLink say of a reader, in an ID token or through their APIs.

use serde_json::Value;
use sitepass_domain::{Attribute, SchoolPortal};

use crate::error::{Error, Result, ensure};
use crate::oidc::{ClaimSet, json, values};

const ANSWER: &str = "answer about the reader";

/// A pupil, teacher or other user. Their name and e-mail address are never read.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Reader {
    portal: SchoolPortal,
    id: String,
    /// Blank for one who joined by themselves.
    district: String,
    main_schools: Vec<String>,
    schools: Vec<String>,
    roles: Vec<String>,
    /// Whether the API has no more to tell.
    is_whole: bool,
}

/// Each id in a list, a number or text with commas.
fn ids(claim: &Value) -> Vec<String> {
    let all = values(claim);
    let each = all.iter().flat_map(|it| it.split(',')).map(str::trim);
    each.filter(|it| !it.is_empty()).map(str::to_owned).collect()
}

fn id(claim: &Value) -> String {
    values(claim).into_iter().next().unwrap_or_default()
}

impl Reader {
    /// The path in the API of `portal` that tells whom an access token is for.
    pub fn path(portal: SchoolPortal) -> &'static str {
        match portal {
            SchoolPortal::Clever => "/v3.0/me",
            SchoolPortal::ClassLink => "/v2/my/info",
        }
    }

    /// Reads the answer from there.
    pub fn read(portal: SchoolPortal, bytes: &[u8]) -> Result<Self> {
        let answer: Value = json(ANSWER, bytes)?;
        let reader = match portal {
            SchoolPortal::Clever => {
                Self::new(portal, &answer["data"]["id"], &answer["data"]["district"])
            }
            // A `BuildingId` is a directory's domain, and no school.
            SchoolPortal::ClassLink => Self {
                main_schools: ids(&answer["OrgId"]),
                roles: values(&answer["Role"]),
                is_whole: true,
                ..Self::new(portal, &answer["UserId"], &answer["TenantId"])
            },
        };
        ensure(!reader.id.is_empty(), Error::Malformed("its answer names nobody")).map(|()| reader)
    }

    /// The one in the claims of a checked ID token, if those name a district.
    pub fn in_token(portal: SchoolPortal, claims: ClaimSet) -> Option<Self> {
        let claims = Value::Object(claims);
        let reader = match portal {
            SchoolPortal::Clever => Self {
                roles: values(&claims["user_type"]),
                ..Self::new(portal, &claims["sub"], &claims["district"])
            },
            SchoolPortal::ClassLink => Self {
                schools: ids(&claims["classLink_org_sourcedids"]),
                roles: values(&claims["classLink_role"]),
                ..Self::new(portal, &claims["sub"], &claims["classLink_tenant_id"])
            },
        };
        Some(reader).filter(|it| !it.district.is_empty())
    }

    fn new(portal: SchoolPortal, user: &Value, district: &Value) -> Self {
        Self {
            portal,
            id: id(user),
            district: id(district),
            main_schools: Vec::new(),
            schools: Vec::new(),
            roles: Vec::new(),
            is_whole: false,
        }
    }

    /// The path in the API that may tell more of their schools and roles.
    pub fn details_path(&self) -> Option<String> {
        let is_fit_for_a_path = self.id.bytes().all(|byte| byte.is_ascii_alphanumeric());
        match self.portal {
            _ if self.is_whole => None,
            SchoolPortal::Clever => is_fit_for_a_path.then(|| format!("/v3.0/users/{}", self.id)),
            SchoolPortal::ClassLink => Some(Self::path(self.portal).into()),
        }
    }

    /// Adds the answer from there.
    pub fn add_details(&mut self, bytes: &[u8]) -> Result<()> {
        let someone_else = Error::Unexpected("its details are about someone else");
        match self.portal {
            SchoolPortal::Clever => {
                let answer: Value = json(ANSWER, bytes)?;
                ensure(id(&answer["data"]["id"]) == self.id, someone_else)?;
                for (role, about) in answer["data"]["roles"].as_object().into_iter().flatten() {
                    self.roles.push(role.clone());
                    self.main_schools.extend(ids(&about["school"]));
                    self.schools.extend(ids(&about["schools"]));
                }
            }
            SchoolPortal::ClassLink => {
                let more = Self::read(self.portal, bytes)?;
                ensure(more.district == self.district, someone_else)?;
                self.roles.extend(more.roles);
                self.main_schools.extend(more.main_schools);
            }
        }
        self.is_whole = true;
        Ok(())
    }

    /// What methods can ask of them, and their id.
    pub fn attributes(&self) -> Vec<Attribute> {
        let is_sole = |first: &&String| self.main_schools.iter().all(|it| it == *first);
        let own = self.main_schools.first().filter(is_sole);
        let others = self.main_schools.iter().chain(&self.schools).filter(|it| Some(*it) != own);
        let mut all = vec![("sub", &*self.id), (self.portal.district_claim(), &*self.district)];
        all.extend(own.map(|it| (SchoolPortal::OWN_SCHOOL, it.as_str())));
        all.extend(others.map(|it| (SchoolPortal::SCHOOLS, it.as_str())));
        all.extend(self.roles.iter().map(|it| (SchoolPortal::AFFILIATION, affiliation(it))));
        all.retain(|(_, value)| !value.is_empty());
        all.sort_unstable();
        all.dedup();
        all.into_iter().map(|(name, value)| (name.into(), value.into())).collect()
    }
}

/// What a role is called in a method. Parents, and roles that we do not know, are no members.
fn affiliation(role: &str) -> &'static str {
    match role.to_lowercase().replace('_', " ").trim() {
        "" => "",
        "student" => "student",
        "teacher" => "faculty",
        "staff" | "school admin" | "district admin" | "tenant administrator" => "staff",
        _ => "affiliate",
    }
}
