//! One operation as the web sees it: what is declared of it, and the work that it does.

use std::sync::Arc;

use actix_web::http::Method;
use rand::CryptoRng;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Serialize;
use serde_json::{Value, json};
use sitepass_domain::Kind;
use sitepass_operations::{Done, Input, Param, Prepared, Result};
use sitepass_persistence::{Reading, Writing};

use crate::auth::caller::Access;
use crate::call::{Answer, Call, Prepare, Read};
use crate::pages::change::Change;
use crate::pages::frame::TitledPage;
use crate::pages::query::{self, Found, ResultPage, Shown};
use crate::problem::Problem;
use crate::spec::{CONSENT, Spec};

pub(crate) struct Endpoint {
    pub(crate) spec: Spec,
    pub(crate) prepare: Box<Prepare>,
    pub(crate) work: Work,
}

pub(crate) enum Work {
    Read(Query),
    Change(Change),
    Bulk(Bulk),
    /// Makes its own reply. Its page takes these methods.
    Custom {
        methods: &'static [Method],
        run: Box<Handler>,
    },
    /// Gives the OpenAPI description of all endpoints.
    Describe,
}

/// An operation that reads, as the API and as a page give it.
pub(crate) struct Query {
    pub(crate) schema: ResultSchema,
    pub(crate) json: Box<Read<Value>>,
    pub(crate) page: Box<QueryPage>,
}

/// A change of many things at once, which only the API has. It reads its own body.
pub(crate) struct Bulk {
    /// It is given what the query string has: its own parameters, and those of [`CONSENT`].
    pub(crate) run: fn(Call<'_>, Input) -> Answer,
    /// The media type of its body.
    pub(crate) media_type: &'static str,
    /// The JSON Schema of its body, less its parameters.
    pub(crate) body: fn() -> Value,
    pub(crate) result: fn(&mut SchemaGenerator) -> Schema,
}

/// How the OpenAPI description tells of what a query gives.
pub(crate) enum ResultSchema {
    OfType(fn(&mut SchemaGenerator) -> Schema),
    Record(Kind),
    PageOfRecords(Kind),
}

type Handler = dyn Fn(&Call<'_>) -> Answer + Send + Sync;
type QueryPage = dyn Fn(&Call<'_>, &Prepare) -> Answer + Send + Sync;

impl Work {
    /// Reads a result that has a template of its own.
    pub(crate) fn read<T: Shown + JsonSchema + 'static>(
        run: fn(&Call<'_>, &mut Reading<'_>) -> Result<T>,
    ) -> Self {
        Self::read_into(run, ResultPage::new)
    }

    /// Reads a result, which `page` lays out.
    pub(crate) fn read_into<T: Serialize + JsonSchema + 'static, P: TitledPage>(
        run: impl Fn(&Call<'_>, &mut Reading<'_>) -> Result<T> + Send + Sync + 'static,
        page: impl Fn(&Call<'_>, Found<T>) -> P + Send + Sync + 'static,
    ) -> Self {
        Self::read_as(ResultSchema::OfType(SchemaGenerator::subschema_for::<T>), run, page)
    }

    /// The same, for a result whose type does not tell its schema.
    pub(crate) fn read_as<T: Serialize + 'static, P: TitledPage>(
        schema: ResultSchema,
        run: impl Fn(&Call<'_>, &mut Reading<'_>) -> Result<T> + Send + Sync + 'static,
        page: impl Fn(&Call<'_>, Found<T>) -> P + Send + Sync + 'static,
    ) -> Self {
        let run: Arc<Read<T>> = Arc::new(run);
        let for_api = run.clone();
        Self::Read(Query {
            schema,
            json: Box::new(move |call, reading| Ok(json!(for_api(call, reading)?))),
            page: Box::new(move |call, prepare| query::answer(call, prepare, &*run, &page)),
        })
    }

    /// Reads a result that only the API gives.
    pub(crate) fn read_for_api<T: Serialize + JsonSchema + 'static>(
        run: fn(&Call<'_>, &mut Reading<'_>) -> Result<T>,
    ) -> Self {
        Self::Read(Query {
            schema: ResultSchema::OfType(SchemaGenerator::subschema_for::<T>),
            json: Box::new(move |call, reading| Ok(json!(run(call, reading)?))),
            page: Box::new(|_, _| Err(Problem::not_found())),
        })
    }

    /// Makes a change, at a button with this text.
    pub(crate) fn change(
        button: impl ToString,
        run: impl Fn(&Call<'_>, &mut Writing<'_>, &mut dyn CryptoRng) -> Result<Done>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        Self::Change(Change { button: button.to_string(), is_previewed: false, run: Box::new(run) })
    }

    /// The same, but a person is always shown its effect first.
    pub(crate) fn previewed_change(
        button: impl ToString,
        run: impl Fn(&Call<'_>, &mut Writing<'_>, &mut dyn CryptoRng) -> Result<Done>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        Self::Change(Change { button: button.to_string(), is_previewed: true, run: Box::new(run) })
    }

    pub(crate) fn custom(
        methods: &'static [Method],
        run: impl Fn(&Call<'_>) -> Answer + Send + Sync + 'static,
    ) -> Self {
        Self::Custom { methods, run: Box::new(run) }
    }

    /// What it takes in the API besides its own parameters, which is nothing unless it is a change.
    pub(crate) fn consent_params(&self) -> &'static [Param] {
        match self {
            Self::Change(_) | Self::Bulk(_) => &CONSENT,
            Self::Read(_) | Self::Custom { .. } | Self::Describe => &[],
        }
    }

    /// The methods that its page takes.
    pub(crate) fn page_methods(&self) -> &'static [Method] {
        match self {
            Self::Read(_) | Self::Describe => &[Method::GET],
            Self::Change(_) => &[Method::GET, Method::POST],
            Self::Bulk(_) => &[],
            Self::Custom { methods, .. } => methods,
        }
    }
}

impl Endpoint {
    pub(crate) fn new(title: impl ToString, access: Access, work: Work) -> Self {
        let spec = Spec {
            title: title.to_string(),
            about: "",
            access,
            page: None,
            api: None,
            kind: None,
            params: Vec::new(),
            is_query: matches!(work, Work::Read(_)),
            takes_upload: false,
        };
        Self { spec, prepare: Box::new(|_, _| Ok(Prepared::default())), work }
    }

    pub(crate) fn about(mut self, about: &'static str) -> Self {
        self.spec.about = about;
        self
    }

    pub(crate) fn page(mut self, path: impl ToString) -> Self {
        self.spec.page = Some(path.to_string());
        self
    }

    pub(crate) fn api(mut self, method: Method, path: impl ToString) -> Self {
        self.spec.api = Some((method, path.to_string()));
        self
    }

    /// At one path in both the console and the API.
    pub(crate) fn at(self, path: impl ToString) -> Self {
        let method = if matches!(self.work, Work::Change(_)) { Method::POST } else { Method::GET };
        self.page(path.to_string()).api(method, path)
    }

    pub(crate) fn of(mut self, kind: Kind) -> Self {
        self.spec.kind = Some(kind);
        self
    }

    pub(crate) fn taking(mut self, params: impl IntoIterator<Item = Param>) -> Self {
        self.spec.params.extend(params);
        self
    }

    pub(crate) fn taking_upload(mut self) -> Self {
        self.spec.takes_upload = true;
        self
    }

    pub(crate) fn prepared(
        self,
        prepare: impl Fn(&Call<'_>, &mut Reading<'_>) -> Result<Prepared> + Send + Sync + 'static,
    ) -> Self {
        Self { prepare: Box::new(prepare), ..self }
    }
}
