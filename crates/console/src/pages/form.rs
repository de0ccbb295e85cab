//! An endpoint's form, holding what was typed and what is wrong with it.

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_operations::{Link, Param, Prepared, Receipt};
use sitepass_web::Page;

use super::field::{Control, FormField};
use super::frame::TitledPage;
use crate::auth::two_step::Enrolment;
use crate::call::Call;
use crate::problem::Problem;
use crate::spec::Spec;

#[derive(Serialize, JsonSchema)]
pub(crate) struct FormView {
    pub(crate) fields: Vec<FormField>,
    /// Whether some of those are folded away, and if so, whether any of them is wrong.
    pub(crate) fold: Option<Fold>,
    pub(crate) alert: Option<String>,
    pub(crate) about: String,
    /// Where to go once it is sent.
    pub(crate) back: Option<String>,
    pub(crate) action: String,
    pub(crate) takes_file: bool,
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct Fold {
    is_open: bool,
}

/// A page that is only a form to post.
#[derive(Serialize, JsonSchema)]
pub(crate) struct FormPage {
    #[serde(flatten)]
    pub(crate) form: FormView,
    pub(crate) button: String,
    /// Whether the button removes something, or takes access away.
    pub(crate) is_grave: bool,
    pub(crate) cancel: Option<String>,
    /// The record that it changes.
    pub(crate) subject: Option<Link>,
    /// What it will do, once that waits for confirmation.
    pub(crate) receipt: Option<Box<Receipt>>,
    pub(crate) enrolment: Option<Enrolment>,
    /// What is to be registered with the provider that it adds.
    pub(crate) redirect_uri: Option<RedirectUri>,
    /// Where staff sign in, on the page for that.
    pub(crate) provider: Option<ProviderOffer>,
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct RedirectUri {
    pub(crate) text: String,
    /// Whether the gateway's address is known here, rather than left for staff to fill in.
    pub(crate) is_whole: bool,
}

/// The button that leads to the company's provider.
#[derive(Serialize, JsonSchema)]
pub(crate) struct ProviderOffer {
    pub(crate) name: String,
    pub(crate) path: String,
}

impl Page for FormPage {
    const TEMPLATE: &'static str = "form";
}

impl TitledPage for FormPage {}

impl FormPage {
    pub(crate) fn new(form: FormView, button: &str) -> Self {
        Self {
            form,
            button: button.into(),
            is_grave: false,
            cancel: None,
            subject: None,
            receipt: None,
            enrolment: None,
            redirect_uri: None,
            provider: None,
        }
    }
}

impl FormView {
    /// Its fields hold what was entered, or else what was prepared.
    pub(crate) fn new(call: &Call<'_>, prepared: &Prepared, problem: Option<&Problem>) -> Self {
        let errors = problem.map_or(&[][..], |problem| &problem.errors);
        let fields = shown_params(call.spec)
            .map(|param| FormField::of(call, prepared, param).with_error_among(errors));
        let fields: Vec<_> = fields.collect();
        let is_marked =
            |name: &str| fields.iter().any(|it| it.name == name && it.control != Control::Hidden);
        let are_all_marked =
            !errors.is_empty() && errors.iter().all(|error| is_marked(error.field));
        let alert = problem.filter(|problem| problem.receipt.is_none()).map(|problem| {
            if are_all_marked {
                "check what is marked below".into()
            } else {
                problem.detail.clone()
            }
        });
        let folded = || fields.iter().filter(|it| it.folded);
        let fold = folded().next().map(|_| Fold { is_open: folded().any(|it| it.error.is_some()) });
        Self {
            fields,
            fold,
            alert,
            about: call.spec.about.into(),
            back: call.return_path(),
            action: call.incoming.path.clone(),
            takes_file: shown_params(call.spec).any(|param| param.takes_file),
        }
    }
}

/// The parameters that have a place in the form, in the order of its fields.
pub(super) fn shown_params(spec: &Spec) -> impl Iterator<Item = &Param> {
    spec.params.iter().filter(|param| !["sort", "page", "per_page"].contains(&param.name))
}
