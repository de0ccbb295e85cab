//! Handing a text to a service that sends it to a mobile phone.

use sitepass_persistence::outbox::Entry;
use url::form_urlencoded::byte_serialize;

use crate::http::Endpoint;
use crate::message::{Channel, Message};
use crate::transport::{Fault, Transport};

pub(super) struct TextService {
    pub(super) endpoint: Endpoint,
    /// The form to post, with `{to}` and `{text}`. Without one, JSON is posted.
    pub(super) form: Option<String>,
}

/// The setting `text_form`, unless it is blank.
pub(super) fn checked_form(setting: &str) -> Result<Option<String>, &'static str> {
    match setting {
        "" => Ok(None),
        form if form.contains("{to}") && form.contains("{text}") => Ok(Some(form.into())),
        _ => Err("text_form must have {to} and {text}"),
    }
}

impl Transport for TextService {
    fn channel(&self) -> &str {
        Channel::Text.as_str()
    }

    fn send(&self, entry: &Entry, _: i64) -> Result<(), Fault> {
        let Message { to, text, .. } = Message::of(entry)?;
        let encoded = |text: &str| String::from_iter(byte_serialize(text.as_bytes()));
        let (media_type, body) = match &self.form {
            None => (
                "application/json",
                serde_json::json!({ "id": entry.id, "to": to, "text": text }).to_string(),
            ),
            Some(form) => (
                "application/x-www-form-urlencoded",
                form.replace("{to}", &encoded(&to)).replace("{text}", &encoded(&text)),
            ),
        };
        self.endpoint.post(&entry.id, media_type, body.as_bytes())
    }
}
