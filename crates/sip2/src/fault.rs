//! Why a system gave no answer about a card.

use std::io::{self, ErrorKind};

/// What went wrong, and when. It quotes nothing that was sent or received.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("cannot {}: {cause}", step.aim())]
pub struct Fault {
    /// What was being done.
    pub step: Step,
    /// What went wrong.
    pub cause: Cause,
}

/// What is done on a connection, in order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    /// Finding the host, and connecting.
    Connect,
    /// The handshake of TLS, if that is used.
    Encrypt,
    /// Message 93, if there is an account.
    LogIn,
    /// Message 99.
    AskStatus,
    /// Message 63 or 23.
    AskAboutCard,
}

impl Step {
    /// What it is for, in words.
    pub fn aim(self) -> &'static str {
        match self {
            Self::Connect => "connect",
            Self::Encrypt => "start TLS",
            Self::LogIn => "log in",
            Self::AskStatus => "ask for its status",
            Self::AskAboutCard => "ask about the card",
        }
    }
}

/// What went wrong.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Cause {
    /// The rule on addresses forbids it.
    #[error("its address is internal, and not among internal_ranges under [sip2] in sitepass.toml")]
    InternalAddress,
    /// The deadline has passed.
    #[error("it did not answer in time")]
    TimedOut,
    /// The system closed the connection.
    #[error("it hung up")]
    HungUp,
    /// The network or TLS failed.
    #[error("{0}")]
    Transport(String),
    /// TLS refused its certificate.
    #[error(
        "its certificate is not trusted ({0}); if it is the library's own, save it with the system"
    )]
    Untrusted(String),
    /// It answered the start of TLS with something else.
    #[error("it does not speak TLS on this port")]
    NotTls,
    /// The settings have no password for it.
    #[error("passwords under [sip2] in sitepass.toml has none for it")]
    NoPassword,
    /// It answered 940.
    #[error("it refused the user name or the password")]
    LoginRefused,
    /// It says so itself.
    #[error("it says that it is offline")]
    Offline,
    /// It answered 96 each time.
    #[error("it keeps asking for the message again; it may not take this message, or its encoding")]
    NotUnderstood,
    /// It sent something else.
    #[error("its answer is not the one of SIP2; it may want TLS, or a login by telnet")]
    Garbled,
    /// It sent no end of line.
    #[error("its answer is longer than 64 KiB")]
    TooLong,
    /// One of our own settings is unfit.
    #[error("a name, code or password for it has a | or a character that its encoding lacks")]
    Unsendable,
}

impl Cause {
    pub(crate) fn during(self, step: Step) -> Fault {
        Fault { step, cause: self }
    }
}

impl From<io::Error> for Cause {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::TimedOut | ErrorKind::WouldBlock => Self::TimedOut,
            ErrorKind::UnexpectedEof | ErrorKind::ConnectionReset | ErrorKind::BrokenPipe => {
                Self::HungUp
            }
            _ => match error.get_ref().and_then(|inner| inner.downcast_ref()) {
                Some(rustls::Error::InvalidCertificate(why)) => Self::Untrusted(why.to_string()),
                Some(rustls::Error::InvalidMessage(_)) => Self::NotTls,
                _ => Self::Transport(error.to_string()),
            },
        }
    }
}
