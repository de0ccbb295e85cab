//! The console: forms in, HTML out.

mod business;
pub(crate) mod form;
mod tables;
pub(crate) mod templates;
pub(crate) mod words;

use actix_web::http::{Method, StatusCode};
use serde_json::{Value, json};
use sitepass_domain::Scope;
use sitepass_operations::{Failure, Input, Prepared};
use sitepass_reporting::business::Report;

use crate::Console;
use crate::auth::{Caller, Purpose, accounts};
use crate::http::{Incoming, Problem, Reply};
use crate::route::{Access, Call, Work, key_in};
use crate::routes::assets;
use templates::encoded;

/// Holds a session's secret or, before signing in, a random value that only binds the form to the browser.
pub(crate) const SESSION_COOKIE: &str = "sitepass_staff";
/// Carries a change's message to the page that follows it.
const NOTICE_COOKIE: &str = "sitepass_notice";

/// The links down the side: each one's path and text, and the other paths that count as it.
const NAVIGATION: [(&str, &str, &[&str]); 19] = [
    ("", "Today", &[]),
    ("explain", "Explain", &[]),
    ("conflicts", "Conflicts", &["acknowledgements"]),
    ("customers", "Customers", &["locations", "portal_users", "change_requests"]),
    ("agreements", "Agreements", &["terms", "recipients", "business_agreements", "lineage"]),
    ("products", "Products", &["preferences", "url_rules"]),
    ("methods", "Methods", &[]),
    ("proxies", "Proxy networks", &[]),
    ("federations", "Federations", &["identity_providers", "oidc_providers", "services"]),
    ("individuals", "Individuals", &["misuse", "outbox", "licence"]),
    ("network_members", "Network", &["home_groups", "settlement"]),
    ("partners", "Memberships", &["benefits"]),
    ("contacts", "Contacts", &["contact_roles"]),
    ("deferrals", "Deferrals", &["closings"]),
    ("renewals", "Renewals", &[]),
    ("commissions", "Commissions", &["territories", "commission_rates", "allotments"]),
    ("import", "Import", &[]),
    ("audit", "Audit trail", &[]),
    ("staff", "Staff", &["tokens"]),
];

pub(crate) fn answer(console: &Console, incoming: &Incoming) -> Reply {
    let mut caller = None;
    try_answer(console, incoming, &mut caller).unwrap_or_else(|problem| {
        let title = match problem.status {
            StatusCode::NOT_FOUND => "Not found",
            StatusCode::FORBIDDEN => "Not allowed",
            _ => "That did not work",
        };
        let page = Frame { console, incoming, caller: caller.as_ref() };
        let reply =
            page.render(problem.status, "problem", title, json!({ "detail": problem.detail }));
        problem.onto(
            reply
                .unwrap_or_else(|problem| Reply::new(problem.status, "text/plain", problem.detail)),
        )
    })
}

fn try_answer(
    console: &Console,
    incoming: &Incoming,
    caller: &mut Option<Caller>,
) -> Result<Reply, Problem> {
    let found = console
        .routes
        .iter()
        .find_map(|route| Some((route, key_in(&incoming.path, route.page.as_ref()?)?)));
    let cookie = incoming.cookie(SESSION_COOKIE).unwrap_or_default();
    if found.as_ref().is_none_or(|(route, _)| route.access != Access::Public) {
        *caller = console.identify(&cookie, Purpose::Session)?;
    }
    let (route, key) = found.ok_or(Problem::unrouted(&[]))?;
    if !route.page_methods().contains(&incoming.method) {
        return Err(Problem::unrouted(
            &route.page_methods().iter().map(Method::as_str).collect::<Vec<_>>(),
        ));
    }
    match &caller {
        Some(caller) => caller.check(route.access)?,
        None if route.access == Access::Public => {}
        None if incoming.path == "/" || !route.page_methods().contains(&Method::GET) => {
            return Ok(Reply::redirect("/sign-in"));
        }
        None => {
            let here = format!("{}?{}", incoming.path, incoming.query);
            return Ok(Reply::redirect(&format!(
                "/sign-in?back={}",
                encoded(here.trim_end_matches('?'))
            )));
        }
    }
    let is_post = incoming.method == Method::POST;
    let input = form::read(crate::form_data::form(incoming)?, route, is_post)?;
    if is_post
        && (cookie.is_empty()
            || !incoming.is_own_form(input.get("form_token"), &form_token(console, &cookie)))
    {
        let detail =
            "this form is out of date, or cookies are off; go back, reload the page and try again";
        return Err(Problem::new(StatusCode::FORBIDDEN, detail));
    }
    let call =
        Call { console, incoming, route, caller: caller.as_ref(), key, input, now: console.now() };
    match &route.work {
        Work::Read { .. } => show(&call),
        Work::Change { .. } => form::answer(call),
        Work::Custom(_, run) => run(&call),
    }
}

fn form_token(console: &Console, cookie: &str) -> String {
    hex::encode(console.derive("form", cookie))
}

