//! Adding and editing a method in the fields of its kind's [`MethodForm`].

use rand::CryptoRng;
use sitepass_domain::{
    Field, FieldError, FieldType, Kind, Method, MethodForm, MethodKind, Part, Record,
};
use sitepass_persistence::{Reading, Writing};

use crate::operation::view::names_of;
use crate::record::{self, suggestions};
use crate::{Done, Failure, Input, Link, Param, Prepared, Request, Result};

/// The fields that a method of any kind has, besides its value.
const SHARED: [&Field; 5] = [
    Method::FIELD.customer_id.field(),
    Method::FIELD.location.field(),
    Method::FIELD.agreement_id.field(),
    Method::FIELD.proxy_network.field(),
    Method::FIELD.note.field(),
];

/// A kind of method with its form.
#[derive(Debug, Clone, Copy)]
pub struct KindForm {
    /// The kind.
    pub kind: MethodKind,
    /// Its form.
    pub form: &'static MethodForm,
}

impl KindForm {
    /// That of each kind that has one.
    pub fn all() -> impl Iterator<Item = Self> {
        MethodKind::ALL.iter().filter_map(|&kind| Some(Self { kind, form: kind.form()? }))
    }

    /// The name in a path of the action that edits a method of the kind with this word.
    pub fn edit_action(kind: &str) -> String {
        let own = Self::all().find(|it| it.kind.as_str() == kind);
        own.map_or("edit".into(), |it| format!("edit-{}", it.kind))
    }

    /// What is entered.
    pub fn params(self) -> impl Iterator<Item = Param> {
        let own = self.form.parts.iter().map(|part| Param {
            is_required: part.is_required,
            ..Param::new(part.name, part.holds, part.label, part.hint)
        });
        own.chain(SHARED.map(|field| Param { hint: field.hint, ..Param::of(field) }))
    }

    /// What it starts with, for a new method or for the one that `request` is about.
    pub fn prepare(self, reading: &mut Reading<'_>, request: &Request<'_>) -> Result<Prepared> {
        let mut prepared = record::prepare(reading, Kind::Method, request)?;
        for (part, text) in self.form.read(&self.stored_value(reading, request)?) {
            prepared.values.set(part.name, text);
        }
        prepared.subject = owner_given(reading, request.input)?;
        let listed = self.form.parts.iter().filter_map(|part| Some((part.name, part.options?())));
        prepared.options.extend(listed);
        Ok(prepared)
    }

    /// Adds a method, or changes the one that `request` is about.
    pub fn save(
        self,
        writing: &mut Writing<'_>,
        request: &Request<'_>,
        rng: &mut dyn CryptoRng,
    ) -> Result<Done> {
        let stored = self.stored_value(writing, request)?;
        let value = self.form.write(&stored, |name| request.input.given(name));
        let value = value.map_err(Failure::Invalid)?;
        for part in self.form.parts {
            ensure_exists(writing, part, request.input)?;
        }
        let mut input = request.input.clone();
        input.set(Method::FIELD.kind.name, self.kind);
        input.set(Method::FIELD.value.name, value);
        let save = if request.key.is_empty() { record::create } else { record::update };
        match save(writing, Kind::Method, &Request { input: &input, ..*request }, rng) {
            Err(Failure::Invalid(errors)) => Err(self.restate(errors)),
            other => other,
        }
    }

    /// That of the method that `request` is about, which must be of this kind. For a new one it is blank.
    fn stored_value(self, reading: &mut Reading<'_>, request: &Request<'_>) -> Result<String> {
        if request.key.is_empty() {
            return Ok(String::new());
        }
        let method: Method = request.subject(reading)?;
        let value = (method.proof.kind() == self.kind).then(|| method.proof.to_string());
        value.ok_or_else(|| Failure::absent(Method::KIND, request.key))
    }

    /// The form has no field for the whole value, so an error in that goes to its only part, or above it.
    fn restate(self, mut errors: Vec<FieldError>) -> Failure {
        match (errors.iter_mut().find(|it| it.field == Method::FIELD.value.name), self.form.parts) {
            (Some(error), [only]) => error.field = only.name,
            (Some(error), _) => return Failure::Refused(error.message.clone()),
            (None, _) => {}
        }
        Failure::Invalid(errors)
    }
}

/// The customer or agreement that a new method is for, if `input` names one that exists.
fn owner_given(reading: &mut Reading<'_>, input: &Input) -> Result<Option<Link>> {
    let (kind, id) = match input.get(Method::FIELD.customer_id.name) {
        "" => (Kind::Agreement, input.get(Method::FIELD.agreement_id.name)),
        id => (Kind::Customer, id),
    };
    Ok(names_of(reading, kind, [id].into_iter())?.get(id).map(|name| Link::to(name, kind, id)))
}

/// Fails if `part` was given the id of a record that does not exist.
fn ensure_exists(reading: &mut Reading<'_>, part: &Part, input: &Input) -> Result<()> {
    let (FieldType::Reference(kind), id) = (part.holds, input.get(part.name)) else {
        return Ok(());
    };
    if id.is_empty() || !reading.existing(kind, &[id])?.is_empty() {
        return Ok(());
    }
    let why = Failure::absent(kind, id).to_string() + &suggestions(reading, kind, id)?;
    Err(Failure::field(part.name, why))
}
