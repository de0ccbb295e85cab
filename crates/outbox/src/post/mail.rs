//! Handing an e-mail to the mail server.

use std::time::Duration;

use chrono::DateTime;
use lettre::Address;
use lettre::message::Mailbox;
use lettre::message::header::ContentType;
use lettre::transport::smtp::authentication::{Credentials, DEFAULT_MECHANISMS};
use lettre::transport::smtp::client::{AsyncSmtpConnection, TlsParameters};
use lettre::transport::smtp::commands::{Data, Mail, Rcpt};
use lettre::transport::smtp::extension::{ClientId, Extension, MailParameter};
use lettre::transport::smtp::{SMTP_PORT, SUBMISSION_PORT, SUBMISSIONS_PORT};
use percent_encoding::percent_decode_str;
use sitepass_domain::is_local_host;
use sitepass_installation::DeliverySettings;
use sitepass_persistence::outbox::Entry;
use tokio::time::{Instant, timeout_at};
use url::Url;

use super::smtp_reply::{fault_at, fault_at_recipient};
use crate::message::{Channel, Message};
use crate::transport::{Fault, Transport};

/// The mail server, and how we speak to it.
pub(super) struct MailServer {
    host: String,
    port: u16,
    encryption: Encryption,
    credentials: Option<Credentials>,
    /// The name that we greet it with.
    name: ClientId,
    from: Mailbox,
    timeout: Duration,
}

/// When a connection is encrypted.
#[derive(Clone, Copy, PartialEq)]
enum Encryption {
    FromTheStart,
    Required,
    IfOffered,
    /// The same for a relay on this machine, which seldom has a certificate for its local name.
    IfOfferedUnverified,
    Off,
}

impl MailServer {
    /// The one in `settings`, for a sender at `public_url`.
    pub(super) fn new(settings: &DeliverySettings, public_url: &str) -> Result<Self, &'static str> {
        const WRONG: &str = "smtp_url must be such as smtps://USER:PASSWORD@HOST";
        let url = Url::parse(&settings.smtp_url).map_err(|_| WRONG)?;
        let host = url.host_str().ok_or(WRONG)?.trim_matches(['[', ']']);
        let decoded =
            |text| percent_decode_str(text).decode_utf8().map(String::from).map_err(|_| WRONG);
        let credentials = match url.password() {
            Some(password) => Some(Credentials::new(decoded(url.username())?, decoded(password)?)),
            None => None,
        };
        let tls = url.query_pairs().find(|it| it.0 == "tls").map(|it| it.1);
        let (encryption, port) = match (url.scheme(), tls.as_deref()) {
            ("smtps", _) => (Encryption::FromTheStart, SUBMISSIONS_PORT),
            ("smtp", Some("required")) => (Encryption::Required, SUBMISSION_PORT),
            ("smtp", Some("opportunistic")) => (Encryption::IfOffered, SUBMISSION_PORT),
            ("smtp", Some("off")) => (Encryption::Off, SMTP_PORT),
            ("smtp", Some(_)) => {
                return Err("tls in smtp_url must be required, opportunistic or off");
            }
            ("smtp", None) if credentials.is_none() => (Encryption::Off, SMTP_PORT),
            ("smtp", None) if is_local_host(host) => (Encryption::IfOfferedUnverified, SMTP_PORT),
            // Whoever could read the password on its way could also hide the offer of STARTTLS.
            ("smtp", None) => (Encryption::Required, SMTP_PORT),
            _ => return Err(WRONG),
        };
        let from: Mailbox = settings
            .mail_from
            .parse()
            .map_err(|_| "mail_from must be such as Name <help@consortium.example>")?;
        let public = Url::parse(public_url).ok();
        let name = Some(url.path().trim_matches('/'))
            .filter(|given| !given.is_empty())
            .or(public.as_ref().and_then(Url::domain).filter(|it| it.contains('.')))
            .unwrap_or(from.email.domain());
        Ok(Self {
            host: host.into(),
            port: url.port().unwrap_or(port),
            name: ClientId::Domain(name.into()),
            timeout: settings.timeout(),
            encryption,
            credentials,
            from,
        })
    }

    async fn hand_over(&self, to: Address, mail: &[u8]) -> Result<AsyncSmtpConnection, Fault> {
        let mut connection = self.connect().await?;
        let is_ascii = [&self.from.email, &to].iter().all(|it| it.to_string().is_ascii());
        if !is_ascii && !connection.server_info().supports_feature(Extension::SmtpUtfEight) {
            return Err(Fault::Temporary("the mail server takes only addresses in ASCII".into()));
        }
        let options = Vec::from_iter((!is_ascii).then_some(MailParameter::SmtpUtfEight));
        let sender = Mail::new(Some(self.from.email.clone()), options);
        connection.command(sender).await.map_err(fault_at("our sender"))?;
        connection.command(Rcpt::new(to, Vec::new())).await.map_err(fault_at_recipient)?;
        connection.command(Data).await.map_err(fault_at("the message"))?;
        connection.message(mail).await.map_err(fault_at("the message"))?;
        Ok(connection)
    }

    async fn connect(&self) -> Result<AsyncSmtpConnection, Fault> {
        let tls = || {
            TlsParameters::builder(self.host.clone())
                .dangerous_accept_invalid_certs(self.encryption == Encryption::IfOfferedUnverified)
                .build()
                .map_err(fault_at("TLS"))
        };
        let wrapper = (self.encryption == Encryption::FromTheStart).then(tls).transpose()?;
        let address = (self.host.as_str(), self.port);
        let connecting =
            AsyncSmtpConnection::connect_tokio1(address, None, &self.name, wrapper, None);
        let mut connection = connecting.await.map_err(fault_at("our greeting"))?;
        match (self.encryption, connection.can_starttls()) {
            (
                Encryption::Required | Encryption::IfOffered | Encryption::IfOfferedUnverified,
                true,
            ) => {
                connection.starttls(tls()?, &self.name).await.map_err(fault_at("STARTTLS"))?;
            }
            (Encryption::Required, false) => {
                return Err(Fault::Temporary(
                    "the mail server offers no STARTTLS; use smtps://, or end smtp_url with ?tls=off to send in clear".into(),
                ));
            }
            (
                Encryption::FromTheStart
                | Encryption::IfOffered
                | Encryption::IfOfferedUnverified
                | Encryption::Off,
                _,
            ) => {}
        }
        if let Some(credentials) = &self.credentials {
            connection
                .auth(DEFAULT_MECHANISMS, credentials)
                .await
                .map_err(fault_at("our password"))?;
        }
        Ok(connection)
    }
}

