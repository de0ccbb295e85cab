//! Library cards: recognised by the shape of their numbers, or by a list that is kept as hashes.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::libraries::{CryptoRng, argon2_number};
use crate::value::text::{Shape, checked};
use crate::{FieldType, Invalid, MethodForm, Part, choice};

pub(super) const FORM: MethodForm = MethodForm {
    noun: "a card rule",
    about: "Lets in any card number of this shape, without asking the library.",
    parts: &[
        Part::new("prefix", "Cards start with", "Readers may leave it out.").without_spaces(),
        Part::new("length", "Length", "Of the whole number, such as 14 or 10-14.").without_spaces(),
        Part::new("check", "Check digit", "Codabar cards mostly have Luhn's.")
            .holding(FieldType::Choice(CheckDigit::WORDS)),
    ],
};

/// A card's number, in upper case and without the spaces, dots and dashes that people type.
#[derive(Clone, PartialEq, Eq)]
pub struct CardNumber(String);

impl CardNumber {
    const LIMIT: usize = 40;

    /// Reads up to 40 letters and digits, which a scanner of Code 39 may put between stars.
    pub fn parse(typed: &str) -> Option<Self> {
        let starred = typed.trim().strip_prefix('*').and_then(|rest| rest.strip_suffix('*'));
        let typed = starred.unwrap_or(typed);
        let kept = typed.chars().filter(|&c| !c.is_whitespace() && !"-.–".contains(c));
        let number: String = kept.take(Self::LIMIT + 1).map(|c| c.to_ascii_uppercase()).collect();
        let is_plain = number.bytes().all(|byte| byte.is_ascii_alphanumeric());
        (is_plain && (1..=Self::LIMIT).contains(&number.len())).then_some(Self(number))
    }

    /// Its digits, if they stand between the start and stop letters of Codabar. Some scanners send
    /// those, and some write T, N and E for A, B and D.
    fn between_codabar_letters(&self) -> Option<&str> {
        let is_end = |letter| "ABCDTNE".contains(letter);
        let digits = self.0.strip_prefix(is_end)?.strip_suffix(is_end)?;
        (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())).then_some(digits)
    }
}

impl fmt::Debug for CardNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("CardNumber(..)")
    }
}

choice! {
    /// How a number's last character follows from the digits before it.
    CheckDigit: "a check digit" {
        /// From the right, every second digit is doubled and its digits added; the sum ends in 0.
        Luhn = "luhn",
        /// From the right, digits weigh 1, 3, 1, 3…; the sum ends in 0.
        Ean = "ean",
        /// From the right, digits weigh 1, 2, 3…; 11 divides the sum. A last `X` is 10.
        Mod11 = "mod11",
    }
}

impl CheckDigit {
    fn holds(self, number: &str) -> bool {
        let body = number.trim_start_matches(|c: char| c.is_ascii_alphabetic());
        let weighed = body.chars().rev().zip(0_u32..).map(|(c, place)| {
            let digit =
                c.to_digit(10).or(((self, c, place) == (Self::Mod11, 'X', 0)).then_some(10))?;
            Some(match (self, place % 2) {
                (Self::Mod11, _) => digit * (place + 1),
                (_, 0) => digit,
                (Self::Luhn, _) => digit * 2 % 10 + digit / 5,
                (Self::Ean, _) => digit * 3,
            })
        });
        let modulus = if self == Self::Mod11 { 11 } else { 10 };
        !body.is_empty() && weighed.sum::<Option<u32>>().is_some_and(|sum| sum % modulus == 0)
    }
}

/// Which numbers are a library's: `prefix=29123 length=14 check=luhn`, or `list`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct CardRule {
    is_listed: bool,
    prefix: String,
    length: Option<RangeInclusive<usize>>,
    check: Option<CheckDigit>,
}

impl CardRule {
    /// Whether a number must also be on the method's [`CardList`].
    pub fn is_listed(&self) -> bool {
        self.is_listed
    }

    /// What every number starts with.
    pub fn prefix(&self) -> &str {
        &self.prefix
    }

    /// Whether no number that fits it has a letter.
    pub fn is_all_digits(&self) -> bool {
        // A check digit admits letters only at the start, and a list admits them anywhere.
        let is_rest_digits = match self.check {
            Some(CheckDigit::Mod11) => false,
            Some(CheckDigit::Luhn | CheckDigit::Ean) => !self.is_listed || !self.prefix.is_empty(),
            None => !self.is_listed,
        };
        is_rest_digits && self.prefix.bytes().all(|byte| byte.is_ascii_digit())
    }

