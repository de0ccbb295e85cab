//! The accounts that all products share: registering, sessions, messages, blocks and erasure.
//!
//! An account is stored as one document. So the data that products keep in it is declared here, and
//! their rules are in their own modules.

pub(crate) mod address;
pub(crate) mod application;
pub(crate) mod blocking;
pub(crate) mod code;
mod first_answer;
pub(crate) mod history;
mod idle;
pub(crate) mod individual;
pub(crate) mod messages;
mod own_data;
pub(crate) mod profile;
mod reminder;
pub(crate) mod session;
mod storage;
pub(crate) mod token;
mod upkeep;

use std::fmt;

use rand_core::CryptoRng;
use sitepass_installation::Settings;
use sitepass_outbox::{Channel, Post};
use sitepass_persistence::{Author, Writing};

use self::idle::IdleRule;
use self::individual::Individual;
use crate::error::Result;
use crate::realm::Realm;
use crate::time::{DAY, instant};

/// Individuals' accounts, and the settings that hold for every one.
#[derive(Debug)]
pub struct Accounts {
    realm: Realm,
    post: Post,
    daily_caps: DailyCaps,
    idle: IdleRule,
    /// The seconds for which a sign-in keeps who made it and from where.
    sign_in_retention: i64,
    /// Whether a network's hub must be told when a profile changes.
    publishes_profiles: bool,
}

/// A change that is being made.
pub struct Step<'a, 'w> {
    pub(crate) accounts: &'a Accounts,
    pub(crate) realm: &'a Realm,
    pub(crate) writing: &'a mut Writing<'w>,
    pub(crate) now: i64,
    pub(crate) rng: &'a mut dyn CryptoRng,
    /// The language of the individual who makes it, if it is known.
    pub(crate) language: Option<String>,
}

/// The most messages to all individuals together in 24 hours.
#[derive(Debug)]
struct DailyCaps {
    mails: u16,
    letters: u16,
    texts: u16,
}

impl Accounts {
    pub(crate) fn new(realm: Realm, post: Post, settings: &Settings) -> Self {
        let delivery = &settings.delivery;
        Self {
            realm,
            post,
            daily_caps: DailyCaps {
                mails: delivery.mails_a_day,
                letters: delivery.letters_a_day,
                texts: delivery.texts_a_day,
            },
            idle: IdleRule::new(&settings.licence),
            sign_in_retention: i64::from(settings.identity.sign_in_days) * DAY,
            publishes_profiles: !settings.network.hub_url.is_empty(),
        }
    }

    /// The realm that they are in.
    pub fn realm(&self) -> &Realm {
        &self.realm
    }

    /// How their messages are sent.
    pub fn post(&self) -> &Post {
        &self.post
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
        self.realm.registry.write(&author, |writing| work(&mut self.step(writing, now, rng)))
    }

    /// A step within another's transaction.
    pub fn step<'a, 'w>(
        &'a self,
        writing: &'a mut Writing<'w>,
        now: i64,
        rng: &'a mut dyn CryptoRng,
    ) -> Step<'a, 'w> {
        Step { accounts: self, realm: &self.realm, writing, now, rng, language: None }
    }

    fn daily_cap(&self, channel: Channel) -> usize {
        usize::from(match channel {
            Channel::Mail => self.daily_caps.mails,
            Channel::Letter => self.daily_caps.letters,
            Channel::Text => self.daily_caps.texts,
        })
    }
}

impl Step<'_, '_> {
    /// Notes the language of the individual who takes this step. Their account keeps it, for messages.
    pub fn speak(&mut self, language: &str) {
        self.language = Some(language.into());
    }

    fn note_language(&self, person: &mut Individual) {
        person.language = self.language.clone().or(person.language.take());
    }

    /// A random id of `N` bytes, in hexadecimal.
    pub(crate) fn new_id<const N: usize>(&mut self) -> String {
        let mut bytes = [0; N];
        self.rng.fill_bytes(&mut bytes);
        hex::encode(bytes)
    }
}

impl fmt::Debug for Step<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Step").field("now", &self.now).finish_non_exhaustive()
    }
}
