//! The calls that the admin server and the console still make on [`Identity`] as a whole. Each only
//! forwards to a product.
#![allow(missing_docs, missing_debug_implementations, reason = "each is named for what it calls")]

use std::sync::LazyLock;

use rand_core::CryptoRng;
use sitepass_domain::{Invalid, Partner, PasswordHash};
use sitepass_installation::Installation;
use sitepass_outbox::Channel;
use sitepass_persistence::Reading;

use crate::error::{Error, Reason, Result};
use crate::{Address, Identity, Individual, Licence, Membership, Step, catalog};

pub static WORDS: LazyLock<String> =
    LazyLock::new(|| catalog().map_or_else(|why| format!("# {why}"), |it| it.to_toml()));

pub struct LegacyStep<'s, 'a, 'w>(&'s Identity, &'s mut Step<'a, 'w>);

impl Identity {
    pub fn read<T>(&self, work: impl FnOnce(&mut Reading<'_>) -> Result<T>) -> Result<T> {
        self.realm().read(work)
    }

    pub fn write<T>(
        &self,
        now: i64,
        rng: &mut dyn CryptoRng,
        work: impl FnOnce(&mut LegacyStep<'_, '_, '_>) -> Result<T>,
    ) -> Result<T> {
        self.accounts().write(now, rng, |step| work(&mut LegacyStep(self, step)))
    }

    pub fn url(&self, page: &str) -> String {
        self.realm().url(page)
    }

    pub fn metadata(&self, now: i64) -> String {
        self.realm().metadata(now)
    }

    pub fn key_set(&self, now: i64) -> Result<serde_json::Value> {
        self.realm().key_set(now)
    }

    pub fn is_home(&self) -> bool {
        self.home().is_some()
    }

    pub fn delivers(&self, channel: Channel) -> bool {
        self.accounts().post().delivers(channel)
    }

    pub fn deliver_one(&self, channel: Channel, now: i64, _: &mut dyn CryptoRng) -> Result<bool> {
        self.outbox().deliver_one(channel.as_str(), now).map_err(flattened)
    }

    pub fn partners(&self) -> Result<Vec<Partner>> {
        self.partnerships().all()
    }

    pub fn exchange_with(&self, partner: &Partner, now: i64) -> Result<bool> {
        self.partnerships().exchange_with(partner, now)
    }

    pub fn publish(&self, id: Option<&str>, now: i64, rng: &mut dyn CryptoRng) -> Result<()> {
        self.home().map_or(Ok(()), |home| home.publish(id, now, rng))
    }

    pub fn read_keys(&self, installation: &Installation) -> Result<()> {
        self.realm().reload_keys(installation)
    }

    pub fn tend(&self, now: i64, rng: &mut dyn CryptoRng) -> Result<()> {
        self.accounts().maintain(now, rng)?;
        self.outbox().expire(now).map_err(flattened)
    }
}

fn flattened(error: sitepass_outbox::Error) -> Error {
    Invalid::new(sitepass_installation::with_causes(&error)).into()
}

impl<'s> LegacyStep<'s, '_, '_> {
    fn licence(&self) -> Result<&'s Licence> {
        Ok(self.0.licence().ok_or(Reason::NOT_NOW)?)
    }

    pub fn invite(&mut self, email: &str, request: &str) -> Result<()> {
        self.1.invite(email, request)
    }

    pub fn accept_invitation(
        &mut self,
        secret: &str,
        name: &str,
        password: &PasswordHash,
    ) -> Result<String> {
        self.1.accept_invitation(secret, name, password)
    }

    pub fn mark_sent(&mut self, id: &str) -> Result<()> {
        self.1.mark_sent(id)
    }

    pub fn change<T>(
        &mut self,
        id: &str,
        work: impl FnOnce(&mut LegacyStep<'_, '_, '_>, &mut Individual) -> Result<T>,
    ) -> Result<Option<T>> {
        let identity = self.0;
        self.1.change(id, |step, person| work(&mut LegacyStep(identity, step), person))
    }

    pub fn accept_terms(&mut self, person: &mut Individual, version: &str) -> Result<()> {
        self.licence()?.accept_terms(self.1, person, version)
    }

    pub fn give_address(&mut self, person: &mut Individual, typed: &Address) -> Result<()> {
        self.licence()?.give_address(self.1, person, typed)
    }

    pub fn enter_letter_code(&mut self, person: &mut Individual, typed: &str) -> Result<bool> {
        self.licence()?.enter_letter_code(self.1, person, typed)
    }

    pub fn change_membership(
        &mut self,
        person: &mut Individual,
        change: impl FnOnce(Option<Membership>) -> Option<Membership>,
    ) -> Result<()> {
        self.0.organisation().ok_or(Reason::NOT_NOW)?.change_membership(self.1, person, change)
    }
}