    /// The numbers that `typed` may stand for under this rule: itself, or itself after the prefix; and
    /// then the same without a barcode's start and stop letters.
    pub fn readings(&self, typed: &CardNumber) -> impl Iterator<Item = CardNumber> {
        let spellings = [typed.0.as_str()].into_iter().chain(typed.between_codabar_letters());
        let whole = spellings.flat_map(|number| {
            let prefixed = (!self.prefix.is_empty()).then(|| format!("{}{number}", self.prefix));
            [number.to_owned()].into_iter().chain(prefixed)
        });
        whole.filter(|number| self.fits(number)).map(CardNumber)
    }

    /// Whether every number that fits `inner` fits this, leaving their lists aside.
    pub(crate) fn covers(&self, inner: &Self) -> bool {
        let any_length = |rule: &Self| rule.prefix.len().max(1)..=CardNumber::LIMIT;
        let [own, theirs] = [self, inner].map(|it| it.length.clone().unwrap_or(any_length(it)));
        let Some(rest) = inner.prefix.strip_prefix(&self.prefix) else { return false };
        // Only this check admits a last X, and only a list admits other letters.
        let may_end_in_x = inner.check == Some(CheckDigit::Mod11) && self.check.is_none();
        self.is_listed == inner.is_listed
            && (self.is_listed || (rest.bytes().all(|it| it.is_ascii_digit()) && !may_end_in_x))
            && (own.contains(theirs.start()) && own.contains(theirs.end()))
            && (self.check.is_none() || self.check == inner.check)
    }

    fn fits(&self, number: &str) -> bool {
        let Some(rest) = number.strip_prefix(&self.prefix) else { return false };
        let digits = rest.strip_suffix('X').filter(|_| self.check == Some(CheckDigit::Mod11));
        (self.is_listed || digits.unwrap_or(rest).bytes().all(|byte| byte.is_ascii_digit()))
            && self.length.as_ref().is_none_or(|length| length.contains(&number.len()))
            && self.check.is_none_or(|check| check.holds(number))
    }

    fn set(&mut self, part: &str) -> Option<()> {
        match part.split_once('=') {
            None if part == "list" => self.is_listed = true,
            Some(("prefix", prefix)) if self.prefix.is_empty() => {
                self.prefix = CardNumber::parse(prefix)?.0
            }
            Some(("length", length)) if self.length.is_none() => {
                let (least, most) = length.split_once('-').unwrap_or((length, length));
                let length = least.parse().ok()?..=most.parse().ok()?;
                self.length =
                    Some(Some(length).filter(|l| !l.is_empty() && *l.end() <= CardNumber::LIMIT)?);
            }
            Some(("check", name)) if self.check.is_none() => {
                let is_luhn = ["codabar", "mod10"].contains(&name);
                self.check = Some(if is_luhn { CheckDigit::Luhn } else { name.parse().ok()? });
            }
            _ => return None,
        }
        Some(())
    }
}

impl FromStr for CardRule {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        const WHAT: &str = "a card rule";
        const FORM: &str = "write prefix=29123 length=14 check=luhn (or ean, or mod11), or list for uploaded numbers";
        let text = &*checked(text, WHAT, Shape::Line, 200)?;
        let joined =
            text.to_lowercase().split(['=', ':']).map(str::trim).collect::<Vec<_>>().join("=");
        let mut rule = Self::default();
        let mut parts = joined.split([' ', ',', ';']).filter(|part| !part.is_empty());
        let why = match (parts.try_for_each(|part| rule.set(part)), &rule.length) {
            (None, _) => FORM,
            (_, None) if !rule.is_listed => "give the length of a whole number, as in length=14",
            (_, Some(length)) if *length.start() <= rule.prefix.len() => {
                "the length counts the prefix too, and must be greater"
            }
            _ => return Ok(rule),
        };
        Err(Invalid::not(text, WHAT, why))
    }
}

impl fmt::Display for CardRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = [
            self.is_listed.then(|| "list".to_owned()),
            (!self.prefix.is_empty()).then(|| format!("prefix={}", self.prefix)),
            self.length.clone().map(|length| match length.into_inner() {
                (least, most) if least == most => format!("length={least}"),
                (least, most) => format!("length={least}-{most}"),
            }),
            self.check.map(|check| format!("check={check}")),
        ];
        f.write_str(&parts.into_iter().flatten().collect::<Vec<_>>().join(" "))
    }
}

/// A library's card numbers: `$cards$`, a salt, `$`, and each number's hash in order, in hexadecimal.
///
/// The text is searched as it stands, so a snapshot needs no copy of it.
#[derive(Clone, PartialEq, Eq)]
pub struct CardList<T = Box<str>>(T);

const MARK: &str = "$cards$";
const SALT_DIGITS: usize = 32;
const HASH_DIGITS: usize = 16;

