//! Importing files through the API, in one request.

use actix_web::http::{Method, StatusCode};
use schemars::{JsonSchema, SchemaGenerator};
use serde::Serialize;
use serde_json::{Map, Value, json};
use sitepass_domain::{FieldError, FieldType, Kind, Scope, quoted};
use sitepass_import::{Counts, Import, Mapping, Report, Source};
use sitepass_operations::{Failure, Input, Param, Receipt, importing, record};
use sitepass_web::Form;

use super::upload::is_importable;
use crate::api::{change, input};
use crate::auth::caller::{Access, Caller};
use crate::call::{Answer, Call};
use crate::endpoint::{Bulk, Endpoint, Work};
use crate::form_data::{self, Part};
use crate::problem::Problem;
use crate::spec::CONSENT;
use crate::state::uploads::ROW_LIMIT;

/// The most errors, and the most warnings, in an answer.
const LISTED: usize = 1_000;
/// What follows a kind in the names of the parts that say how its file is read.
const MAPPING: &str = "mapping";
const WHOLE_LIST: &str = "whole_list";

const SKIP_INVALID: Param = Param::new(
    "skip_invalid",
    FieldType::Flag,
    "",
    "Keep the good rows even if there are bad ones.",
);

/// What an import did, or would do.
#[derive(Serialize, JsonSchema)]
struct ImportReceipt {
    #[serde(flatten)]
    receipt: Receipt,
    /// What became of each file's records.
    files: Vec<FileCounts>,
    /// The first 1,000 causes for which rows were skipped.
    skipped: Vec<String>,
    /// How many things were accepted, but deserve a second look.
    warning_count: usize,
    /// The first 1,000 of them.
    warnings: Vec<String>,
}

/// What became of one file's records.
#[derive(Serialize, JsonSchema)]
struct FileCounts {
    /// Their kind.
    kind: &'static str,
    /// How many are new.
    created: usize,
    /// How many are changed.
    updated: usize,
    /// How many were stored already.
    unchanged: usize,
    /// How many end, as a whole list lacks them.
    ended: usize,
    /// How many rows were skipped.
    skipped_rows: usize,
}

pub(crate) fn endpoint() -> Endpoint {
    let result = SchemaGenerator::subschema_for::<ImportReceipt>;
    let bulk = Bulk { run: answer, media_type: "multipart/form-data", body: body_schema, result };
    Endpoint::new("Import", Access::ByContent, Work::Bulk(bulk))
        .about("Imports files in one transaction. Each is a part that is named after its kind, and needs that kind's scope.")
        .api(Method::POST, "/import")
        .taking([SKIP_INVALID])
        .taking_upload()
}

/// Whether `caller` may send a file of `kind`.
pub(crate) fn may_send(caller: &Caller, kind: Kind) -> bool {
    is_importable(kind) && scopes(kind).all(|scope| caller.may(scope))
}

/// A file passes by the action that otherwise makes some kinds, so those need what the Import page does.
fn scopes(kind: Kind) -> impl Iterator<Item = Scope> {
    [record::scope(kind)]
        .into_iter()
        .chain(record::is_listed_only(kind).then_some(Scope::Agreements))
}

fn body_schema() -> Value {
    let mut parts = Map::new();
    for &kind in Kind::ALL.iter().filter(|&&kind| is_importable(kind)) {
        let about = "A file: CSV, TSV, xlsx, xls or ods.";
        let file = json!({ "type": "string", "format": "binary", "description": about });
        parts.insert(kind.to_string(), file);
        let about = "Its mapping file, in TOML.";
        parts
            .insert(format!("{kind}.{MAPPING}"), json!({ "type": "string", "description": about }));
        let owners = Vec::from_iter(sitepass_import::owners_of(kind).iter().map(|it| it.name));
        if !owners.is_empty() {
            let about = format!(
                "Ends the records that the file lacks. Each item is COLUMN or COLUMN=VALUE, and one \
                 names the owner: {}.",
                owners.join(" or ")
            );
            let list =
                json!({ "type": "array", "items": { "type": "string" }, "description": about });
            parts.insert(format!("{kind}.{WHOLE_LIST}"), list);
        }
    }
    json!({ "type": "object", "properties": parts, "additionalProperties": false })
}

