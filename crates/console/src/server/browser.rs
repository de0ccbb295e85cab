//! The console: forms in, HTML out.

use actix_web::http::{Method, StatusCode};
use sitepass_domain::FieldType;
use sitepass_operations::Input;
use sitepass_web::{Form, Incoming, Reply, Route, TOKEN_FIELD, Unrouted};

use crate::auth::authenticator::SESSION_COOKIE;
use crate::auth::caller::{Access, Caller, Purpose};
use crate::call::{Answer, Call};
use crate::console::Console;
use crate::display::paths::encoded;
use crate::endpoint::{Endpoint, Work};
use crate::form_data;
use crate::pages::OPENED_FIELD;
use crate::pages::problem;
use crate::problem::Problem;
use crate::spec::Spec;

type PageRoute = Route<&'static Endpoint>;

pub(super) fn answer(
    console: &Console,
    incoming: &Incoming,
    route: Result<&PageRoute, Unrouted>,
) -> Reply {
    let is_public = route.as_ref().is_ok_and(|route| route.handler.spec.access == Access::Public);
    let caller = match if is_public { Ok(None) } else { caller_of(console, incoming) } {
        Ok(caller) => caller,
        Err(why) => return problem::render(console, incoming, None, why),
    };
    let caller = caller.as_ref();
    let answer =
        route.map_err(Problem::from).and_then(|it| try_answer(console, incoming, caller, it));
    answer.unwrap_or_else(|why| problem::render(console, incoming, caller, why))
}

/// Whose session the browser has, if it has one.
pub(super) fn caller_of(console: &Console, incoming: &Incoming) -> Result<Option<Caller>, Problem> {
    let cookie = incoming.cookie(SESSION_COOKIE).unwrap_or_default();
    console.auth.identify(&cookie, Purpose::Session, console.now())
}

fn try_answer(
    console: &Console,
    incoming: &Incoming,
    caller: Option<&Caller>,
    route: &PageRoute,
) -> Answer {
    let Endpoint { spec, prepare, work } = route.handler;
    match caller {
        Some(caller) => caller.check(spec.access)?,
        None if spec.access == Access::Public => {}
        None => return Ok(to_sign_in(incoming, work)),
    }
    let form = form_data::read(incoming)?;
    let token = || {
        let cookie = incoming.cookie(SESSION_COOKIE).filter(|cookie| !cookie.is_empty())?;
        Some(console.auth.form_token(&cookie))
    };
    let is_admitted = route.cross_site.admits(incoming, &form, token);
    let input = input_of(form, spec, &incoming.method)?;
    if !is_admitted {
        let detail =
            "this form is out of date, or cookies are off; go back, reload the page and try again";
        return Err(Problem::new(StatusCode::FORBIDDEN, detail));
    }
    let key = incoming.path_param("key");
    let call = Call { console, incoming, spec, caller, key, input, now: console.now() };
    match work {
        Work::Read(query) => (query.page)(&call, &**prepare),
        Work::Change(change) => change.answer(call, &**prepare),
        Work::Custom { run, .. } => run(&call),
        Work::Bulk(_) | Work::Describe => Err(Problem::not_found()),
    }
}

/// Sends the browser to sign in, and then back if there is a page to come back to.
fn to_sign_in(incoming: &Incoming, work: &Work) -> Reply {
    if incoming.path == "/" || !work.page_methods().contains(&Method::GET) {
        return Reply::redirect("/sign-in");
    }
    let here = format!("{}?{}", incoming.path, incoming.query);
    Reply::redirect(&format!("/sign-in?back={}", encoded(here.trim_end_matches('?'))))
}

/// What a form or query string holds. Only what the endpoint takes is kept.
fn input_of(form: Form, spec: &Spec, method: &Method) -> Result<Input, Problem> {
    let mut input = Input::default();
    // A browser sends nothing for a box that is not ticked.
    for param in spec
        .params
        .iter()
        .filter(|p| method == Method::POST && matches!(p.holds, FieldType::Flag | FieldType::List))
    {
        input.set(param.name, "");
    }
    for (name, text) in form {
        let is_common = [TOKEN_FIELD, "confirm", "back", "q", OPENED_FIELD].contains(&&*name);
        let text = text.replace("\r\n", "\n");
        match spec.params.iter().find(|param| param.name == name).map(|param| param.holds) {
            None if !is_common => {}
            _ if text.contains('\0') => {
                return Err(Problem::new(
                    StatusCode::BAD_REQUEST,
                    "the request holds a NUL character",
                ));
            }
            Some(FieldType::List) => {
                let list = input.0.entry(name).or_default();
                list.extend([if list.is_empty() { "" } else { "|" }, &text.replace('\n', "|")]);
            }
            _ => input.set(&name, text),
        }
    }
    Ok(input)
}
