//! Methods: the ways in which a site's visitors are recognised.

pub(crate) mod card;
pub(crate) mod federated;
pub(crate) mod form;
pub(crate) mod kind;
pub(crate) mod lti;
pub(crate) mod owner;
pub(crate) mod password;
pub(crate) mod patron_rule;
pub(crate) mod proof;
pub(crate) mod referrer;
pub(crate) mod region;
pub(crate) mod signed_link;
pub(crate) mod visitors;
pub(crate) mod way;

use std::borrow::Cow;
use std::collections::HashMap;

use self::proof::NO_SECRET;
use crate::libraries::CryptoRng;
use crate::record::rules::fields;
use crate::record::rules::hash_password;
use crate::{
    AgreementId, BearsOn, CardList, CardRule, Change, Check, CustomerId, Editing, Entries,
    FieldError, HasRules, Invalid, KeyPrefix, Kind, Line, LinkKey, LocationName, MethodKind,
    MultiOctet, Note, Owner, PasswordHash, Proof, ProxyName, Record, Region, Rules, Scope, Search,
    SearchTerm, StoredRecords, Unreadable, Values, quoted,
};

/// One way of recognising an owner's visitors. Stored once, however many agreements a site is on.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(methods)]
pub struct Method {
    /// Whose visitors it recognises.
    #[field(name = "customer_id", of = Option<CustomerId>, key, exported, refers = Customer)]
    #[field(
        name = "location", of = Option<LocationName>, key, exported,
        refers = Location(customer_id, location)
    )]
    #[hint = "Blank for the whole site."]
    #[field(name = "agreement_id", of = Option<AgreementId>, key, exported, refers = Agreement)]
    #[hint = "Only if it belongs to no customer."]
    pub owner: Owner,
    /// What a visit must show.
    #[field(name = "kind", of = MethodKind, key, exported)]
    #[field(name = "value", of = Line, key, exported, ranges)]
    #[hint = "A range, the URL of a members' page, or a user name. For cards, prefix=29123 \
              length=14 check=luhn. For SAML and OpenID, the provider's id and any of scope=, \
              organisation=, affiliation= and entitlement=. For SIP2, the library system's id. \
              For a region, a code such as US-WI."]
    #[field(name = "secret", of = Option<PasswordHash>, exported)]
    #[hint = "A password, or a signed link's public key. Blank keeps the present one."]
    pub proof: Proof,
    /// The proxy network that the visit must also come from.
    #[field(exported, refers = ProxyRange(proxy_network))]
    #[hint = "If set, the method counts only from inside it."]
    pub proxy_network: Option<ProxyName>,
    /// How its range was entered, if that differs from how it is shown.
    #[field(private, holds = Spelling)]
    pub as_typed: Option<Line>,
    /// Staff's notes.
    #[field(descriptive, private)]
    pub note: Option<Note>,
}

impl HasRules for Method {
    const RULES: Rules = Rules {
        noun: "method",
        plural: "Methods",
        listed: fields![value, kind, customer_id, location, agreement_id, proxy_network],
        scope: Scope::Sites,
        editing: Editing::AnyField,
        search: Search::By(|values| kind_in(values)?.search_term(values.get(Self::FIELD.value))),
        checks: &[Check::Others(check_user_names)],
        dependants: &[],
        bears_on: BearsOn::Owner,
    };

    fn respell(
        mut entered: Values,
        multi_octet: Option<MultiOctet>,
    ) -> Result<Entries, FieldError> {
        let (value, secret) = (Self::FIELD.value.field(), Self::FIELD.secret);
        // Reading the record reports a bad kind, beside whatever else is wrong.
        let Some(kind) = kind_in(&entered) else { return Ok(entered.into()) };
        if kind.is_range() {
            // Otherwise it would be hashed for each range, only to be refused.
            if entered.has_secret() {
                return Err(secret.error(NO_SECRET));
            }
            let readings = kind.read_ranges(entered.get(value), multi_octet);
            return Entries::of_ranges(&entered, value, &readings.map_err(|why| value.error(why))?);
        }
        entered.set(value, kind.canonical(entered.get(value)).map_err(|why| value.error(why))?);
        let region =
            entered.get(value).parse::<Region>().ok().filter(|_| kind == MethodKind::Region);
        let warnings = Vec::from_iter(region.and_then(|it| it.caution()));
        Ok(Entries { warnings, ..entered.into() })
    }

    fn hash_secret(
        entered: &str,
        values: &Values,
        rng: &mut dyn CryptoRng,
    ) -> Result<String, Invalid> {
        if kind_in(values) == Some(MethodKind::SignedLink) {
            return Ok(entered.parse::<LinkKey>()?.as_str().into());
        }
        if kind_in(values) != Some(MethodKind::Card) {
            return hash_password(entered, values, rng);
        }
        let rule = values.get(Self::FIELD.value).parse().ok().filter(CardRule::is_listed);
        let (rule, stored) = (rule.ok_or(Invalid::new(NO_SECRET))?, values.get(Self::FIELD.secret));
        Ok(CardList::accept(entered, &rule, stored.parse().ok(), rng)?.as_str().into())
    }
}

impl KeyPrefix<Method> for AgreementId {
    fn prefix_text(&self) -> Cow<'_, str> {
        format!("||{self}").into()
    }
}

impl KeyPrefix<Method> for Owner {
    fn prefix_text(&self) -> Cow<'_, str> {
        self.parts().join("|").into()
    }
}

fn kind_in(method: &Values) -> Option<MethodKind> {
    method.get(Method::FIELD.kind).parse().ok()
}

/// A user name, or a key's name, must lead to one owner, or a sign-in could not tell which site to credit.
fn check_user_names(
    stored: &mut dyn StoredRecords,
    changes: &mut [Change],
) -> Result<(), Unreadable> {
    let parsed = |values: &Values| Method::from_values(values).ok();
    let mut claimed: HashMap<_, Owner> = HashMap::new();
    for change in changes.iter_mut().filter(|change| change.before.is_none()) {
        let has_name = |values: &&Values| kind_in(values).is_some_and(MethodKind::has_unique_name);
        let Some(method) = change.after.as_ref().ok().filter(has_name).and_then(parsed) else {
            continue;
        };
        let (kind, name) = (method.proof.kind(), method.proof.to_string());
        let namesakes = stored.found_by(Kind::Method, SearchTerm::UserName(name.clone()))?;
        let first = namesakes.iter().filter_map(parsed).find(|it| it.proof.kind() == kind);
        let first_owner = first.map_or_else(|| method.owner.clone(), |first| first.owner);
        let owner = claimed.entry((kind, name.clone())).or_insert(first_owner);
        if *owner != method.owner {
            let noun = if kind.is_password() { "user name" } else { "key name" };
            let why = format!("the {noun} {} belongs to {owner}", quoted(&name));
            change.refuse(Method::FIELD.value.error(why));
        }
    }
    Ok(())
}
