//! All that a kind of record must declare besides its fields.

use crate::libraries::CryptoRng;
use crate::{
    Check, Entries, Field, FieldError, Invalid, MethodKind, MultiOctet, PasswordHash, Scope,
    Search, Stay, Values, quoted,
};

/// The rules of one kind. None has a default, so a kind that leaves one out does not compile.
#[derive(Debug)]
pub struct Rules {
    /// What one record is called in a sentence.
    pub noun: &'static str,
    /// The heading of their list.
    pub plural: &'static str,
    /// The columns of that list. The first links to the record.
    pub listed: &'static [&'static Field],
    /// Who may change them. Only finance may see those that only it may change.
    pub scope: Scope,
    /// How staff change them.
    pub editing: Editing,
    /// What they are found by.
    pub search: Search,
    /// What refuses one, other than a field that cannot be parsed or a reference to nothing.
    pub checks: &'static [Check],
    /// What stops the removal of one, other than the records that refer to it.
    pub dependants: &'static [Dependant],
    /// Whose access a change to one can alter.
    pub bears_on: BearsOn,
}

/// A kind of record with its rules, and with what few kinds do differently.
pub trait HasRules {
    /// Its rules.
    const RULES: Rules;
    /// Whether a reference to a record that does not exist makes it, from its key alone.
    const IS_MADE_ON_FIRST_MENTION: bool = false;

    /// Turns what a person entered into one set of values for each record meant, with key fields in
    /// their canonical spelling. Choices in the key have that already.
    fn respell(entered: Values, _multi_octet: Option<MultiOctet>) -> Result<Entries, FieldError> {
        Ok(entered.into())
    }

    /// What is stored for a secret as it was entered. `values` has the other fields, and the secret
    /// that is stored now.
    fn hash_secret(
        entered: &str,
        values: &Values,
        rng: &mut dyn CryptoRng,
    ) -> Result<String, Invalid> {
        hash_password(entered, values, rng)
    }

    /// The message for when no record's key starts with `parts`.
    fn missing_group(parts: &[&str]) -> String {
        format!("there is no {} under {}", Self::RULES.noun, quoted(&parts.join("|")))
    }
}

/// The hash of a password, which is the stored one if that still fits.
pub(crate) fn hash_password(
    entered: &str,
    values: &Values,
    rng: &mut dyn CryptoRng,
) -> Result<String, Invalid> {
    let stored = values.secret().and_then(|(_, hash)| hash.parse().ok());
    Ok(PasswordHash::accept(entered, stored, rng)?.as_str().into())
}

/// How staff change records. An import can write any kind, as it must take a dump back.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Editing {
    /// In every field, as nothing refers to one record by its key.
    AnyField,
    /// In every field that is not part of the key.
    ExceptKey,
    /// From a day on, so that the days before it stay as they were.
    ByDays(Stay),
    /// Only by an action that checks several together.
    ByAction,
    /// Only by closing a month. They are seen in reports, and have no list.
    ByClosing,
}

/// What needs a record without referring to it in a field.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dependant {
    /// A customer's counts of use, which whoever took its id next would be shown.
    SiteUsage,
    /// Those of an agreement's own visitors, likewise.
    AgreementUsage,
    /// A customer's history, and its place as a former parent in others'. They go too, and stop nothing.
    History,
    /// The methods of this kind that would be left with no provider.
    Methods(MethodKind),
    /// What was read from a federation's metadata. It is removed too, and stops nothing.
    Metadata,
    /// A hub's log of sign-ins.
    NetworkSignIns,
    /// The individuals in a group.
    Individuals,
}

/// Whose access a record can alter. This only says whom to look at: what a change does to them is worked
/// out, so naming too many costs time and nothing else.
#[derive(Debug, Clone, Copy)]
pub enum BearsOn {
    /// Nobody's.
    Nobody,
    /// That of the site with this id.
    Site(&'static Field),
    /// That of this customer, the sites under it, its members and theirs.
    Group(&'static Field),
    /// That of this agreement's recipients and own visitors.
    Agreement(&'static Field),
    /// That of whoever has this product, or one with which it trades a URL.
    Product(&'static Field),
    /// What can be read of this title, by whoever has this product or one of its packages.
    #[expect(missing_docs, reason = "the line above names them")]
    Title { product: &'static Field, title: &'static Field },
    /// How the customer or agreement that it belongs to is recognised.
    Owner,
    /// How those are recognised who have a method that is restricted to this proxy network.
    ProxyNetwork(&'static Field),
    /// How those are recognised who have a method of this kind.
    Methods(MethodKind),
}

/// Some of `Self`'s fields, by name.
macro_rules! fields {
    ($($name:ident),*) => { &[$(Self::FIELD.$name.field()),*] };
}

pub(crate) use fields;