impl CardList {
    /// The most numbers in one list.
    const LIMIT: usize = 250_000;

    /// The list for a secret as entered: itself if it is hashed, or else its numbers, hashed.
    ///
    /// It keeps the salt of the `stored` list, so that readers who are on both stay signed in.
    pub(crate) fn accept(
        entered: &str,
        rule: &CardRule,
        stored: Option<Self>,
        rng: &mut dyn CryptoRng,
    ) -> Result<Self, Invalid> {
        if entered.trim().starts_with(MARK) {
            return entered.trim().parse();
        }
        let items = entered.trim_start_matches('\u{FEFF}').split(['\n', '\r', '|', ',', ';', '\t']);
        let items = items.map(|item| item.trim().trim_matches('"')).filter(|item| !item.is_empty());
        let mut numbers = Vec::new();
        for (item, at) in items.zip(1..) {
            let is_heading = at == 1 && !item.contains(|c: char| c.is_ascii_digit());
            // As with a password, the message does not show the number.
            match CardNumber::parse(item).map(|number| rule.readings(&number).next()) {
                _ if is_heading => {}
                _ if numbers.len() == Self::LIMIT => {
                    return Err(Invalid::new("a list holds at most 250,000 numbers"));
                }
                Some(Some(number)) => numbers.push(number),
                Some(None) => return Err(Invalid::new(format!("item {at} does not fit {rule}"))),
                None => {
                    return Err(Invalid::new(format!(
                        "item {at} is not a card number of up to 40 letters and digits"
                    )));
                }
            }
        }
        if numbers.is_empty() {
            return Err(Invalid::new("the list has no card numbers"));
        }
        let fresh = || format!("{:016x}{:016x}", rng.next_u64(), rng.next_u64());
        let salt = stored.map_or_else(fresh, |stored| stored.parts().0.to_owned());
        let mut hashes: Vec<_> = numbers.iter().filter_map(|number| hash(&salt, number)).collect();
        hashes.sort_unstable();
        hashes.dedup();
        let hashes: String = hashes.iter().map(|hash| format!("{hash:016x}")).collect();
        Ok(Self(format!("{MARK}{salt}${hashes}").into()))
    }
}

impl<'a> CardList<&'a str> {
    /// The list that `text` was stored as. Any other text holds no card.
    pub fn stored_as(text: &'a str) -> Self {
        Self(text)
    }
}

impl<T: AsRef<str>> CardList<T> {
    /// The list as it is stored.
    pub fn as_str(&self) -> &str {
        self.0.as_ref()
    }

    /// How many numbers it has.
    pub fn count(&self) -> usize {
        self.hashes().len()
    }

    /// The hash of `number`, if it is on the list.
    pub fn find(&self, number: &CardNumber) -> Option<u64> {
        hash(self.parts().0, number).filter(|&hash| self.holds(hash))
    }

    /// Whether the number with this hash is on the list.
    pub fn holds(&self, hash: u64) -> bool {
        let wanted = format!("{hash:016x}");
        self.hashes().binary_search_by(|listed| listed[..].cmp(wanted.as_bytes())).is_ok()
    }

    /// How many of its numbers `later` lacks.
    pub fn count_missing_from(&self, later: &Self) -> usize {
        self.hashes().iter().filter(|hash| later.hashes().binary_search(hash).is_err()).count()
    }

    fn hashes(&self) -> &[[u8; HASH_DIGITS]] {
        self.parts().1.as_bytes().as_chunks().0
    }

    fn parts(&self) -> (&str, &str) {
        self.as_str().strip_prefix(MARK).and_then(|rest| rest.split_once('$')).unwrap_or_default()
    }
}

/// Argon2id at a cost that lets a whole list be hashed in seconds. Card numbers are few enough to
/// search at any cost, so this keeps them from being read, and no more.
fn hash(salt: &str, number: &CardNumber) -> Option<u64> {
    const MEMORY_KIB: u32 = 16;
    argon2_number(number.0.as_bytes(), salt.as_bytes(), MEMORY_KIB)
}

impl FromStr for CardList {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let list = CardList(text);
        let (salt, hashes) = list.parts();
        let is_hex =
            |text: &str| text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'));
        let is_whole = salt.len() == SALT_DIGITS
            && hashes.len() % HASH_DIGITS == 0
            && (1..=Self::LIMIT).contains(&list.count())
            && is_hex(salt)
            && is_hex(hashes)
            && list.hashes().is_sorted();
        is_whole
            .then(|| Self(text.into()))
            .ok_or_else(|| Invalid::new("give the card numbers, or the whole of their hashed list"))
    }
}

impl<T> fmt::Debug for CardList<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("CardList(..)")
    }
}
