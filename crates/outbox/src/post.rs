//! E-mails, letters and texts, as `[delivery]` in the settings has them sent.

mod letter;
mod mail;
mod pdf;
mod smtp_reply;
mod text;

use std::fmt;
use std::sync::Arc;

use sitepass_domain::{Currency, Money, TimeZone};
use sitepass_installation::DeliverySettings;

use self::letter::LetterService;
use self::mail::MailServer;
use self::pdf::Stationery;
use self::text::TextService;
use crate::http::Endpoint;
use crate::message::{Channel, Message};
use crate::queue::Draft;
use crate::transport::{LONGEST_TRY, Transport};

/// The transports and the costs of each [`Channel`].
pub struct Post {
    transports: Vec<Arc<dyn Transport>>,
    stationery: Stationery,
    currency: Currency,
    letter_cost: i64,
    text_cost: i64,
}

/// Whom messages are from.
#[derive(Debug, Clone, Copy)]
pub struct Sender<'a> {
    /// The name at the head of a letter.
    pub name: &'a str,
    /// Its host is the name that a mail server is greeted with.
    pub public_url: &'a str,
    /// The time zone of a letter's date.
    pub zone: TimeZone,
}

impl Post {
    /// It fails, saying which, if a setting is wrong.
    pub fn new(settings: &DeliverySettings, sender: Sender<'_>) -> Result<Self, String> {
        if settings.timeout().is_zero() || settings.timeout() > LONGEST_TRY {
            return Err(format!("timeout_seconds must be from 1 to {}", LONGEST_TRY.as_secs()));
        }
        let currency: Currency =
            settings.currency.parse().map_err(|why| format!("currency: {why}"))?;
        let cost = |name, text| {
            Money::parse(text, currency).map(Money::minor).map_err(|why| format!("{name}: {why}"))
        };
        let endpoint = |name, url: &str, authorization| {
            let url = (!url.is_empty()).then(|| url.parse()).transpose();
            url.map(|url| url.map(|url| Endpoint::new(url, authorization, settings.timeout())))
                .map_err(|_| format!("{name} must start with https://, and have no user name"))
        };
        let stationery = Stationery::new(settings, sender.name, sender.zone)?;
        let text_form = text::checked_form(&settings.text_form)?;

        let mut transports: Vec<Arc<dyn Transport>> = Vec::new();
        if !settings.smtp_url.is_empty() {
            transports.push(Arc::new(MailServer::new(settings, sender.public_url)?));
        }
        if let Some(endpoint) =
            endpoint("letter_url", &settings.letter_url, &settings.letter_authorization)?
        {
            transports.push(Arc::new(LetterService { endpoint, stationery: stationery.clone() }));
        }
        if let Some(endpoint) =
            endpoint("text_url", &settings.text_url, &settings.text_authorization)?
        {
            transports.push(Arc::new(TextService { endpoint, form: text_form }));
        }
        Ok(Self {
            letter_cost: cost("letter_cost", &settings.letter_cost)?,
            text_cost: cost("text_cost", &settings.text_cost)?,
            transports,
            stationery,
            currency,
        })
    }

    /// One for each channel that has a URL.
    pub fn transports(&self) -> Vec<Arc<dyn Transport>> {
        self.transports.clone()
    }

    /// Whether a channel has a URL. Otherwise its messages wait for staff.
    pub fn delivers(&self, channel: Channel) -> bool {
        self.transports.iter().any(|transport| transport.channel() == channel.as_str())
    }

    /// `message` ready to be queued, with no owner. It is of use for `life` seconds.
    pub fn draft(&self, channel: Channel, message: &Message, life: i64) -> Draft<'static> {
        let cost = match channel {
            Channel::Mail => 0,
            Channel::Letter => self.letter_cost,
            Channel::Text => self.text_cost,
        };
        let contents = serde_json::json!(message).to_string();
        Draft { channel: channel.as_str(), contents, cost, life, ..Draft::default() }
    }

    /// The currency of the costs.
    pub fn currency(&self) -> Currency {
        self.currency
    }

    /// These letters as one PDF, dated the second `now`.
    pub fn letters(&self, letters: &[Message], now: i64) -> Vec<u8> {
        self.stationery.pdf(letters, now)
    }
}

impl fmt::Debug for Post {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Post").finish_non_exhaustive()
    }
}
