//! Sending what waits in the outbox.
//!
//! A server claims a message by putting its next try off, and then sends it outside any
//! transaction. Only a crash between sending and noting that can send one twice, with the same id.

mod letter;
mod mail;

use rand_core::CryptoRng;
use sitepass_domain::{Currency, Money, SecureUrl};
use sitepass_installation::DeliverySettings;
use sitepass_persistence::outbox::{Entry, Which};

use crate::{Channel, HOUR, Identity, Message, Result};
use mail::MailServer;

/// The seconds for which a message is one server's to send.
const CLAIM: i64 = 300;
/// The most seconds that a try may be given, so that it ends well within its claim.
const LONGEST_TIMEOUT: u16 = 120;
/// The seconds before a second try. Each later one waits twice as long, up to an hour.
const FIRST_PAUSE: i64 = 15;

/// The ways by which messages leave.
pub(crate) struct Post {
    settings: DeliverySettings,
    mail: Option<MailServer>,
    agent: ureq::Agent,
    pub(crate) currency: Currency,
    letter_cost: i64,
    text_cost: i64,
}

/// Why a message was not sent. It names neither the recipient nor a secret.
struct Fault {
    why: String,
    /// Whether it is given up, and not tried again.
    is_final: bool,
}

impl Fault {
    fn temporary(why: impl Into<String>) -> Self {
        Self { why: why.into(), is_final: false }
    }
}

impl Post {
    pub(crate) fn of(settings: &DeliverySettings, public_url: &str) -> Result<Self, String> {
        let currency: Currency =
            settings.currency.parse().map_err(|why| format!("currency: {why}"))?;
        let cost = |name, text| {
            Money::parse(text, currency).map(Money::minor).map_err(|why| format!("{name}: {why}"))
        };
        for (name, url) in [("letter_url", &settings.letter_url), ("text_url", &settings.text_url)]
        {
            if !url.is_empty() && url.parse::<SecureUrl>().is_err() {
                return Err(format!("{name} must start with https://, and have no user name"));
            }
        }
        if settings.letter_window[0] > 130 || !(20..=80).contains(&settings.letter_window[1]) {
            return Err(
                "letter_window must be at most 130 mm from the left, and 20 to 80 from the top"
                    .into(),
            );
        }
        if !settings.text_form.is_empty()
            && !["{to}", "{text}"].iter().all(|it| settings.text_form.contains(it))
        {
            return Err("text_form must have {to} and {text}".into());
        }
        if !(1..=LONGEST_TIMEOUT).contains(&settings.timeout_seconds) {
            return Err(format!("timeout_seconds must be from 1 to {LONGEST_TIMEOUT}"));
        }
        let mail = (!settings.smtp_url.is_empty()).then(|| MailServer::of(settings, public_url));
        Ok(Self {
            mail: mail.transpose()?,
            agent: sitepass_credentials::agent(settings.timeout()),
            letter_cost: cost("letter_cost", &settings.letter_cost)?,
            text_cost: cost("text_cost", &settings.text_cost)?,
            settings: settings.clone(),
            currency,
        })
    }

    pub(crate) fn cap(&self, channel: Channel) -> u16 {
        [self.settings.mails_a_day, self.settings.letters_a_day, self.settings.texts_a_day]
            [channel as usize]
    }

    pub(crate) fn cost(&self, channel: Channel) -> i64 {
        [0, self.letter_cost, self.text_cost][channel as usize]
    }

    fn mail(&self, entry: &Entry, message: Message, now: i64) -> Result<(), Fault> {
        let server = self.mail.as_ref().ok_or_else(|| Fault::temporary("there is no smtp_url"))?;
        server.send(&entry.id, message, now)
    }

