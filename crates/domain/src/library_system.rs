//! Library systems: the servers that check cards and PINs by SIP2.

use std::fmt;
use std::str::FromStr;

use crate::libraries::Host;
use crate::record::field::stored_as_displayed;
use crate::record::rules::fields;
use crate::value::text::{Shape, checked};
use crate::{
    BearsOn, Dependant, Document, Editing, HasRules, Invalid, Line, MethodKind, Note, ProviderId,
    Record, Rules, Scope, Search, choice,
};

/// A library's own system, which the gateway asks about each card as a reader signs in.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(library_systems)]
pub struct LibrarySystem {
    /// Its id, which methods name.
    #[field(key, exported)]
    #[hint = "A short word of your own, such as harbour."]
    pub id: ProviderId,
    /// Its name.
    #[field(title, descriptive, exported)]
    pub name: Line,
    /// Where it listens.
    #[field(exported)]
    #[hint = "Its host and port, such as sip.library.example:6001."]
    pub server: HostAndPort,
    /// What it runs.
    #[field(exported)]
    #[hint = "Systems differ in how they say that a card has expired."]
    pub software: LibrarySoftware,
    /// The gateway's user name there, `CN`. Its password is in the gateway's own settings.
    #[field(exported, parse = one_field)]
    #[hint = "The SIP2 account (CN). Its password goes in sitepass.toml, under [sip2]."]
    pub login_user: Option<Line>,
    /// The location code, `CP`.
    #[field(exported, parse = one_field)]
    #[hint = "If the library gave you one (CP)."]
    pub location_code: Option<Line>,
    /// The institution id, `AO`.
    #[field(exported, parse = one_field)]
    #[hint = "If the library gave you one (AO)."]
    pub institution_code: Option<Line>,
    /// How long a reader waits for it at most.
    #[field(exported, range = 1..=30)]
    #[hint = "How long a reader waits for it at most. Blank for 5."]
    pub timeout_seconds: Option<u16>,
    /// The one certificate to trust, in PEM, in place of the public authorities.
    #[field(exported, parse = certificate)]
    #[hint = "Only if no public authority signed it: the server's own, or the library's authority's."]
    pub certificate: Option<Document>,
    /// Whether it is spoken to in plain TCP.
    #[field(exported)]
    #[hint = "Cards and PINs then travel in clear, so use this only inside a VPN or a tunnel."]
    pub without_tls: bool,
    /// Whether its text is UTF-8, and not code page 850.
    #[field(exported)]
    #[hint = "Otherwise its text is code page 850, as the standard says."]
    pub uses_utf8: bool,
    /// Whether it is sent the request for a patron's status, 23, and not that for their information, 63.
    #[field(exported)]
    #[hint = "For an account that may not send message 63. Most systems then tell no expiry or class."]
    pub asks_status_only: bool,
    /// Whether every card number has only digits.
    #[field(exported)]
    #[hint = "Phones then show a keypad."]
    pub numeric_cards: bool,
    /// Whether a card's number alone is enough.
    #[field(exported)]
    #[hint = "Anyone who knows or guesses a card's number then gets in."]
    pub without_pins: bool,
    /// Whether a card that has expired gets in.
    #[field(exported)]
    pub admits_expired: bool,
    /// Whether a patron who may not borrow gets in.
    #[field(exported)]
    #[hint = "A card that is reported lost never gets in."]
    pub admits_blocked: bool,
    /// Whether a patron who owes too much is refused, even if they may still borrow.
    #[field(exported)]
    #[hint = "Even if the system still lets them borrow."]
    pub refuses_fines: bool,
    /// Likewise one with too many items that are overdue or lost.
    #[field(exported)]
    pub refuses_overdue: bool,
    /// Staff's notes.
    #[field(descriptive, private)]
    pub note: Option<Note>,
}

choice! {
    /// What a library system runs.
    LibrarySoftware: "a library system's software" {
        /// Evergreen.
        Evergreen = "evergreen",
        /// FOLIO.
        Folio = "folio",
        /// Koha.
        Koha = "koha",
        /// Polaris.
        Polaris = "polaris",
        /// Sierra.
        Sierra = "sierra",
        /// VERSO.
        Verso = "verso",
        /// Any other.
        Other = "other",
    }
}

impl HasRules for LibrarySystem {
    const RULES: Rules = Rules {
        noun: "library system",
        plural: "Library systems",
        listed: fields![name, id, server, software],
        // Whoever sets its server decides where its password and readers' PINs are sent.
        scope: Scope::Staff,
        editing: Editing::ExceptKey,
        search: Search::ByName,
        checks: &[],
        dependants: &[Dependant::Methods(MethodKind::Sip2)],
        bears_on: BearsOn::Methods(MethodKind::Sip2),
    };
}

impl LibrarySystem {
    /// Whether it is known to accept every patron whom `inner` does.
    pub(crate) fn covers(&self, inner: &Self) -> bool {
        let leniencies = |it: &Self| {
            let Self { without_pins, admits_expired, admits_blocked, .. } = *it;
            [without_pins, admits_expired, admits_blocked, !it.refuses_fines, !it.refuses_overdue]
        };
        (&self.server, &self.institution_code) == (&inner.server, &inner.institution_code)
            && leniencies(self).into_iter().zip(leniencies(inner)).all(|(own, its)| own || !its)
    }
}

fn one_field(text: &str) -> Result<Line, Invalid> {
    if text.contains('|') {
        return Err(Invalid::not(text, "a field of SIP2", "| would end it"));
    }
    text.parse()
}

fn certificate(text: &str) -> Result<Document, Invalid> {
    if text.contains("PRIVATE KEY") {
        Err(Invalid::new("it holds a private key; give only the certificate"))
    } else if !text.contains("-----BEGIN CERTIFICATE-----") {
        Err(Invalid::new("give it in PEM, from -----BEGIN CERTIFICATE----- on"))
    } else {
        text.parse()
    }
}

/// A host's name or address, and a port on it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct HostAndPort {
    host: Host,
    port: u16,
}

impl HostAndPort {
    /// The name or the address, without brackets.
    pub fn host(&self) -> String {
        self.host.to_string().trim_matches(['[', ']']).to_owned()
    }

    /// The port.
    pub fn port(&self) -> u16 {
        self.port
    }
}

impl FromStr for HostAndPort {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        const WHAT: &str = "a host and a port";
        let text = checked(text, WHAT, Shape::Line, 260)?;
        let read = text.rsplit_once(':').and_then(|(host, port)| {
            let port = port.parse().ok().filter(|&port| port > 0)?;
            Some(Self { host: Host::parse(host).ok()?, port })
        });
        read.ok_or_else(|| Invalid::not(&text, WHAT, "write them as in sip.library.example:6001"))
    }
}

impl fmt::Display for HostAndPort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.host, self.port)
    }
}

stored_as_displayed!(HostAndPort);