impl Transport for MailServer {
    fn channel(&self) -> &str {
        Channel::Mail.as_str()
    }

    fn send(&self, entry: &Entry, now: i64) -> Result<(), Fault> {
        let message = Message::of(entry)?;
        let unfit = || Fault::Permanent("it cannot be made into an e-mail".into());
        let to: Address = message.to.parse().map_err(|_| unfit())?;
        let mail = lettre::Message::builder()
            .from(self.from.clone())
            .to(Mailbox::new(None, to.clone()))
            .subject(message.subject.replace(char::is_control, " "))
            .date(DateTime::from_timestamp(now, 0).unwrap_or_default().into())
            .message_id(Some(format!("<{}@{}>", entry.id, self.from.email.domain())))
            .header(ContentType::TEXT_PLAIN);
        let mail = mail.body(message.text).map_err(|_| unfit())?.formatted();
        // The blocking client limits only each read, so a server that drips would hold it for ever.
        let runtime =
            tokio::runtime::Builder::new_current_thread().enable_io().enable_time().build();
        let runtime =
            runtime.map_err(|why| Fault::Temporary(format!("it cannot be sent: {why}")))?;
        let outcome = runtime.block_on(async {
            let deadline = Instant::now() + self.timeout;
            let mut connection =
                timeout_at(deadline, self.hand_over(to, &mail)).await.map_err(|_| {
                    let seconds = self.timeout.as_secs();
                    Fault::Temporary(format!("the mail server did not take it within {seconds} s"))
                })??;
            // It is sent, whatever comes of this.
            let _ = timeout_at(deadline, connection.quit()).await;
            Ok(())
        });
        // A look-up of the host's name may still be waiting.
        runtime.shutdown_background();
        outcome
    }
}
