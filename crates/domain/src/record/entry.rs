//! From what a person entered to the record to store. Files, forms and the API all come this way.

use rand_core::CryptoRng;

use crate::{FieldError, FieldType, MultiOctet, Record, Values, read_ranges};

/// The records meant by one row or form: usually one, but a cell may list many ranges.
#[derive(Debug)]
pub struct Entries {
    /// The values of each record.
    pub values: Vec<Values>,
    /// What was accepted but deserves a second look.
    pub warnings: Vec<String>,
}

impl From<Values> for Entries {
    fn from(values: Values) -> Self {
        Self { values: vec![values], warnings: Vec::new() }
    }
}

impl Entries {
    /// One entry for each range in the field `name`, keeping its spelling and its label.
    pub(crate) fn of_ranges(
        entered: Values,
        name: &'static str,
        multi_octet: Option<MultiOctet>,
    ) -> Result<Self, FieldError> {
        let readings = read_ranges(entered.get(name), multi_octet)
            .map_err(|why| FieldError::new(name, why))?;
        let warnings = readings.iter().filter_map(|reading| reading.warning()).collect();
        let copies = std::iter::repeat_n(entered, readings.len());
        let values = readings.into_iter().zip(copies).map(|(reading, mut values)| {
            let canonical = reading.range.to_string();
            if reading.typed != canonical {
                values.set("as_typed", reading.typed);
            }
            if let Some(label) = reading.label.filter(|_| values.get("note").is_empty()) {
                values.set("note", label);
            }
            values.set(name, canonical);
            values
        });
        Ok(Self { values: values.collect(), warnings })
    }
}

/// The record that results from laying the `given` fields over the `stored` record, if any.
///
/// An absent field keeps its value and a blank one is cleared, except that a blank secret is kept.
/// A password in clear is hashed, unless the stored hash is already its hash.
pub fn revise<R: Record>(
    stored: Option<&R>,
    given: &Values,
    rng: &mut dyn CryptoRng,
) -> Result<R, Vec<FieldError>> {
    let (mut values, mut given) = (laid_over(stored, given), given.iter());
    if let Some((field, text)) =
        given.find(|(field, text)| field.holds == FieldType::Secret && !text.trim().is_empty())
    {
        let hash = R::hash_secret(text, &values, rng)
            .map_err(|why| vec![FieldError::new(field.name, why)])?;
        values.set(field.name, hash);
    }
    R::from_values(&values)
}

/// What [`revise`] gives, for `given` fields that [have no secret](Values::has_secret).
pub fn overlay<R: Record>(stored: Option<&R>, given: &Values) -> Result<R, Vec<FieldError>> {
    if stored.is_none()
        && given.iter().all(|(field, text)| field.holds != FieldType::Secret || text.is_empty())
    {
        return R::from_values(given);
    }
    R::from_values(&laid_over(stored, given))
}

fn laid_over<R: Record>(stored: Option<&R>, given: &Values) -> Values {
    let mut values = stored.map_or_else(|| Values::new(R::KIND), R::values);
    for (field, text) in given.iter().filter(|(field, _)| field.holds != FieldType::Secret) {
        values.set(field.name, text);
    }
    values
}
