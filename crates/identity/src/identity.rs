//! Opening the accounts, and those products that the settings turn on.

use std::sync::Arc;

use rand_core::CryptoRng;
use sitepass_domain::Day;
use sitepass_installation::{Installation, Settings};
use sitepass_outbox::{Outbox, Post, Sender};
use sitepass_persistence::{Reading, Registry};

use crate::accounts::Accounts;
use crate::accounts::messages::TOPIC;
use crate::error::Result;
use crate::licence::Licence;
use crate::licence::report::Report;
use crate::membership::organisation::Organisation;
use crate::membership::partners::Partners;
use crate::network::home::{Home, HomeSettings};
use crate::network::hub::{self, Hub};
use crate::provider::Provider;
use crate::realm::Realm;
use crate::words::AllWords;

/// The accounts, and each product that is configured. It has no rules of its own.
#[derive(Debug)]
pub struct Identity {
    accounts: Arc<Accounts>,
    licence: Option<Arc<Licence>>,
    provider: Option<Provider>,
    pub(crate) home: Option<Arc<Home>>,
    hub: Option<Hub>,
    organisation: Option<Organisation>,
    partners: Partners,
}

impl Identity {
    /// `None` if the settings leave it off.
    pub fn open(
        installation: &Installation,
        registry: Registry,
        rng: &mut dyn CryptoRng,
    ) -> Result<Option<Arc<Self>>> {
        let settings = &installation.settings;
        let wrong = |why: String| installation.wrong_setting(why);
        if !is_on(settings).map_err(wrong)? {
            return Ok(None);
        }
        // All that can be wrong is found before the realm makes its keys.
        let own = &settings.identity;
        let zone = own.time_zone.parse().map_err(|why| wrong(format!("time_zone: {why}")))?;
        let words = AllWords::load(installation)?;
        let licence = Licence::new(&settings.licence).map_err(wrong)?;
        let home = HomeSettings::read(&settings.network).map_err(wrong)?;
        let smallest_count = hub::smallest_count(&settings.network).map_err(wrong)?;
        let sender = Sender { name: &own.name, public_url: &own.public_url, zone };
        let post = Post::new(&settings.delivery, sender).map_err(wrong)?;

        let realm = Realm::open(installation, registry, zone, words, rng)?;
        let accounts = Arc::new(Accounts::new(realm, post, settings));
        let licence = (own.accounts && settings.licence.offered).then(|| Arc::new(licence));
        let home = home.map(|settings| Arc::new(Home::new(accounts.clone(), settings)));
        let has_members = settings.membership.has_members;
        Ok(Some(Arc::new(Self {
            provider: own
                .accounts
                .then(|| Provider::new(accounts.clone(), licence.clone(), home.clone())),
            hub: settings.network.is_hub.then(|| Hub::new(accounts.clone(), smallest_count)),
            organisation: has_members.then(|| Organisation::new(accounts.clone())),
            partners: Partners::new(accounts.clone()),
            licence,
            home,
            accounts,
        })))
    }

    /// Its keys, address and words.
    pub fn realm(&self) -> &Realm {
        self.accounts.realm()
    }

    /// The accounts. Nobody can make or use one unless there is a [`provider`](Self::provider).
    pub fn accounts(&self) -> &Accounts {
        &self.accounts
    }

    /// The national licence, if it is offered.
    pub fn licence(&self) -> Option<&Licence> {
        self.licence.as_deref()
    }

    /// The identity provider, if individuals can have accounts.
    pub fn provider(&self) -> Option<&Provider> {
        self.provider.as_ref()
    }

    /// Its part as a home in a sign-on network.
    pub fn home(&self) -> Option<&Home> {
        self.home.as_deref()
    }

    /// Its part as a network's hub.
    pub fn hub(&self) -> Option<&Hub> {
        self.hub.as_ref()
    }

    /// Its part as an organisation that has members.
    pub fn organisation(&self) -> Option<&Organisation> {
        self.organisation.as_ref()
    }

    /// Its dealings with organisations and merchants.
    pub fn partners(&self) -> &Partners {
        &self.partners
    }

    /// An outbox that sends by the configured channels, and tells the accounts of what has gone.
    pub fn outbox(&self) -> Outbox {
        Outbox::new(self.realm().registry.clone())
            .with_transports(self.accounts.post().transports())
            .with_listener(TOPIC, self.accounts.clone())
    }

    /// The licence's [`Report`], which covers the past even when the licence is no longer offered.
    pub fn report(&self, reading: &mut Reading<'_>, day: Option<Day>, now: i64) -> Result<Report> {
        Report::of(&self.accounts, reading, day, now)
    }
}

/// Whether the settings turn it on. It fails if they ask for a product without what that needs.
fn is_on(settings: &Settings) -> Result<bool, String> {
    let (own, licence) = (&settings.identity, &settings.licence);
    let needs_accounts = settings.membership.has_members || !settings.network.hub_url.is_empty();
    if own.public_url.is_empty() {
        return match needs_accounts || settings.network.is_hub {
            true => {
                Err("a hub, a home or an organisation needs public_url under [identity]".into())
            }
            false => Ok(false),
        };
    }
    let periods = [
        ("temporary_hours", licence.temporary_hours),
        ("letter_days", licence.letter_days),
        ("idle_months", licence.idle_months),
        ("reminder_days", licence.reminder_days),
        ("sign_in_days", own.sign_in_days),
    ];
    if let Some((name, _)) = periods.iter().find(|(_, length)| *length == 0) {
        return Err(format!("{name} must be at least 1"));
    }
    if needs_accounts && !own.accounts {
        return Err("a home or an organisation needs accounts".into());
    }
    Ok(true)
}
