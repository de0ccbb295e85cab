//! Renders every branch of every template, from samples of all that its page's type allows.
//!
//! In strict mode a field that is missing is an error, which a rare branch would otherwise show first
//! to a member of staff.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::marker::PhantomData;

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use regex_lite::{Captures, Regex};
use rust_embed::{Embed, EmbeddedFile};
use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};
use sitepass_domain::{FieldType, Kind, Scope};
use sitepass_operations::{self as operations, individuals, network};
use sitepass_web::{Page, Templates};

use crate::display::templates::{self, Folder};
use crate::pages::query::ResultPage;
use crate::pages::{change, form, frame, problem};
use crate::routes::{
    audit, business, catalogue, enquiries, importing, library_systems, records, staff,
};

/// How many samples each page is given at least, and at most while it has a branch that none has reached.
const LEAST_SAMPLES: u64 = 300;
const MOST_SAMPLES: u64 = 10_000;

#[test]
fn every_branch_of_every_template_renders() {
    let mut run = Run::new();
    run.page::<problem::ProblemPage>();
    run.page::<form::FormPage>();
    run.page::<change::SecretPage>();
    run.page::<staff::provider::ProviderPage>();
    run.page::<library_systems::TrialPage>();
    run.page::<records::list::ListPage>();
    run.page::<records::details::DetailsPage>();
    run.page::<business::page::BusinessPage>();
    run.page::<importing::upload::UploadPage>();
    run.page::<importing::mapping_page::MappingPage>();
    run.page::<importing::preview::ProgressPage>();
    run.page::<importing::preview::PreviewPage<'_>>();
    run.page::<ResultPage<enquiries::Home>>();
    run.page::<ResultPage<operations::search::Found>>();
    run.page::<ResultPage<operations::explain::Explanation>>();
    run.page::<enquiries::ConflictsPage>();
    run.page::<catalogue::ProductPage>();
    run.page::<ResultPage<operations::catalogue::ProductTitles>>();
    run.page::<ResultPage<operations::catalogue::ProductSubscribers>>();
    run.page::<ResultPage<operations::catalogue::TitleProfile>>();
    run.page::<ResultPage<operations::catalogue::SiteTitles>>();
    run.page::<ResultPage<operations::Page<operations::revisions::RevisionSummary>>>();
    run.page::<ResultPage<operations::revisions::RevisionSummary>>();
    run.page::<audit::UndoPage>();
    run.page::<ResultPage<operations::customer::CustomerProfile>>();
    run.page::<ResultPage<operations::agreement::AgreementProfile>>();
    run.page::<ResultPage<operations::agreement::rule::RuleProfile>>();
    run.page::<ResultPage<operations::federation::FederationProfile>>();
    run.page::<ResultPage<operations::Page<individuals::Summary>>>();
    run.page::<ResultPage<individuals::Profile>>();
    run.page::<ResultPage<individuals::Trace>>();
    run.page::<ResultPage<individuals::outbox::Outbox>>();
    run.page::<ResultPage<sitepass_identity::Report>>();
    run.page::<ResultPage<network::Settlement>>();
    run.page::<ResultPage<operations::Page<network::NetworkSignIn>>>();
    run.page::<ResultPage<operations::Page<operations::pauses::PauseSummary>>>();
    run.page::<ResultPage<operations::pauses::PauseProfile>>();
    run.page::<ResultPage<operations::webhooks::WebhookList>>();
    run.page::<ResultPage<operations::webhooks::WebhookProfile>>();
    run.page::<ResultPage<operations::publishing::Publishing>>();
    run.page::<ResultPage<staff::member::Member>>();
    run.page::<ResultPage<staff::members::Staff>>();
    assert!(run.errors.is_empty(), "{:#?}", run.errors);
    assert!(
        run.unreached.is_empty(),
        "never rendered (is its page listed here?): {:#?}",
        run.unreached
    );
}

/// The templates with `⟦file:line:offset⟧` at the start of each, and of each of their branches.
struct Marked;

impl Embed for Marked {
    fn get(path: &str) -> Option<EmbeddedFile> {
        let mut file = Folder::get(path)?;
        let text = str::from_utf8(&file.data).unwrap();
        let opening = Regex::new(r"^|\{\{(#(if|unless|each|with) |else)[^}]*\}\}").unwrap();
        let marked = opening.replace_all(text, |found: &Captures<'_>| {
            let at = found.get(0).unwrap().end();
            format!("{}⟦{path}:{}:{at}⟧", &found[0], text[..at].split('\n').count())
        });
        file.data = marked.into_owned().into_bytes().into();
        Some(file)
    }

    fn iter() -> impl Iterator<Item = Cow<'static, str>> + 'static {
        Folder::iter()
    }
}

struct Run {
    templates: Templates,
    /// For a field's name, the texts that templates compare it with.
    literals: BTreeMap<String, Vec<String>>,
    unreached: BTreeSet<String>,
    errors: BTreeSet<String>,
}

/// JSON that stands for a page of the type `P`.
struct Sample<P>(Value, PhantomData<P>);

impl<P> Serialize for Sample<P> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

impl<P: Page> Page for Sample<P> {
    const TEMPLATE: &'static str = P::TEMPLATE;
}

fn marks_in(text: &str) -> impl Iterator<Item = &str> {
    text.split('⟦').skip(1).filter_map(|rest| Some(rest.split_once('⟧')?.0))
}

