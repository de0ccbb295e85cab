//! What stands round every page of the portal.

use actix_web::http::StatusCode;
use serde::Serialize;
use sitepass_web::{Page, Reply, sentence};

use super::Portal;
use super::call::Call;
use super::problem::{Answer, Problem, with_retry_after};

/// Each section's path and title.
const SECTIONS: [(&str, &str); 9] = [
    ("/portal", USAGE),
    ("/portal/costs", COSTS),
    ("/portal/reports", REPORTS),
    ("/portal/keys", KEYS),
    ("/portal/subscriptions", SUBSCRIPTIONS),
    ("/portal/holdings", HOLDINGS),
    ("/portal/access", ACCESS),
    ("/portal/classroom", CLASSROOM),
    ("/portal/pauses", PAUSES),
];
pub(super) const USAGE: &str = "Usage";
pub(super) const COSTS: &str = "Cost per use";
pub(super) const REPORTS: &str = "COUNTER reports";
pub(super) const KEYS: &str = "API keys";
pub(super) const SUBSCRIPTIONS: &str = "Subscriptions";
pub(super) const HOLDINGS: &str = "Holdings";
pub(super) const ACCESS: &str = "Access";
pub(super) const CLASSROOM: &str = "Classroom";
pub(super) const PAUSES: &str = "Paused downloads";

/// The fields of the layout, which every page's template has too.
#[derive(Default, Serialize)]
pub(super) struct Frame<'a> {
    pub(super) title: &'a str,
    pub(super) platform: &'a str,
    /// What was wrong with a form that was sent.
    pub(super) error: Option<String>,
    pub(super) user: Option<User<'a>>,
    /// The forms' token, which only a user has.
    pub(super) token: String,
    pub(super) sections: Vec<Section>,
}

#[derive(Default, Serialize)]
pub(super) struct User<'a> {
    pub(super) name: &'a str,
    pub(super) customer: &'a str,
}

#[derive(Default, Serialize)]
pub(super) struct Section {
    pub(super) path: &'static str,
    pub(super) text: &'static str,
    pub(super) current: bool,
}

/// A page of the portal.
pub(super) trait Titled: Page {
    /// Its heading. The section with the same title is marked as the current one.
    const TITLE: &'static str;
}

#[derive(Default, Serialize)]
pub(super) struct ProblemPage {
    pub(super) why: String,
}

impl Page for ProblemPage {
    const TEMPLATE: &'static str = "problem";
}

impl Titled for ProblemPage {
    const TITLE: &'static str = "That did not work";
}

impl Portal {
    /// A page for someone who has not signed in. A `problem` with a form that was sent is shown on it.
    pub(super) fn show(&self, page: impl Titled, problem: Option<Problem>) -> Answer {
        self.render(page, problem, Frame::default())
    }

    /// A page that only tells of `problem`.
    pub(super) fn problem_page(&self, Problem { status, why, is_busy }: Problem) -> Reply {
        let mut reply = self
            .show(ProblemPage { why: sentence(&why) }, None)
            .unwrap_or_else(|_| Reply::new(status, "text/plain; charset=utf-8", why));
        reply.status = status;
        if is_busy { with_retry_after(reply) } else { reply }
    }

    fn render<P: Titled>(&self, page: P, problem: Option<Problem>, frame: Frame<'_>) -> Answer {
        let frame = Frame {
            title: P::TITLE,
            platform: &self.setup.settings.platform,
            error: problem.as_ref().map(|problem| sentence(&problem.why)),
            ..frame
        };
        let status = problem.map_or(StatusCode::OK, |problem| problem.status);
        Ok(Reply::html(status, self.templates.render(page.into(), &frame)?))
    }
}

impl Call<'_> {
    /// A page with the caller's menu. A `problem` with a form that was sent is shown on it.
    pub(super) fn show<P: Titled>(&self, page: P, problem: Option<Problem>) -> Answer {
        let user = User {
            name: self.user.user_name.as_str(),
            customer: self.rights.customer.name.as_str(),
        };
        let sections =
            SECTIONS.map(|(path, text)| Section { path, text, current: text == P::TITLE });
        let frame = Frame {
            user: Some(user),
            token: self.form_token(),
            sections: sections.into(),
            ..Frame::default()
        };
        self.portal.render(page, problem, frame)
    }
}
