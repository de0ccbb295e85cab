//! Answers to services: through the browser, or as JSON.

use actix_web::http::{StatusCode, header};
use serde::Serialize;
use serde_json::json;
use sitepass_identity::{Asked, Door, Error, Outgoing, Refusal};
use sitepass_web::{Page, Reply};
use sitepass_wording::{Key, key};

use super::frame::Worded;
use super::visit::{Answer, Visit};

/// A form that sends itself to a service.
#[derive(Default, Serialize)]
pub(super) struct PostPage {
    pub(super) url: String,
    pub(super) fields: Vec<HiddenField>,
}

#[derive(Default, Serialize)]
pub(super) struct HiddenField {
    name: &'static str,
    value: String,
}

impl Page for PostPage {
    const TEMPLATE: &'static str = "post";
}

impl Worded for PostPage {
    fn title(&self) -> Key {
        key!("post_title")
    }
}

impl Visit<'_> {
    /// Sends the browser on to the first page for a request that has just been checked.
    pub(super) fn begin(&self, asked: &Asked) -> Reply {
        let page = match asked.door() {
            Door::Accounts => "/id/continue",
            Door::Hub => "/hub/start",
        };
        Reply::redirect(&format!("{page}?request={}", asked.seal(self.realm)))
    }

    /// Has the browser carry an answer to its service.
    pub(super) fn carry(&self, outgoing: Outgoing) -> Reply {
        match outgoing {
            Outgoing::Redirect(url) => Reply::redirect(&url),
            Outgoing::Post(url, fields) => {
                let fields = fields.into_iter().map(|(name, value)| HiddenField { name, value });
                self.show(PostPage { url, fields: fields.collect() }, None)
            }
        }
    }

    pub(super) fn refuse(&self, asked: &Asked, why: Refusal) -> Answer {
        Ok(self.carry(asked.refuse(self.realm, why, self.now)?))
    }
}

/// JSON that a script on any site may read, as none of it depends on a cookie.
pub(super) fn json_reply(status: StatusCode, value: &impl Serialize) -> Reply {
    Reply::new(status, "application/json", json!(value).to_string())
        .with(header::ACCESS_CONTROL_ALLOW_ORIGIN, "*")
}

/// Tells a program what was wrong with its request. Any other error stays one.
pub(super) fn invalid_as_json(error: Error) -> Answer {
    let Error::Invalid(why) = error else { return Err(error) };
    let body = json!({ "error": "invalid_request", "error_description": why.to_string() });
    Ok(json_reply(StatusCode::BAD_REQUEST, &body))
}