/// A page that reads. What is wrong with its filters is shown beside them.
fn show(call: &Call<'_>) -> Result<Reply, Problem> {
    let Work::Read { template, run, .. } = &call.route.work else {
        return Err(Problem::unrouted(&[]));
    };
    let (prepared, result) = call.read(|reading| {
        let prepared = call
            .route
            .prepare
            .as_ref()
            .map_or(Ok(Prepared::default()), |prepare| prepare(call, reading))?;
        // A question with a required part is not asked until its form is sent.
        let is_asked = call
            .route
            .params
            .iter()
            .all(|param| !param.is_required || call.input.given(param.name).is_some());
        Ok((prepared, if is_asked { run(call, reading) } else { Ok(Value::Null) }))
    })?;
    let (result, problem) = match result {
        Ok(result) => (result, None),
        Err(invalid @ Failure::Invalid(_)) => (Value::Null, Some(Problem::from(invalid))),
        Err(other) => return Err(other.into()),
    };
    let subject = [&result, &result["customer"], &result["agreement"], &result["federation"]]
        .map(|record| record["record_title"].as_str());
    let title = subject.into_iter().flatten().next().unwrap_or(&call.route.title).to_owned();
    let data = json!({
        "form": form::describe(call, &prepared, problem.as_ref()),
        "table": tables::describe(call, template, &result),
        "report": business::describe(call, &result, problem.as_ref()),
        "pager": tables::pager(call, &result),
        "result": result,
    });
    render(call, problem.map_or(StatusCode::OK, |problem| problem.status), template, &title, data)
}

/// Where `back` asks to return to, if that is within the console.
pub(crate) fn way_back(call: &Call<'_>) -> Option<String> {
    let back = call.input.get("back");
    let is_plain = back.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
    (back.starts_with('/') && !back.starts_with("//") && is_plain).then(|| back.to_owned())
}

/// Goes to `path`, and shows `message` there.
fn announce(call: &Call<'_>, path: &str, message: &str) -> Reply {
    Reply::redirect(path).with_cookie(
        call.incoming,
        NOTICE_COOKIE,
        &message.chars().take(300).collect::<String>(),
    )
}

pub(crate) fn render(
    call: &Call<'_>,
    status: StatusCode,
    template: &str,
    title: &str,
    data: Value,
) -> Result<Reply, Problem> {
    Frame { console: call.console, incoming: call.incoming, caller: call.caller }
        .render(status, template, title, data)
}

/// The query string of this page with one parameter changed, back on its first page.
fn query_with(input: &Input, name: &str, value: &str) -> String {
    let kept = input
        .0
        .iter()
        .filter(|(other, text)| !text.is_empty() && *other != name && *other != "page");
    let pairs = kept.map(|(name, text)| (name.as_str(), text.as_str())).chain([(name, value)]);
    format!(
        "?{}",
        url::form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish()
    )
}

/// What stands round every page.
struct Frame<'a> {
    console: &'a Console,
    incoming: &'a Incoming,
    caller: Option<&'a Caller>,
}

impl Frame<'_> {
    fn render(
        &self,
        status: StatusCode,
        template: &str,
        title: &str,
        mut data: Value,
    ) -> Result<Reply, Problem> {
        let Self { console, incoming, caller } = *self;
        let cookie = incoming.cookie(SESSION_COOKIE).filter(|cookie| !cookie.is_empty());
        let fresh = cookie.is_none().then(|| accounts::new_secret(&mut *(console.setup.rng)()));
        let may = |scope| caller.is_some_and(|caller| caller.may(scope));
        let section =
            incoming.path.trim_start_matches("/new").split('/').nth(1).unwrap_or_default();
        let links = NAVIGATION.iter().filter(|(path, ..)| match *path {
            "staff" => may(Scope::Staff),
            "individuals" => {
                may(Scope::Individuals)
                    && console.setup.identity.as_ref().is_some_and(|it| it.settings.accounts)
            }
            "network_members" => {
                console.setup.identity.as_ref().is_some_and(|it| it.network.is_hub || it.is_home())
            }
            "partners" => console.setup.identity.is_some(),
            "import" => may(Scope::Agreements),
            _ => may(Scope::Finance) || path.parse::<Report>().is_err(),
        });
        let links = links.map(|(path, text, others)| {
            let is_apart = ["customers", "deferrals", "import"].contains(path) || (*path == "audit" && !may(Scope::Agreements));
            json!({ "path": path, "text": text, "is_apart": is_apart, "current": *path == section || others.contains(&section) })
        });
        let notice = incoming.cookie(NOTICE_COOKIE);
        data["page"] = json!({
            "title": title,
            "user": caller.map(|caller| caller.member.name.as_str()),
            "may": Scope::ALL.iter().map(|&scope| (scope.to_string(), json!(may(scope)))).collect::<serde_json::Map<_, _>>(),
            "token": form_token(console, cookie.as_ref().or(fresh.as_ref()).map_or("", String::as_str)),
            "links": links.collect::<Vec<_>>(),
            "notice": notice,
            "is_held": caller.is_some() && section != "publishing" && console.hold().is_some(),
            "here": format!("{}?{}", incoming.path, incoming.query),
            "today": console.now().date_naive().to_string(),
            "assets": *assets::VERSION,
            "section": section,
            "has_members": console.setup.identity.as_ref().is_some_and(|it| it.has_members),
            "is_home": console.setup.identity.as_ref().is_some_and(|it| it.is_home()),
            "is_demo": console.setup.is_demo,
            "q": if section == "search" { data["form"]["fields"][0]["value"].clone() } else { Value::Null },
        });
        let render = |template, data: &Value| {
            console.templates.render(template, data).map_err(|why| Problem::internal(&why))
        };
        let content = render(template, &data)?;
        let html = render("layout", &json!({ "page": data["page"], "content": content }))?;
        let mut reply = Reply::new(status, "text/html; charset=utf-8", html);
        if let Some(fresh) = fresh {
            reply = reply.with_cookie(incoming, SESSION_COOKIE, &fresh);
        }
        Ok(if notice.is_some() { reply.with_cookie(incoming, NOTICE_COOKIE, "") } else { reply })
    }
}
