//! Private individuals: their accounts, the national licence, and the provider at which they sign in
//! to services, and the homes and hub of a sign-on network.
//!
//! Every change is a [`Step`] within one of the registry's transactions. Writers take turns there,
//! so a code, a cap or a timed job holds across any number of servers.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod account;
mod code;
mod country;
mod delivery;
mod history;
mod individual;
mod licence;
mod membership;
mod network;
mod outbox;
mod own_data;
mod partners;
mod provider;
mod reminder;
mod report;
mod review;
mod token;
mod upkeep;

use std::fmt;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use rand_core::CryptoRng;
use sitepass_credentials::{OidcClient, Party};
use sitepass_domain::{Invalid, TimeZone};
use sitepass_installation::{IdentitySettings, Installation, LicenceSettings, NetworkSettings};
use sitepass_persistence::{Author, Reading, Registry, Writing};
use sitepass_wording::Wording;

pub use account::{Invitation, Session};
pub use country::Address;
pub use history::{Event, History, Standing};
pub use individual::Individual;
pub use licence::{Application, Doubt, Residence};
pub use membership::{Membership, Perk};
pub use network::home::{Profile, SiteVisitor};
pub use outbox::{Channel, Message};
pub use provider::oidc::{Client, Door, OidcError};
pub use provider::{Asked, Outgoing, Refusal};
pub use report::Report;

/// Every word of the pages and messages, as a file that an operator can copy and change.
pub const WORDS: &str = include_str!("words.toml");
/// The file of keys in the data folder.
pub const KEY_FILE: &str = "identity.keys";

const HOUR: i64 = 3_600;
const DAY: i64 = 24 * HOUR;

/// Why something was not done.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// An individual cannot do that. It holds the name of the words that tell them why.
    #[error("{0}")]
    Refused(&'static str),
    /// What a service or a member of staff asked for is wrong.
    #[error(transparent)]
    Invalid(#[from] Invalid),
    /// The registry failed.
    #[error(transparent)]
    Registry(#[from] sitepass_persistence::Error),
    /// A setting or a file is wrong.
    #[error(transparent)]
    Folder(#[from] sitepass_installation::Error),
    /// What is stored is not as this release writes it.
    #[error("an individual's stored data is damaged, or is from a newer release")]
    Damaged,
}

type Result<T, E = Error> = std::result::Result<T, E>;

/// Refuses with the words named `why`, unless `holds`.
fn ensure(holds: bool, why: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Refused(why)) }
}

fn to_json(value: &impl serde::Serialize) -> String {
    serde_json::json!(value).to_string()
}

fn from_json<T: serde::de::DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(|_| Error::Damaged)
}

fn instant(second: i64) -> DateTime<Utc> {
    DateTime::from_timestamp(second, 0).unwrap_or_default()
}

/// The provider for individuals. Times are seconds since the Unix epoch.
pub struct Identity {
    registry: Registry,
    party: Party,
    /// Its settings.
    pub settings: IdentitySettings,
    /// Those of the licence.
    pub licence: LicenceSettings,
    /// Those of its parts in a sign-on network.
    pub network: NetworkSettings,
    /// Whether its individuals can be members.
    pub has_members: bool,
    client: OidcClient,
    zone: TimeZone,
    country: country::Country,
    post: delivery::Post,
    wording: Wording,
    /// What any words may mention.
    constants: Vec<(&'static str, String)>,
}

/// A change that is being made.
pub struct Step<'a, 'w> {
    identity: &'a Identity,
    writing: &'a mut Writing<'w>,
    now: i64,
    rng: &'a mut dyn CryptoRng,
}

impl Identity {
    /// `None` if the settings leave it off.
    pub fn open(
        installation: &Installation,
        registry: Registry,
        rng: &mut dyn CryptoRng,
    ) -> Result<Option<Arc<Self>>> {
        let (settings, licence) =
            (installation.settings.identity.clone(), installation.settings.licence.clone());
        let wrong = |why: String| installation.wrong_setting(why);
        if settings.public_url.is_empty() {
            let network = &installation.settings.network;
            let is_needed = network.is_hub
                || !network.hub_url.is_empty()
                || installation.settings.membership.has_members;
            return if is_needed {
                Err(wrong(
                    "a hub, a home or an organisation needs public_url under [identity]".into(),
                )
                .into())
            } else {
                Ok(None)
            };
        }
        let numbers = [
            ("temporary_hours", licence.temporary_hours),
            ("letter_days", licence.letter_days),
            ("idle_months", licence.idle_months),
            ("reminder_days", licence.reminder_days),
            ("sign_in_days", settings.sign_in_days),
        ];
        if let Some((name, _)) = numbers.iter().find(|it| it.1 == 0) {
            return Err(wrong(format!("{name} must be at least 1")).into());
        }
        if !settings.accounts
            && (installation.settings.membership.has_members
                || !installation.settings.network.hub_url.is_empty())
        {
            return Err(wrong("a home or an organisation needs accounts".into()).into());
        } else if licence.entitlement.trim().is_empty() {
            return Err(wrong("entitlement must not be blank".into()).into());
        }
        let wording =
            Wording::load(installation, "identity.toml", WORDS, "sitepass-admin identity words")?;
        let needs = [
            ("letter", "{code}"),
            ("text", "{code}"),
            ("join_mail", "{link}"),
            ("reset_mail", "{link}"),
            ("reminder_mail", "{link}"),
        ];
        if let Some((name, part)) =
            needs.iter().find(|it| !wording.say(it.0, |_| None).contains(it.1))
        {
            let path = installation.folder().join("pages/identity.toml");
            return Err(sitepass_installation::Error::Invalid(
                path,
                format!("{name} must have {part}"),
            )
            .into());
        }
        let texts = [
            ("name", &settings.name),
            ("country", &licence.country),
            ("contact", &settings.contact),
        ];
        let texts = texts
            .into_iter()
            .filter(|it| !it.1.is_empty())
            .map(|(name, text)| (name, text.clone()));
        Ok(Some(Arc::new(Self {
            network: network::checked(&installation.settings.network).map_err(wrong)?,
            has_members: installation.settings.membership.has_members,
            client: OidcClient::default(),
            zone: settings.time_zone.parse().map_err(|why| wrong(format!("time_zone: {why}")))?,
            country: country::Country::of(&licence).map_err(wrong)?,
            post: delivery::Post::of(&installation.settings.delivery, &settings.public_url)
                .map_err(wrong)?,
            wording,
            constants: texts
                .chain(numbers.map(|(name, number)| (name, number.to_string())))
                .collect(),
            party: Party::open(installation, &settings.public_url, KEY_FILE, rng)?,
            registry,
            settings,
            licence,
        })))
    }

