//! Customers, which may pay, receive and be parents, and what belongs to one.

pub(crate) mod change_request;
pub(crate) mod contact;
pub(crate) mod directory;
mod family;
pub(crate) mod group_member;
pub(crate) mod history;
pub(crate) mod institution_ids;
pub(crate) mod location;
pub(crate) mod portal_user;
pub(crate) mod preference;

use crate::record::rules::fields;
use crate::{
    AggregationCode, BearsOn, Check, CustomerId, Day, Dependant, Editing, Entries, FieldError,
    HasRules, InstitutionId, Line, Moment, MultiOctet, Note, Record, Rules, Scope, Search, Values,
    choice,
};

/// An institution. Whether it is a payer, a recipient site or a parent follows from what names it.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(customers)]
pub struct Customer {
    /// Its id.
    #[field(key, exported)]
    #[hint = "Your own, such as an account number. It cannot be changed later."]
    pub id: CustomerId,
    /// Its name.
    #[field(title, descriptive, exported)]
    pub name: Line,
    /// School, district, library, consortium, or whatever else the publisher distinguishes.
    #[field(name = "type", descriptive, exported)]
    #[hint = "Such as school, district, library or consortium."]
    pub customer_type: Option<Line>,
    /// Its official parent today. Access is never inherited, in either direction.
    #[field(name = "parent_id", exported, refers = Customer)]
    #[hint = "Its district. Only a recipient rule gives access by this."]
    pub parent: Option<CustomerId>,
    /// The groups that it falls in today, for usage reports and recipient rules.
    #[field(exported)]
    #[hint = "Groups for usage reports and rules, one on each line."]
    pub aggregation_codes: Vec<AggregationCode>,
    /// Its ids in public registers, for COUNTER reports.
    #[field(private)]
    #[hint = "For COUNTER reports, one on each line, such as ROR:05dxps055."]
    pub institution_ids: Vec<InstitutionId>,
    /// Its sales region.
    #[field(descriptive, private)]
    pub region: Option<Line>,
    /// The part of the business that sells to it.
    #[field(private)]
    #[hint = "Whose commission rate applies, if not the product's."]
    pub business_unit: Option<Line>,
    /// Who is credited with its purchases.
    #[field(private)]
    #[hint = "A rep, or a territory."]
    pub sales_rep: Option<Line>,
    /// Whether its visitors are refused. The sites that it pays for are not affected.
    #[field(exported)]
    pub suspended: bool,
    /// Whether it is out of use: kept for the record, but unlisted and never recognised.
    #[field(exported)]
    pub retired: bool,
    /// Whether it is only for testing, so that its use is in no report.
    #[field(private)]
    #[hint = "Its use is left out of every report."]
    pub test_account: bool,
    /// Remote accounts and roaming browsers from this time or earlier count for nothing.
    #[field(maintained, exported)]
    pub remote_revoked_at: Option<Moment>,
    /// Staff's notes.
    #[field(descriptive, private)]
    pub note: Option<Note>,
    /// Its last day, after which it receives nothing.
    #[field(exported)]
    #[hint = "Its last day, after which it receives nothing."]
    pub closed_on: Option<Day>,
    /// Where it is, as readers would say.
    #[field(descriptive, exported)]
    #[hint = "Its town, such as Springfield, IL. Readers see it when they search."]
    pub place: Option<Line>,
    /// Whether readers can find it by its name, if the gateway's setting is not to decide.
    #[field(exported)]
    #[hint = "Whether readers can find it by its name. Blank leaves that to the gateway's list_sites."]
    pub listed: Option<Listed>,
}

choice! {
    /// Whether readers can find a customer by its name.
    Listed: "yes or no" {
        /// They can.
        Yes = "yes",
        /// They cannot.
        No = "no",
    }
}

impl HasRules for Customer {
    const RULES: Rules = Rules {
        noun: "customer",
        plural: "Customers",
        listed: fields![name, id, r#type, parent_id, region],
        scope: Scope::Sites,
        editing: Editing::ExceptKey,
        search: Search::ByName,
        checks: &[Check::WholeFile(family::check)],
        dependants: &[Dependant::SiteUsage, Dependant::History],
        bears_on: BearsOn::Site(Self::FIELD.id.field()),
    };

    fn respell(mut entered: Values, _: Option<MultiOctet>) -> Result<Entries, FieldError> {
        let field = Self::FIELD.institution_ids;
        if let Some(ids) = entered.given(field).filter(|ids| !ids.is_empty()) {
            entered.set(field, institution_ids::respelt(ids));
        }
        Ok(entered.into())
    }
}
