//! From what a person entered to the record to store. Files, forms and the API all come this way.

use crate::libraries::CryptoRng;
use crate::{
    Field, FieldError, FieldType, Invalid, MultiOctet, Reading, Record, Values, on_one_line,
};

/// The most bytes that the ranges of one list may hold in copies of what they share.
const COPY_LIMIT: usize = 32 << 20;

/// The records meant by one row or form: usually one, but a cell may list many ranges.
#[derive(Debug)]
pub struct Entries {
    /// The values of each record.
    pub values: Vec<Values>,
    /// What was accepted but deserves a second look.
    pub warnings: Vec<String>,
    /// The words beside its ranges, which were taken as mere names.
    pub labels: Vec<String>,
}

impl From<Values> for Entries {
    fn from(values: Values) -> Self {
        Self { values: vec![values], warnings: Vec::new(), labels: Vec::new() }
    }
}

impl Entries {
    /// One entry for each of the `readings` of the field `ranges`, keeping its spelling and its label.
    pub fn of_ranges(
        entered: &Values,
        ranges: &'static Field,
        readings: &[Reading],
    ) -> Result<Self, FieldError> {
        let holding = |holds| entered.kind().fields().iter().find(|field| field.holds == holds);
        let (spelling, note) = (holding(FieldType::Spelling), holding(FieldType::Note));
        // The list itself is not copied, or each of its ranges would hold all the others.
        let (mut shared, mut size) = (Values::new(entered.kind()), 0);
        for (field, text) in entered.iter().filter(|(field, _)| *field != ranges) {
            shared.set(field, text);
            size += text.len();
        }
        let labels = readings.iter().filter_map(|reading| reading.label.as_deref());
        if size * readings.len() + labels.clone().map(str::len).sum::<usize>() > COPY_LIMIT {
            let why = "with a copy of the note and the other fields for each range, the list is \
                       larger than 32 MiB; enter it in parts";
            return Err(ranges.error(why));
        }
        let values = readings.iter().map(|reading| {
            let (mut values, canonical) = (shared.clone(), reading.range.to_string());
            if let Some(spelling) = spelling.filter(|_| reading.typed != canonical) {
                values.set(spelling, on_one_line(&reading.typed));
            }
            if let (Some(note), Some(label)) = (note, &reading.label)
                && values.get(note).is_empty()
            {
                values.set(note, label);
            }
            values.set(ranges, canonical);
            values
        });
        let mut labels: Vec<_> = labels.collect();
        labels.dedup();
        Ok(Self {
            values: values.collect(),
            warnings: readings.iter().filter_map(Reading::warning).collect(),
            labels: labels.into_iter().map(str::to_owned).collect(),
        })
    }
}

impl Values {
    /// Turns what a person entered into one set of values for each record meant, with key fields in
    /// their canonical spelling.
    pub fn interpret(mut self, multi_octet: Option<MultiOctet>) -> Result<Entries, FieldError> {
        for field in self.kind().key_fields() {
            // Reading the record reports a word that is no choice, beside whatever else is wrong.
            if let FieldType::Choice(words) = field.holds
                && let Some(word) = words.iter().find(|it| it.eq_ignore_ascii_case(self.get(field)))
                && *word != self.get(field)
            {
                self.set(field, word);
            }
        }
        (self.kind().definition().respell)(self, multi_octet)
    }

    /// The [checked](Self::checked) values that result from laying these over the `stored` ones.
    ///
    /// An absent field keeps its value and a blank one is cleared, except that a blank secret is kept.
    /// A password in clear is hashed, unless the stored hash is already its hash.
    pub fn revise(
        &self,
        stored: Option<&Self>,
        rng: &mut dyn CryptoRng,
    ) -> Result<Self, Vec<FieldError>> {
        let mut values = self.laid_over(stored);
        if let Some((field, text)) = self.secret() {
            values.set(field, values.hash_of(text, rng).map_err(|why| vec![field.error(why)])?);
        }
        values.checked()
    }

    /// Puts what would be stored in the place of a secret as it was entered, so that the slow work is
    /// done before [`revise`](Self::revise). One that would be refused is left as it is.
    pub fn hash_secret(&mut self, stored: Option<&Self>, rng: &mut dyn CryptoRng) {
        if let Some((field, text)) = self.secret()
            && let Ok(hash) = self.laid_over(stored).hash_of(text, rng)
        {
            // Anew, so that the secret does not stay in memory beside its hash.
            *self = self.laid_over(None).with(field, hash);
        }
    }

    fn hash_of(&self, secret: &str, rng: &mut dyn CryptoRng) -> Result<String, Invalid> {
        (self.kind().definition().hash_secret)(secret, self, rng)
    }

    /// What [`revise`](Self::revise) gives, for values that [have no secret](Self::has_secret).
    pub fn overlay(&self, stored: Option<&Self>) -> Result<Self, Vec<FieldError>> {
        let is_bare =
            |(field, text): (&Field, &str)| field.holds != FieldType::Secret || text.is_empty();
        if stored.is_none() && self.iter().all(is_bare) {
            return self.checked();
        }
        self.laid_over(stored).checked()
    }

    fn laid_over(&self, stored: Option<&Self>) -> Self {
        let mut values = stored.map_or_else(|| Self::new(self.kind()), Self::clone);
        for (field, text) in self.iter().filter(|(field, _)| field.holds != FieldType::Secret) {
            values.set(field, text);
        }
        values
    }
}

/// [`Values::revise`] for a record of a known type.
pub fn revise<R: Record>(
    stored: Option<&R>,
    given: &Values,
    rng: &mut dyn CryptoRng,
) -> Result<R, Vec<FieldError>> {
    R::from_values(&given.revise(stored.map(R::values).as_ref(), rng)?)
}

/// [`Values::overlay`] for a record of a known type.
pub fn overlay<R: Record>(stored: Option<&R>, given: &Values) -> Result<R, Vec<FieldError>> {
    R::from_values(&given.overlay(stored.map(R::values).as_ref())?)
}
