//! A page that reads. What is wrong with its filters is shown beside them.

use actix_web::http::StatusCode;
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::FieldError;
use sitepass_operations::{Failure, Input};
use sitepass_web::Page;

use super::form::FormView;
use super::frame::{self, TitledPage};
use super::pager::Pager;
use crate::call::{Answer, Call, Prepare, Read};
use crate::problem::Problem;

/// What a query found, to be laid out as a page.
pub(crate) struct Found<T> {
    /// Its filters.
    pub(crate) form: FormView,
    /// `None` if the filters are wrong, or a required one is not yet given.
    pub(crate) result: Option<T>,
    /// What is wrong with them.
    pub(crate) errors: Vec<FieldError>,
}

/// An operation's result that has a template of its own, in which it is `result`.
pub(crate) trait Shown: Serialize {
    const TEMPLATE: &'static str;

    /// Its page's title, unless that is its endpoint's.
    fn title(&self) -> Option<String> {
        None
    }

    /// The links to its other pages, if it is a list.
    fn pager(&self, _input: &Input) -> Option<Pager> {
        None
    }
}

/// The page that shows a result as the API gives it.
#[derive(Serialize, JsonSchema)]
pub(crate) struct ResultPage<T> {
    form: FormView,
    result: Option<T>,
    pager: Option<Pager>,
}

impl<T: Shown> ResultPage<T> {
    pub(crate) fn new(call: &Call<'_>, Found { form, result, .. }: Found<T>) -> Self {
        Self { form, pager: result.as_ref().and_then(|it| it.pager(&call.input)), result }
    }
}

impl<T: Shown> Page for ResultPage<T> {
    const TEMPLATE: &'static str = T::TEMPLATE;
}

impl<T: Shown> TitledPage for ResultPage<T> {
    fn title(&self) -> Option<String> {
        self.result.as_ref()?.title()
    }
}

pub(crate) fn answer<T, P: TitledPage>(
    call: &Call<'_>,
    prepare: &Prepare,
    run: &Read<T>,
    page: impl Fn(&Call<'_>, Found<T>) -> P,
) -> Answer {
    // A question with a required part is not asked until its form is sent.
    let mut required = call.spec.params.iter().filter(|param| param.is_required);
    let is_asked = required.all(|param| call.input.given(param.name).is_some());
    let (prepared, result) = call.read(|reading| {
        Ok((prepare(call, reading)?, is_asked.then(|| run(call, reading)).transpose()))
    })?;
    let (result, problem) = match result {
        Ok(result) => (result, None),
        Err(invalid @ Failure::Invalid(_)) => (None, Some(Problem::from(invalid))),
        Err(other) => return Err(other.into()),
    };
    let form = FormView::new(call, &prepared, problem.as_ref());
    let (status, errors) =
        problem.map_or((StatusCode::OK, Vec::new()), |it| (it.status, it.errors));
    frame::render(call, status, page(call, Found { form, result, errors }))
}
