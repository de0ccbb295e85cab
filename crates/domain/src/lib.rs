//! The records, values and business rules of Sitepass.
//!
//! Text is parsed once, at the edge, into values that cannot be invalid. Nothing here does I/O,
//! reads a clock or draws randomness of its own.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface. To embed access
//! decisions, use `sitepass-resolver`.

mod address;
mod agreement;
mod content;
mod customer;
mod estate;
mod federation;
mod finance;
mod libraries;
mod library_system;
mod membership;
mod method;
mod network;
mod product;
mod record;
mod staff;
mod value;

use sitepass_derive::Record;

pub use address::client::{ForwardedHeader, TrustedProxy, parse_node};
pub use address::label::word_against_range;
pub use address::notation::{MultiOctet, Reading, read_exclusions, read_ranges};
pub use address::set::{Addresses, RangeSet, Run};
pub use address::{Caution, Family, IpRange};
pub use agreement::line_name::LineName;
pub use agreement::lineage::{LineageKind, Origin};
pub use agreement::term::TermKind;
pub use agreement::window::{AccessDays, AccessWindow, Standing};
pub use content::date::PublicationDate;
pub use content::embargo::Embargo;
pub use content::title::{PublicationType, TitleAccess};
pub use content::title_stays::{Intent, Restatement, TitleStays};
pub use content::{Coverage, Perpetual};
pub use customer::Listed;
pub use customer::change_request::{RequestKind, RequestState};
pub use customer::contact::{Party, Role};
pub use customer::directory::{Directory, Relationships};
pub use customer::history::{Dated, History};
pub use customer::institution_ids::InstitutionId;
pub use customer::location::Site;
pub use estate::Estate;
pub use federation::claims::{Attribute, Claims, Trait};
pub use federation::endpoint::{Binding, SecureUrl};
pub use federation::preset::{Closeness, Preset, SchoolPortal};
pub use federation::relying_party::Protocol;
pub use federation::scope::ScopePattern;
pub use federation::trust::{Provider, Trust};
pub use finance::bundle::Weights;
pub use finance::commission_entry::{Basis, Credit};
pub use finance::deferral::Charge;
pub use library_system::{HostAndPort, LibrarySoftware};
pub use membership::PartnerRole;
pub use membership::rules::{BenefitRule, Offer};
pub use method::card::{CardList, CardNumber, CardRule, CheckDigit};
pub use method::federated::FederatedRule;
pub use method::form::{MethodForm, Part};
pub use method::kind::{MethodKind, PassBinding};
pub use method::lti::{LaunchIds, LtiPlatform, LtiRule};
pub use method::owner::Owner;
pub use method::password::{PasswordHash, UserName, new_password};
pub use method::patron_rule::PatronRule;
pub use method::proof::Proof;
pub use method::referrer::{Referrer, ReferrerMatch, ReferrerPattern};
pub use method::region::Region;
pub use method::signed_link::LinkKey;
pub use method::visitors::Visitors;
pub use method::way::{UsageName, Way};
pub use network::groups::Groups;
pub use network::{MemberId, ProfileField};
pub use product::download_limit::{DownloadLimit, PauseReport, PauseScope};
pub use product::url::{RequestedUrl, Served, UrlPrefix};
pub use product::url_content::UrlContent;
pub use product::url_move::UrlMove;
pub use product::url_pattern::UrlPattern;
pub use product::url_piece::Captures;
pub use product::url_rule::CountsAs;
pub use product::usage::{AccessType, DataType, DatabaseType};
pub use record::Record;
pub use record::check::{
    BatchCheck, Change, Channel, Check, Documents, Entry, Refusal, StoredRecords, Unreadable,
};
pub use record::entry::{Entries, overlay, revise};
pub use record::field::{AsField, Field, FieldError, FieldOf, FieldType, FieldValue};
pub use record::key::{Key, KeyOf, KeyPrefix};
pub use record::kind::Kind;
pub use record::kind::types::*;
pub use record::reader::Reader;
pub use record::reference::{ForeignKey, Reference};
pub use record::rules::{BearsOn, Dependant, Editing, HasRules, Rules};
pub use record::search::{Search, SearchTerm};
pub use record::stay::Stay;
pub use record::values::Values;
pub use staff::{Scope, StaffMember, StaffRole};
pub use value::calendar::{Day, Moment, Period, TimeZone};
pub use value::days::{DayRange, DaySet, Timeline};
pub use value::host::{is_local_host, is_plain_host};
pub use value::money::{Currency, Money};
pub use value::month::Month;
pub use value::percent::Percent;
pub use value::text::{
    AggregationCode, AgreementId, BundleName, BusinessAgreementId, ConflictId, ContactId,
    CustomerId, Document, Invalid, ItemId, Line, LocationName, Note, PreferenceKey, ProductCode,
    ProviderId, ProxyName, RequestId, TermName, TitleId, TypeName, on_one_line, quoted,
};
pub use value::words::words;