impl Run {
    fn new() -> Self {
        let files = Marked::iter().map(|path| Marked::get(&path).unwrap().data.into_owned());
        let source = String::from_utf8(files.flatten().collect()).unwrap();
        let mut literals = BTreeMap::<_, Vec<_>>::new();
        for found in
            Regex::new(r#"\((?:eq|ne) (?:\S*\.)?(\w+) "(\w+)"\)"#).unwrap().captures_iter(&source)
        {
            literals.entry(found[1].to_owned()).or_default().push(found[2].to_owned());
        }
        Self {
            templates: templates::load::<Marked>().unwrap(),
            literals,
            unreached: marks_in(&source).map(str::to_owned).collect(),
            errors: BTreeSet::new(),
        }
    }

    fn page<P: Page + JsonSchema>(&mut self) {
        let mut types = SchemaSettings::draft2020_12().for_serialize().into_generator();
        let (page, frame) = (types.subschema_for::<P>(), types.subschema_for::<frame::Frame>());
        let file = format!("{}.hbs:", P::TEMPLATE);
        for seed in 0..MOST_SAMPLES {
            if seed >= LEAST_SAMPLES && !self.unreached.iter().any(|mark| mark.starts_with(&file)) {
                break;
            }
            let mut sampler = Sampler {
                definitions: types.definitions(),
                literals: &self.literals,
                rng: StdRng::seed_from_u64(seed),
                fullness: match seed {
                    0 => 0.0,
                    1 => 1.0,
                    _ => [0.2, 0.4, 0.6, 0.8][seed as usize % 4],
                },
            };
            let sample = Sample::<P>(sampler.value("", page.as_value()), PhantomData);
            match self.templates.render(sample.into(), &sampler.value("", frame.as_value())) {
                Ok(html) => marks_in(&html).for_each(|mark| {
                    self.unreached.remove(mark);
                }),
                Err(why) => {
                    self.errors.insert(why.to_string());
                }
            }
        }
    }
}

/// Makes up JSON that fits a schema.
struct Sampler<'a> {
    definitions: &'a Map<String, Value>,
    literals: &'a BTreeMap<String, Vec<String>>,
    rng: StdRng,
    /// The chance that an option is some, a list has items, and a flag is set.
    fullness: f64,
}

impl Sampler<'_> {
    fn value(&mut self, field: &str, schema: &Value) -> Value {
        if let Some(name) = schema["$ref"].as_str().and_then(|path| path.strip_prefix("#/$defs/")) {
            let value = self.value(field, &self.definitions[name]);
            return with_names(value, name);
        }
        let is_full = self.rng.random_bool(self.fullness);
        if let Some(constant) = schema.get("const") {
            return constant.clone();
        } else if let Some(values) = schema["enum"].as_array() {
            return values.choose(&mut self.rng).unwrap().clone();
        } else if let Some(all) = schema["anyOf"].as_array().or(schema["oneOf"].as_array()) {
            let (null, others): (Vec<_>, Vec<_>) = all.iter().partition(|it| it["type"] == "null");
            let chosen = others.choose(&mut self.rng).unwrap();
            return if is_full || null.is_empty() {
                self.value(field, chosen)
            } else {
                Value::Null
            };
        }
        let own_type = match &schema["type"] {
            Value::Array(_) if !is_full => return Value::Null,
            Value::Array(types) => &types[0],
            one => one,
        };
        match own_type.as_str() {
            Some("boolean") => json!(self.rng.random_bool(self.fullness.min(0.5))),
            Some("integer") => {
                let least = schema["minimum"].as_i64().unwrap_or(i64::MIN);
                json!([-1, 0, 1, 2, 201].choose(&mut self.rng).unwrap().max(&least))
            }
            Some("string") => {
                let known = self.literals.get(field).into_iter().flatten().map(String::as_str);
                json!(Vec::from_iter(known.chain(["text", ""])).choose(&mut self.rng))
            }
            Some("array") => match schema["prefixItems"].as_array() {
                Some(items) => items.iter().map(|item| self.value(field, item)).collect(),
                None => {
                    (0..self.length(is_full)).map(|_| self.value(field, &schema["items"])).collect()
                }
            },
            Some("object") => self.object(field, schema, is_full).into(),
            _ => panic!("cannot make up {field}: {schema}"),
        }
    }

    fn length(&mut self, is_full: bool) -> usize {
        if is_full { self.rng.random_range(1..=2) } else { 0 }
    }

    fn object(&mut self, field: &str, schema: &Value, is_full: bool) -> Map<String, Value> {
        let mut object = Map::new();
        for (name, property) in schema["properties"].as_object().into_iter().flatten() {
            let mut required = schema["required"].as_array().into_iter().flatten();
            if required.any(|it| it == name) || self.rng.random_bool(self.fullness) {
                object.insert(name.clone(), self.value(name, property));
            }
        }
        let keys = match field {
            _ if !schema["additionalProperties"].is_object() => Vec::new(),
            "may" => Scope::ALL.iter().map(|scope| scope.as_str()).collect(),
            _ if !is_full => Vec::new(),
            "input" => vec!["exclude"],
            _ => vec!["text"],
        };
        for key in keys {
            object.insert(key.into(), self.value(key, &schema["additionalProperties"]));
        }
        object
    }
}

/// If `value` is a record, gives it the name of each record that it refers to, as the registry would.
fn with_names(mut value: Value, type_name: &str) -> Value {
    let kind = Kind::ALL.iter().find(|kind| format!("{kind:?}") == type_name);
    for field in kind.into_iter().flat_map(|kind| kind.fields()) {
        if matches!(field.holds, FieldType::Reference(_)) && value[field.name].is_string() {
            value["names"][field.name] = json!("name");
        }
    }
    value
}