fn answer(mut call: Call<'_>, mut consent: Input) -> Answer {
    let parts = form_data::parts(call.incoming)?.ok_or_else(|| {
        let why = "send multipart/form-data, with each file in a part that is named after its kind";
        Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, why)
    })?;
    let params = Vec::from_iter(call.spec.params.iter().chain(&CONSENT));
    let (options, parts): (Vec<_>, Vec<_>) =
        parts.into_iter().partition(|part| params.iter().any(|param| param.name == part.name));
    let options =
        options.into_iter().map(|it| (it.name, String::from_utf8_lossy(&it.bytes).into()));
    call.input.0.extend(input::from_query(Form::from_iter(options), &params)?.0);
    consent.0.extend(change::take_consent(&mut call.input).0);
    let files = files_in(&call, &parts)?;
    files.iter().for_each(|file| call.input.set(file.kind.as_str(), file.mapping.to_toml()));

    let contents = Vec::from_iter(files.iter().map(|file| file.bytes));
    change::answer(&call, &consent, &contents, |turn| {
        let sources = files.iter().map(|File { kind, bytes, mapping }| {
            let source = Source::new(*kind, kind.as_str(), *bytes, mapping);
            let source = source.map_err(|why| Failure::field(kind.as_str(), why))?;
            Ok(source.limited_to(ROW_LIMIT / files.len()))
        });
        let (sources, setup) = (sources.collect::<Result<_, Failure>>()?, &call.console.setup);
        let import = Import::read(sources, &setup.registry, &mut *(setup.rng)(), &|_| ());
        let import = import.map_err(|why| match why {
            sitepass_import::Error::Registry(why) => Problem::from(why),
            other => Problem::internal(&other),
        })?;
        let kinds = Vec::from_iter(files.iter().map(|file| file.kind.as_str()));
        turn.commit(
            format!("import {}", kinds.join(", ")),
            |writing, rng| {
                let skip_invalid = call.input.flag(SKIP_INVALID.name);
                let report = import.store(writing, skip_invalid, rng, &|_| ())?;
                Ok((importing::done(&report).map_err(|_| refusal(&report))?, report))
            },
            ImportReceipt::new,
        )
    })
}

/// One file of a request.
struct File<'a> {
    kind: Kind,
    bytes: &'a [u8],
    mapping: Mapping,
}

/// The files among `parts`, in the order of their kinds.
fn files_in<'a>(call: &Call<'_>, parts: &'a [Part]) -> Result<Vec<File<'a>>, Problem> {
    let invalid = |why: String| Problem::new(StatusCode::UNPROCESSABLE_ENTITY, why);
    let named = |name: String| parts.iter().filter(move |part| part.name == name);
    let mut kinds = Vec::new();
    for Part { name, .. } in parts {
        let (word, setting) = name.split_once('.').map_or((&**name, None), |it| (it.0, Some(it.1)));
        let kind =
            word.parse().ok().filter(|&kind: &Kind| kind.as_str() == word && is_importable(kind));
        let kind = kind.filter(|_| setting.is_none_or(|it| [MAPPING, WHOLE_LIST].contains(&it)));
        let kind = kind.ok_or_else(|| {
            invalid(format!(
                "there is no part {}; name a file after its kind, as in customers, and its settings \
                 as in customers.{MAPPING} and customers.{WHOLE_LIST}",
                quoted(name)
            ))
        })?;
        kinds.extend((!kinds.contains(&kind)).then_some(kind));
    }
    kinds.sort();
    if kinds.is_empty() {
        return Err(invalid("send a file, in a part that is named after its kind".into()));
    }
    let file = |kind: Kind| {
        for caller in call.caller.iter() {
            scopes(kind).try_for_each(|scope| caller.check(Access::Scope(scope)))?;
        }
        let wrong = |why: String| Problem::from(Failure::field(kind.as_str(), why));
        let [files, saved] =
            [kind.to_string(), format!("{kind}.{MAPPING}")].map(|name| Vec::from_iter(named(name)));
        let ([file], [] | [_]) = (&files[..], &saved[..]) else {
            return Err(wrong("send one file of a kind, with at most one mapping".into()));
        };
        let saved = saved.first().map(|part| Mapping::parse(&part.bytes)).transpose();
        let saved = saved.map_err(|why| wrong(format!("its mapping cannot be read: {why}")))?;
        let whole_list = named(format!("{kind}.{WHOLE_LIST}"));
        let whole_list =
            whole_list.map(|part| String::from_utf8_lossy(&part.bytes).into()).collect();
        let mapping = Mapping { whole_list, ..Mapping::default() }.over(saved.unwrap_or_default());
        Ok(File { kind, bytes: &file.bytes, mapping })
    };
    kinds.into_iter().map(file).collect()
}

/// Each error is under the kind of its file.
fn refusal(report: &Report) -> Problem {
    let errors = report.errors.iter().take(LISTED).map(|error| {
        FieldError::new(error.file.parse().map_or("", |kind: Kind| kind.as_str()), error)
    });
    let first = report.errors.first().map(ToString::to_string).unwrap_or_default();
    let detail = match report.errors.len() {
        0 | 1 => format!("nothing was written: {first}"),
        count => format!("nothing was written, as there are {count} errors; the first is {first}"),
    };
    Problem { errors: errors.collect(), ..Problem::new(StatusCode::UNPROCESSABLE_ENTITY, detail) }
}

impl ImportReceipt {
    fn new(receipt: Receipt, report: Report) -> Self {
        let files = report.counts.iter().map(|&(kind, counts)| {
            let Counts { created, updated, unchanged, ended, refused_rows: skipped_rows } = counts;
            FileCounts { kind: kind.as_str(), created, updated, unchanged, ended, skipped_rows }
        });
        let skipped = report.errors.iter().chain(&report.dependants);
        Self {
            receipt,
            files: files.collect(),
            skipped: skipped.take(LISTED).map(ToString::to_string).collect(),
            warning_count: report.warnings.len(),
            warnings: report.warnings.iter().take(LISTED).map(ToString::to_string).collect(),
        }
    }
}
