//! What the pages share: their frame, and their lists of months and sites.

pub(crate) mod access;
pub(crate) mod account;
pub(crate) mod costs;
pub(crate) mod reports;
pub(crate) mod subscriptions;
pub(crate) mod usage;

use actix_web::http::StatusCode;
use handlebars::{Handlebars, TemplateError, handlebars_helper};
use serde_json::{Value, json};
use sitepass_domain::{Customer, Day, Money, Month};
use sitepass_reporting::Site;
use sitepass_web::{CHART_TEMPLATES, Reply, grouped};

use crate::Portal;
use crate::call::{Call, MONTH_LIMIT};
use crate::http::{Answer, Problem};

/// The most sites in a list to choose from. With more, an id is typed.
const CHOICE_LIMIT: usize = 3_000;
/// Each section's path, template and title.
const SECTIONS: [(&str, &str, &str); 6] = [
    ("/portal", "usage", "Usage"),
    ("/portal/costs", "costs", "Cost per use"),
    ("/portal/reports", "reports", "COUNTER reports"),
    ("/portal/keys", "keys", "API keys"),
    ("/portal/subscriptions", "subscriptions", "Subscriptions"),
    ("/portal/access", "access", "Access"),
];

pub(crate) fn templates() -> Result<Handlebars<'static>, TemplateError> {
    macro_rules! files {
        ($($name:literal),*) => { [$(($name, include_str!(concat!("../templates/", $name, ".hbs")))),*] };
    }
    handlebars_helper!(sentence: |text: str| sitepass_web::sentence(text));
    let mut all = Handlebars::new();
    all.set_prevent_indent(true);
    all.register_helper("sentence", Box::new(sentence));
    let own = files!(
        "layout",
        "problem",
        "sign_in",
        "usage",
        "costs",
        "reports",
        "keys",
        "password",
        "subscriptions",
        "access",
        "_select",
        "_ask"
    );
    own.into_iter()
        .chain(CHART_TEMPLATES)
        .try_for_each(|(name, text)| all.register_template_string(name, text))?;
    Ok(all)
}

impl Portal {
    pub(crate) fn page(
        &self,
        status: StatusCode,
        template: &str,
        title: &str,
        mut data: Value,
    ) -> Answer {
        (data["title"], data["platform"]) =
            (title.into(), self.setup.settings.platform.as_str().into());
        data["content"] = self.templates.render(template, &data)?.into();
        Ok(Reply::new(status, "text/html; charset=utf-8", self.templates.render("layout", &data)?))
    }
}

impl Call<'_> {
    /// A page in the portal's frame. A `problem` with a form that was sent is shown on it.
    pub(crate) fn page(&self, template: &str, mut data: Value, problem: Option<Problem>) -> Answer {
        let title =
            SECTIONS.iter().find(|it| it.1 == template).map_or("Change your password", |it| it.2);
        data["sections"] = SECTIONS
            .iter()
            .map(|it| json!({ "path": it.0, "text": it.2, "current": it.1 == template }))
            .collect();
        data["user"] = json!({ "name": self.user.user_name.as_str(), "customer": self.rights.customer.name.as_str(), "token": self.form_token() });
        data["error"] = json!(problem.as_ref().map(|it| &it.1));
        self.portal.page(problem.map_or(StatusCode::OK, |it| it.0), template, title, data)
    }

    /// A list of every site that the caller may see, unless there is only one.
    fn site_choice(&self) -> Value {
        let (rights, own) = (&self.rights, self.rights.customer.id.as_str());
        let each = rights.sites.iter().map(|site| match site.id == own {
            true => (rights.own_id(), format!("{} alone", site.name)),
            false => (site.id.clone(), site.name.clone()),
        });
        let all = [(own.to_owned(), "All your sites".to_owned())].into_iter().chain(each);
        if rights.sites.len() > 1 {
            choice("site", "Site", self.site_id(), all)
        } else {
            Value::Null
        }
    }

    /// The caller's own site or one under it, as the field `site` chooses, and the list to choose from.
    fn family_site(&self) -> Result<(&Customer, Value), Problem> {
        let own = &self.rights.customer;
        let children = self
            .rights
            .sites
            .iter()
            .filter(|site| Site::is_family(site))
            .flat_map(|site| &site.customer);
        let family: Vec<_> =
            [own].into_iter().chain(children.filter(|site| site.id != own.id)).collect();
        let site = family
            .iter()
            .find(|site| site.id.as_str() == self.site_id())
            .ok_or_else(Problem::no_such_site)?;
        let each = family.iter().map(|site| (site.id.to_string(), site.name.to_string()));
        Ok((
            site,
            if family.len() > 1 {
                choice("site", "Site", self.site_id(), each)
            } else {
                Value::Null
            },
        ))
    }
}

/// A list of values, each with its text.
fn choice(
    name: &str,
    label: &str,
    chosen: &str,
    options: impl IntoIterator<Item = (String, String)>,
) -> Value {
    let options = options
        .into_iter()
        .map(|(value, text)| json!({ "chosen": value == chosen, "value": value, "text": text }));
    let options: Vec<_> = options.take(CHOICE_LIMIT + 1).collect();
    json!({ "name": name, "label": label, "value": chosen, "options": (options.len() <= CHOICE_LIMIT).then_some(options) })
}

/// The lists for a first and a last month. They offer at least the months of `offered`, latest first.
fn month_choices(
    names: [&str; 2],
    (first, last): (Month, Month),
    offered: (Month, Month),
) -> [Value; 2] {
    let earliest = first.min(offered.0.max(offered.1.plus(1 - MONTH_LIMIT)));
    let mut months: Vec<_> = earliest
        .through(offered.1.max(last))
        .map(|month| (month.to_string(), month.in_words()))
        .collect();
    months.reverse();
    [(names[0], "From", first), (names[1], "To", last)]
        .map(|(name, label, month)| choice(name, label, &month.to_string(), months.clone()))
}

/// `path` with those of `fields` that are not blank.
fn link<'a>(path: &str, fields: impl IntoIterator<Item = (&'a str, &'a str)>) -> String {
    let filled = fields.into_iter().filter(|(_, value)| !value.is_empty());
    format!(
        "{path}?{}",
        url::form_urlencoded::Serializer::new(String::new()).extend_pairs(filled).finish()
    )
}

fn figure(count: u64) -> String {
    grouped(&count.to_string())
}

fn amount(money: Money) -> String {
    format!("{}\u{A0}{}", grouped(&money.to_string()), money.currency())
}

fn date(day: Day) -> String {
    sitepass_web::date(day.date())
}
