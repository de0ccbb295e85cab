//! The list of every kind of record, and what can be asked of a kind at run time.

use crate::libraries::CryptoRng;
use crate::{
    Editing, Entries, Field, FieldError, ForeignKey, HasRules, Invalid, MultiOctet, Record, Rules,
    Scope, Search, Values,
};

/// Calls a macro with its arguments and then every kind: its module, its type and its table, which
/// also names its file and its path in the API. A kind refers only to itself and to earlier ones.
#[macro_export]
macro_rules! all_kinds {
    ($($then:ident)::+ ! { $($arguments:tt)* }) => {
        $($then)::+! {
            $($arguments)*
            product: Product = products,
            content::title: Title = titles,
            content::item: Item = items,
            customer: Customer = customers,
            customer::history: DatedParent = parent_history,
            customer::history: DatedType = type_history,
            customer::history: DatedCodes = code_history,
            customer::group_member: GroupMember = group_members,
            customer::location: Location = locations,
            agreement: BusinessAgreement = business_agreements,
            agreement: Agreement = agreements,
            finance::bundle: Bundle = bundles,
            agreement::term: TermLine = terms,
            agreement::recipient: Recipient = recipients,
            agreement::recipient_rule: RecipientRule = recipient_rules,
            address::proxy: ProxyRange = proxies,
            method: Method = methods,
            customer::preference: Preference = preferences,
            customer::contact: Contact = contacts,
            customer::contact: ContactRole = contact_roles,
            agreement::lineage: Lineage = lineage,
            staff::acknowledgement: Acknowledgement = acknowledgements,
            product::url_rule: UrlRule = url_rules,
            customer::portal_user: PortalUser = portal_users,
            customer::change_request: ChangeRequest = change_requests,
            federation: Federation = federations,
            federation::identity_provider: IdentityProvider = identity_providers,
            federation::oidc_provider: OidcProvider = oidc_providers,
            library_system: LibrarySystem = library_systems,
            federation::relying_party: RelyingParty = services,
            network: NetworkMember = network_members,
            network::home_group: HomeGroup = home_groups,
            membership: Partner = partners,
            membership::benefit: Benefit = benefits,
            finance::commission: Territory = territories,
            finance::commission: CommissionRate = commission_rates,
            finance::commission: Allotment = allotments,
            finance::closed_line: ClosedLine = closed_lines,
            finance::commission_entry: CommissionEntry = closed_commissions,
            finance::closing: Closing = closings,
        }
    };
}

/// Evaluates an expression with a type alias bound to the record type of a [`Kind`]. It is compiled
/// once for each kind, so use [`Values`] where they will do.
///
/// ```
/// use sitepass_domain::{Kind, Record, with_record_type};
///
/// let first_field = with_record_type!(Kind::Product, R => R::FIELDS[0].name);
/// assert_eq!(first_field, "code");
/// ```
#[macro_export]
macro_rules! with_record_type {
    (@each $kind:expr, $alias:ident, $body:expr; $($($module:ident)::+: $record:ident = $table:ident,)*) => {
        match $kind {$(
            $crate::Kind::$record => {
                type $alias = $crate::$record;
                $body
            }
        )*}
    };
    ($kind:expr, $alias:ident => $body:expr) => {{
        use $crate::with_record_type as each_kind;
        $crate::all_kinds!(each_kind! { @each $kind, $alias, $body; })
    }};
}

macro_rules! define_kinds {
    ($($($module:ident)::+: $record:ident = $table:ident,)*) => {
        /// The type of every kind.
        pub(crate) mod types {
            $(pub use crate::$($module)::+::$record;)*
        }

        crate::choice! {
            /// A kind of record, named as its import file is.
            Kind: "a kind of record" {$(
                #[doc = concat!("[`", stringify!($record), "`](crate::", stringify!($record), ")")]
                $record = stringify!($table),
            )*}
        }

        static DEFINITIONS: [Definition; Kind::ALL.len()] = [$(Definition::of::<types::$record>()),*];
    };
}

all_kinds!(define_kinds! {});

/// A record's type with the type erased, so that code for all kinds is compiled once.
pub(crate) struct Definition {
    fields: &'static [Field],
    foreign_keys: &'static [ForeignKey],
    rules: Rules,
    pub(crate) is_made_on_first_mention: bool,
    pub(crate) checked: fn(&Values) -> Result<Values, Vec<FieldError>>,
    pub(crate) respell: fn(Values, Option<MultiOctet>) -> Result<Entries, FieldError>,
    pub(crate) hash_secret: fn(&str, &Values, &mut dyn CryptoRng) -> Result<String, Invalid>,
    pub(crate) missing_group: fn(&[&str]) -> String,
}

impl Definition {
    const fn of<R: Record>() -> Self {
        Self {
            fields: R::FIELDS,
            foreign_keys: R::FOREIGN_KEYS,
            rules: <R as HasRules>::RULES,
            is_made_on_first_mention: R::IS_MADE_ON_FIRST_MENTION,
            checked: |values| R::from_values(values).map(|record| record.values()),
            respell: R::respell,
            hash_secret: R::hash_secret,
            missing_group: R::missing_group,
        }
    }
}

impl Kind {
    #[inline]
    pub(crate) fn definition(self) -> &'static Definition {
        &DEFINITIONS[self as usize]
    }

    /// The fields of its records.
    #[inline]
    pub fn fields(self) -> &'static [Field] {
        self.definition().fields
    }

    /// Its field of this name, for a name that comes from outside or that only some kinds have.
    pub fn field(self, name: &str) -> Option<&'static Field> {
        self.fields().iter().find(|field| field.name == name)
    }

    /// The fields that make its key.
    pub fn key_fields(self) -> impl DoubleEndedIterator<Item = &'static Field> + Clone {
        self.fields().iter().filter(|field| field.is_key)
    }

    /// The field in which address ranges are entered, if it has one.
    pub fn range_field(self) -> Option<&'static Field> {
        self.fields().iter().find(|field| field.holds_ranges)
    }

    /// The flag that stops a record's access for a time, if it has one.
    pub fn suspended_field(self) -> Option<&'static Field> {
        self.field(crate::Customer::FIELD.suspended.name)
    }

    /// The flag that takes a record out of use and off the lists, if it has one.
    pub fn retired_field(self) -> Option<&'static Field> {
        self.field(crate::Customer::FIELD.retired.name)
    }

    /// The field that has the currency of its amounts, if it has any.
    pub fn currency_field(self) -> Option<&'static Field> {
        self.field(crate::TermLine::FIELD.currency.name)
    }

    /// The ways in which its records name others.
    pub fn foreign_keys(self) -> &'static [ForeignKey] {
        self.definition().foreign_keys
    }

    /// All that is declared of it besides its fields.
    pub fn rules(self) -> &'static Rules {
        &self.definition().rules
    }

    /// What one of its records is called in a sentence.
    pub fn noun(self) -> &'static str {
        self.rules().noun
    }

    /// Whether its records have an id of their own, and a name to find them by.
    pub fn is_named(self) -> bool {
        matches!(self.rules().search, Search::ByName)
    }

    /// Whether only finance may see its records.
    pub fn is_financial(self) -> bool {
        self.rules().scope == Scope::Finance
    }

    /// Whether its records are only the figures behind closed months, which staff see in reports.
    pub fn is_kept_by_closing(self) -> bool {
        self.rules().editing == Editing::ByClosing
    }

    /// Whether naming one of its records makes it, so that it is never missing.
    pub fn is_made_on_first_mention(self) -> bool {
        self.definition().is_made_on_first_mention
    }
}
