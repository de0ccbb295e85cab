//! One call of an endpoint.

use std::sync::PoisonError;

use actix_web::http::Method;
use chrono::{DateTime, Utc};
use rand::CryptoRng;
use sitepass_domain::{Kind, Scope};
use sitepass_identity::Identity;
use sitepass_operations::{
    Consent, Done, Failure, Input, Prepared, Receipt, Request, Result, commit, record,
};
use sitepass_persistence::{Author, Reading, Writing};
use sitepass_web::{Incoming, Reply};

use crate::auth::caller::Caller;
use crate::console::Console;
use crate::problem::Problem;
use crate::spec::Spec;

pub(crate) struct Call<'a> {
    pub(crate) console: &'a Console,
    pub(crate) incoming: &'a Incoming,
    pub(crate) spec: &'a Spec,
    /// `None` only at a public endpoint.
    pub(crate) caller: Option<&'a Caller>,
    /// What stands for `{key}` in its path; blank if that has none.
    pub(crate) key: &'a str,
    pub(crate) input: Input,
    pub(crate) now: DateTime<Utc>,
}

pub(crate) type Answer = std::result::Result<Reply, Problem>;
/// An operation that reads.
pub(crate) type Read<T> = dyn Fn(&Call<'_>, &mut Reading<'_>) -> Result<T> + Send + Sync;
/// An operation that changes.
pub(crate) type Write =
    dyn Fn(&Call<'_>, &mut Writing<'_>, &mut dyn CryptoRng) -> Result<Done> + Send + Sync;
/// Gives what a form starts with.
pub(crate) type Prepare = Read<Prepared>;

/// `path`, if it leads to a page of the console.
pub(crate) fn local_path(path: &str) -> Option<&str> {
    let is_plain = path.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
    (path.starts_with('/') && !path.starts_with("//") && is_plain).then_some(path)
}

impl<'a> Call<'a> {
    pub(crate) fn is_post(&self) -> bool {
        self.incoming.method == Method::POST
    }

    pub(crate) fn identity(&self) -> Result<&'a Identity> {
        let off = "individuals' accounts are off; set public_url under [identity] in sitepass.toml";
        self.console.setup.identity.as_deref().ok_or_else(|| Failure::NotFound(off.into()))
    }

    /// Where `back` asks to return to, if that is within the console.
    pub(crate) fn return_path(&self) -> Option<String> {
        local_path(self.input.get("back")).map(str::to_owned)
    }

    pub(crate) fn request(&self) -> Request<'_> {
        Request { key: self.key, input: &self.input, now: self.now }
    }

    /// The caller, as the audit trail names them.
    pub(crate) fn author_name(&self) -> String {
        self.caller.map(Caller::name_in_audit).unwrap_or_default()
    }

    pub(crate) fn may(&self, scope: Scope) -> bool {
        self.caller.is_some_and(|caller| caller.may(scope))
    }

    /// Whether the caller may add, edit and remove records of this kind.
    pub(crate) fn may_change(&self, kind: Kind) -> bool {
        self.may(record::scope(kind)) && !record::is_listed_only(kind)
    }

    pub(crate) fn read<T>(&self, work: impl FnOnce(&mut Reading<'_>) -> Result<T>) -> Result<T> {
        self.console.setup.registry.read(work)
    }

    pub(crate) fn change(&self, run: &Write, consent: Consent<'_>) -> Result<Receipt> {
        let action = self.spec.title.to_lowercase();
        let author = Author { name: self.author_name(), action, at: self.now };
        let _turn = self.console.change_lock.lock().unwrap_or_else(PoisonError::into_inner);
        let mut rng = (self.console.setup.rng)();
        commit(&self.console.setup.registry, &author, &self.input, consent, |writing| {
            run(self, writing, &mut *rng)
        })
    }
}
