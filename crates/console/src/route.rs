//! One operation as the web sees it, and one call of it.

use std::sync::PoisonError;

use actix_web::http::Method;
use chrono::{DateTime, Utc};
use percent_encoding::percent_decode_str;
use rand::CryptoRng;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Serialize;
use serde_json::Value;
use sitepass_domain::{Kind, Scope};
use sitepass_operations::{
    Consent, Done, Input, Param, Prepared, Receipt, Request, Result, commit,
};
use sitepass_persistence::{Author, Reading, Writing};

use crate::Console;
use crate::auth::Caller;
use crate::http::{Incoming, Problem, Reply};

/// Where the API's paths start.
pub(crate) const API: &str = "/api/v1";

/// Who may use a route.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// Anyone.
    Public,
    /// Anyone who is signed in, for their own account.
    Own,
    /// Those with this scope.
    Scope(Scope),
}

/// A method and path, with who may use them.
#[derive(Debug, Clone)]
pub struct RouteSummary {
    /// The method.
    pub method: Method,
    /// The path, in which `{key}` stands for a record's key.
    pub path: String,
    /// Who may use it.
    pub access: Access,
}

type Read<T> = Box<dyn Fn(&Call<'_>, &mut Reading<'_>) -> Result<T> + Send + Sync>;
type Write =
    Box<dyn Fn(&Call<'_>, &mut Writing<'_>, &mut dyn CryptoRng) -> Result<Done> + Send + Sync>;

pub(crate) struct Route {
    pub(crate) title: String,
    pub(crate) about: &'static str,
    pub(crate) access: Access,
    /// Its path in the console. A change has its form there, and is posted there.
    pub(crate) page: Option<String>,
    /// Its method in the API, and its path below [`API`].
    pub(crate) api: Option<(Method, String)>,
    /// The kind of record that it is about.
    pub(crate) kind: Option<Kind>,
    pub(crate) params: Vec<Param>,
    /// What its form starts with.
    pub(crate) prepare: Option<Read<Prepared>>,
    pub(crate) work: Work,
}

pub(crate) enum Work {
    Read {
        template: &'static str,
        schema: fn(&mut SchemaGenerator) -> Schema,
        run: Read<Value>,
    },
    Change {
        button: String,
        is_previewed: bool,
        run: Write,
    },
    /// Makes its own reply, to any of these methods.
    Custom(&'static [Method], fn(&Call<'_>) -> std::result::Result<Reply, Problem>),
}

impl Work {
    pub(crate) fn read<T: Serialize + JsonSchema + 'static>(
        template: &'static str,
        run: fn(&Call<'_>, &mut Reading<'_>) -> Result<T>,
    ) -> Self {
        let run = move |call: &Call<'_>, reading: &mut Reading<'_>| {
            Ok(serde_json::json!(run(call, reading)?))
        };
        Self::Read { template, schema: SchemaGenerator::subschema_for::<T>, run: Box::new(run) }
    }

    pub(crate) fn change(
        button: impl ToString,
        run: impl Fn(&Call<'_>, &mut Writing<'_>, &mut dyn CryptoRng) -> Result<Done>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        Self::Change { button: button.to_string(), is_previewed: false, run: Box::new(run) }
    }
}

impl Route {
    pub(crate) fn new(title: impl ToString, access: Access, work: Work) -> Self {
        let title = title.to_string();
        Self {
            title,
            about: "",
            access,
            page: None,
            api: None,
            kind: None,
            params: Vec::new(),
            prepare: None,
            work,
        }
    }

    pub(crate) fn about(self, about: &'static str) -> Self {
        Self { about, ..self }
    }

    pub(crate) fn page(self, path: impl ToString) -> Self {
        Self { page: Some(path.to_string()), ..self }
    }

    pub(crate) fn api(self, method: Method, path: impl ToString) -> Self {
        Self { api: Some((method, path.to_string())), ..self }
    }

    /// At one path in both the console and the API.
    pub(crate) fn at(self, path: impl ToString) -> Self {
        let method =
            if matches!(self.work, Work::Change { .. }) { Method::POST } else { Method::GET };
        self.page(path.to_string()).api(method, path)
    }

    pub(crate) fn of(self, kind: Kind) -> Self {
        Self { kind: Some(kind), ..self }
    }

    pub(crate) fn taking(mut self, params: impl IntoIterator<Item = Param>) -> Self {
        self.params.extend(params);
        self
    }

    pub(crate) fn prepared(
        self,
        prepare: impl Fn(&Call<'_>, &mut Reading<'_>) -> Result<Prepared> + Send + Sync + 'static,
    ) -> Self {
        Self { prepare: Some(Box::new(prepare)), ..self }
    }

    pub(crate) fn page_methods(&self) -> &'static [Method] {
        match self.work {
            Work::Read { .. } => &[Method::GET],
            Work::Change { .. } => &[Method::GET, Method::POST],
            Work::Custom(methods, _) => methods,
        }
    }

    pub(crate) fn summaries(&self) -> Vec<RouteSummary> {
        let pages = self
            .page
            .iter()
            .flat_map(|path| self.page_methods().iter().map(|m| (m.clone(), path.clone())));
        let api = self.api.iter().map(|(method, path)| (method.clone(), format!("{API}{path}")));
        pages
            .chain(api)
            .map(|(method, path)| RouteSummary { method, path, access: self.access })
            .collect()
    }
}

/// If `path` fits `pattern`, what stands for its `{key}`, decoded; blank if it has none.
pub(crate) fn key_in(path: &str, pattern: &str) -> Option<String> {
    let Some((before, after)) = pattern.split_once("{key}") else {
        return (path == pattern).then(String::new);
    };
    let key = path
        .strip_prefix(before)?
        .strip_suffix(after)
        .filter(|key| !key.is_empty() && !key.contains('/'))?;
    Some(percent_decode_str(key).decode_utf8_lossy().into_owned())
}

/// One call of a route.
pub(crate) struct Call<'a> {
    pub(crate) console: &'a Console,
    pub(crate) incoming: &'a Incoming,
    pub(crate) route: &'a Route,
    /// `None` only on a public route.
    pub(crate) caller: Option<&'a Caller>,
    pub(crate) key: String,
    pub(crate) input: Input,
    pub(crate) now: DateTime<Utc>,
}

impl Call<'_> {
    pub(crate) fn request(&self) -> Request<'_> {
        Request { key: &self.key, input: &self.input, now: self.now }
    }

    pub(crate) fn may(&self, scope: Scope) -> bool {
        self.caller.is_some_and(|caller| caller.may(scope))
    }

    pub(crate) fn read<T>(&self, work: impl FnOnce(&mut Reading<'_>) -> Result<T>) -> Result<T> {
        self.console.setup.registry.read(work)
    }

    pub(crate) fn change(&self, run: &Write, consent: Consent<'_>) -> Result<Receipt> {
        let name = self.caller.map(Caller::name_in_audit).unwrap_or_default();
        let author = Author { name, action: self.route.title.to_lowercase(), at: self.now };
        let _turn = self.console.changing.lock().unwrap_or_else(PoisonError::into_inner);
        let mut rng = (self.console.setup.rng)();
        commit(&self.console.setup.registry, &author, &self.input, consent, |writing| {
            run(self, writing, &mut *rng)
        })
    }
}