    /// Runs `work` on one consistent state.
    pub fn read<T>(&self, work: impl FnOnce(&mut Reading<'_>) -> Result<T>) -> Result<T> {
        self.registry.read(work)
    }

    /// Runs `work` in a transaction of its own. All of it is kept, or on an error none.
    pub fn write<T>(
        &self,
        now: i64,
        rng: &mut dyn CryptoRng,
        work: impl FnOnce(&mut Step<'_, '_>) -> Result<T>,
    ) -> Result<T> {
        let author = Author {
            name: "an individual".into(),
            action: "use their account".into(),
            at: instant(now),
        };
        self.registry.write(&author, |writing| work(&mut self.step(writing, now, rng)))
    }

    /// A step within another's transaction.
    pub fn step<'a, 'w>(
        &'a self,
        writing: &'a mut Writing<'w>,
        now: i64,
        rng: &'a mut dyn CryptoRng,
    ) -> Step<'a, 'w> {
        Step { identity: self, writing, now, rng }
    }

    /// The whole URL of one of its pages, such as `/data`.
    pub fn url(&self, page: &str) -> String {
        format!("{}/id{page}", self.party.origin)
    }

    /// The words with this name, with `fill` for what they mention.
    pub fn say(&self, name: &str, fill: &[(&str, &str)]) -> String {
        self.wording.say(name, |wanted| self.mention(wanted, fill))
    }

    /// All of the words, likewise.
    pub fn words(&self, fill: &[(&str, &str)]) -> serde_json::Value {
        serde_json::json!(self.wording.all(|wanted| self.mention(wanted, fill)))
    }

    fn mention<'a>(&'a self, wanted: &str, fill: &[(&'a str, &'a str)]) -> Option<&'a str> {
        let constants = self.constants.iter().map(|(name, text)| (*name, text.as_str()));
        fill.iter().copied().chain(constants).find(|it| it.0 == wanted).map(|it| it.1)
    }

    /// A time as individuals are shown it, in any language.
    pub fn clock(&self, second: i64) -> String {
        let mut text = self.zone.clock_at(instant(second)).to_string();
        text.truncate("2026-12-31 23:59".len());
        text
    }

    /// A day, likewise.
    pub fn date(&self, second: i64) -> String {
        self.zone.day_at(instant(second)).to_string()
    }

    /// A hash of `text` that only this installation can make, different for each `purpose`.
    pub fn mark(&self, purpose: &str, text: &str) -> String {
        hex::encode(self.party.keys().mark(&format!("{purpose}\0{text}")))
    }
}

impl Step<'_, '_> {
    /// A random id of twice so many hexadecimal digits.
    fn new_id<const N: usize>(&mut self) -> String {
        let mut bytes = [0; N];
        self.rng.fill_bytes(&mut bytes);
        hex::encode(bytes)
    }
}

impl fmt::Debug for Identity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Identity").field("party", &self.party).finish_non_exhaustive()
    }
}

impl fmt::Debug for Step<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Step").field("now", &self.now).finish_non_exhaustive()
    }
}