    fn text(&self, entry: &Entry, Message { to, text, .. }: Message) -> Result<(), Fault> {
        let DeliverySettings { text_url, text_authorization, text_form, .. } = &self.settings;
        let encoded =
            |text: &str| String::from_iter(url::form_urlencoded::byte_serialize(text.as_bytes()));
        let (kind, body) = match text_form.is_empty() {
            true => (
                "application/json",
                serde_json::json!({ "id": entry.id, "to": to, "text": text }).to_string(),
            ),
            false => (
                "application/x-www-form-urlencoded",
                text_form.replace("{to}", &encoded(&to)).replace("{text}", &encoded(&text)),
            ),
        };
        self.post([text_url, text_authorization], entry, kind, body.as_bytes())
    }

    fn post(
        &self,
        [url, authorization]: [&str; 2],
        entry: &Entry,
        kind: &str,
        body: &[u8],
    ) -> Result<(), Fault> {
        let mut request =
            self.agent.post(url).content_type(kind).header("Idempotency-Key", &entry.id);
        if !authorization.is_empty() {
            request = request.header("Authorization", authorization);
        }
        match request.send(body).map(|it| it.status().as_u16()) {
            Ok(200..300) => Ok(()),
            Ok(status) => Err(Fault {
                why: format!("the service answered {status}"),
                is_final: matches!(status, 400 | 422),
            }),
            Err(ureq::Error::Io(why)) => {
                Err(Fault::temporary(format!("the service cannot be reached: {why}")))
            }
            Err(_) => Err(Fault::temporary("the service gave no answer")),
        }
    }
}

impl Identity {
    /// Whether messages of a channel are sent by themselves. Otherwise they wait for staff.
    pub fn delivers(&self, channel: Channel) -> bool {
        let own = &self.post.settings;
        ![&own.smtp_url, &own.letter_url, &own.text_url][channel as usize].is_empty()
    }

    /// These letters as one PDF, dated the second `now`.
    pub fn letters(&self, letters: &[Message], now: i64) -> Vec<u8> {
        letter::pdf(letters, &self.post.settings, [&self.settings.name, &self.date(now)])
    }

    /// Tries to send one message of a channel that is due, and tells whether there was one.
    pub fn deliver_one(&self, channel: Channel, now: i64, rng: &mut dyn CryptoRng) -> Result<bool> {
        let due = Which::Due(channel.as_str(), now);
        if !self.delivers(channel)
            || self.read(|reading| Ok(reading.outbox(due, 0, 1)?.is_empty()))?
        {
            return Ok(false);
        }
        let claimed = self.write(now, rng, |step| {
            step.expire_messages()?;
            let found = step.writing.outbox(due, 0, 1)?.pop();
            let claimed =
                found.map(|it| Entry { due_at: Some(now + CLAIM), tries: it.tries + 1, ..it });
            claimed.iter().try_for_each(|entry| step.writing.put_in_outbox(entry))?;
            Ok(claimed)
        })?;
        let Some(entry) = claimed else { return Ok(false) };
        let (message, own) = (Message::of(&entry)?, &self.post.settings);
        let outcome = match channel {
            Channel::Mail => self.post.mail(&entry, message, now),
            Channel::Text => self.post.text(&entry, message),
            Channel::Letter => self.post.post(
                [&own.letter_url, &own.letter_authorization],
                &entry,
                "application/pdf",
                &self.letters(&[message], now),
            ),
        };
        self.write(now, rng, |step| {
            let Err(Fault { why, is_final }) = outcome else {
                return step.mark_sent(&entry.id);
            };
            tracing::warn!("the {channel} {} was not sent: {why}", entry.id);
            // It may have been cancelled meanwhile.
            match step
                .writing
                .outbox(Which::Id(&entry.id), 0, 1)?
                .pop()
                .filter(|it| it.due_at.is_some())
            {
                Some(entry) if is_final => step.give_up(entry, &why),
                Some(entry) => {
                    let pause = (FIRST_PAUSE << (entry.tries - 1).clamp(0, 10)).min(HOUR);
                    Ok(step.writing.put_in_outbox(&Entry {
                        due_at: Some(now + pause),
                        problem: why,
                        ..entry
                    })?)
                }
                None => Ok(()),
            }
        })?;
        Ok(true)
    }
}
