//! A provider with its own registry and clock.

use std::fs;
use std::sync::Arc;

use rand::rngs::StdRng;
use sitepass_domain::Invalid;
use sitepass_identity::{
    Address, Channel, Error, Identity, Individual, KEY_FILE, Licence, Message, Session, Step,
};
use sitepass_installation::{Installation, Place};
use sitepass_persistence::individuals::Which;
use sitepass_persistence::outbox::{self, Entry};
use sitepass_testing::{TestRegistry, quick_hash, rng, saml};
use tempfile::TempDir;

pub(crate) const HOUR: i64 = 3_600;
pub(crate) const DAY: i64 = 24 * HOUR;
/// 2026-01-10T12:00:00Z.
pub(crate) const START: i64 = 1_768_046_400;

pub(crate) struct Rig {
    pub(crate) identity: Arc<Identity>,
    pub(crate) registry: TestRegistry,
    pub(crate) now: i64,
    pub(crate) rng: StdRng,
    pub(crate) folder: TempDir,
}

pub(crate) fn home(name: &str, street: &str) -> Address {
    let [name, addition, street, postcode, town] =
        [name, "", street, "3011", "Bern"].map(Into::into);
    Address { name, addition, street, postcode, town }
}

/// The name of the words that tell why something was refused; blank if it was not.
pub(crate) fn refusal<T>(outcome: Result<T, Error>) -> &'static str {
    match outcome {
        Ok(_) => "",
        Err(Error::Refused(why)) => why.words.as_str(),
        Err(Error::Invalid(_)) => "invalid",
        Err(other) => panic!("{other}"),
    }
}

impl Rig {
    /// With more of `sitepass.toml`.
    pub(crate) fn with(settings: &str) -> Self {
        Self::open(&format!("[identity]\npublic_url = 'https://id.example'\n{settings}"), "")
            .unwrap()
            .unwrap()
    }

    /// With the whole of `sitepass.toml`, and of the operator's words.
    pub(crate) fn open(settings: &str, words: &str) -> Result<Option<Self>, Error> {
        let (folder, registry) = (TempDir::new().unwrap(), TestRegistry::empty());
        fs::write(folder.path().join("sitepass.toml"), settings).unwrap();
        fs::create_dir(folder.path().join("pages")).unwrap();
        fs::write(folder.path().join("pages/identity.toml"), words).unwrap();
        let installation =
            Installation::at(Place { data_dir: Some(folder.path().into()), database_url: None })
                .unwrap();
        installation.private_file(KEY_FILE, || saml::keys(0).key_file()).unwrap();
        let identity = Identity::open(&installation, registry.clone(), &mut rng())?;
        Ok(identity.map(|identity| Self { identity, registry, now: START, rng: rng(), folder }))
    }

    pub(crate) fn write<T>(
        &mut self,
        work: impl FnOnce(&mut Step<'_, '_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.identity.accounts().write(self.now, &mut self.rng, work)
    }

    pub(crate) fn change<T>(
        &mut self,
        id: &str,
        work: impl FnOnce(&mut Step<'_, '_>, &mut Individual) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.write(|step| step.change(id, work))?
            .ok_or_else(|| Invalid::new("there is no such account").into())
    }

    /// The same, with the licence.
    pub(crate) fn apply<T>(
        &mut self,
        id: &str,
        work: impl FnOnce(&Licence, &mut Step<'_, '_>, &mut Individual) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let identity = self.identity.clone();
        self.change(id, |step, person| work(identity.licence().unwrap(), step, person))
    }

    pub(crate) fn person(&self, id: &str) -> Option<Individual> {
        self.identity
            .realm()
            .read(|reading| Individual::get(reading, Which::Id(id), self.now))
            .unwrap()
    }

    pub(crate) fn is_entitled(&self, id: &str) -> bool {
        self.person(id).is_some_and(|it| {
            self.identity.licence().unwrap().entitlement_of(&it, self.now).is_some()
        })
    }

    pub(crate) fn outbox(&self, which: outbox::Which<'_>) -> Vec<Entry> {
        self.registry.read(|reading| reading.outbox(which, 0, u32::MAX)).unwrap()
    }

    /// Sends what waits on a channel, and gives the code or the link's secret in it.
    pub(crate) fn receive(&mut self, channel: Channel) -> Option<String> {
        let entry = self.outbox(outbox::Which::Due(channel.as_str(), i64::MAX)).pop()?;
        self.write(|step| step.mark_sent(&entry.id)).unwrap();
        let text = Message::of(&entry).unwrap().text;
        Some(
            match channel {
                Channel::Mail => text
                    .split_once("token=")
                    .map_or("", |it| it.1)
                    .lines()
                    .next()
                    .unwrap_or_default(),
                Channel::Letter => {
                    text.lines().find(|it| it.len() == 9 && it.contains('-')).unwrap()
                }
                Channel::Text => &text[..6],
            }
            .into(),
        )
    }

    pub(crate) fn follow(&mut self, link: &str, password: &str) -> Result<String, Error> {
        self.write(|step| {
            step.accept_invitation(link, "Sample Person", &quick_hash(password).parse().unwrap())
        })
    }

    pub(crate) fn session(&self, secret: &str) -> Option<Session> {
        self.identity.realm().read(|reading| Session::find(reading, secret, self.now)).unwrap()
    }

    /// Gives the new account's id.
    pub(crate) fn register(&mut self, email: &str) -> String {
        self.write(|step| step.invite(email, "")).unwrap();
        let link = self.receive(Channel::Mail).unwrap();
        let session = self.follow(&link, "a password").unwrap();
        self.session(&session).unwrap().person.id
    }

    pub(crate) fn applicant(&mut self, email: &str, address: &Address) -> String {
        let id = self.register(email);
        self.apply(&id, |licence, step, person| {
            licence
                .accept_terms(step, person, "1")
                .and_then(|()| licence.give_address(step, person, address))
        })
        .unwrap();
        id
    }

    pub(crate) fn resident(&mut self, name: &str) -> String {
        let id =
            self.applicant(&format!("{name}@home.example"), &home(name, &format!("{name}weg 1")));
        let code = self.receive(Channel::Letter).unwrap();
        assert!(
            self.apply(&id, |licence, step, person| licence.enter_letter_code(step, person, &code))
                .unwrap()
        );
        id
    }

    /// Verifies a number, and asks for temporary access.
    pub(crate) fn by_mobile(&mut self, id: &str, number: &str) -> &'static str {
        self.apply(id, |licence, step, person| licence.give_mobile(step, person, number)).unwrap();
        let code = self.receive(Channel::Text).unwrap();
        assert!(
            self.apply(id, |licence, step, person| licence.enter_text_code(step, person, &code))
                .unwrap()
        );
        refusal(self.apply(id, |licence, step, person| licence.start_temporary(step, person)))
    }

    /// Moves the clock, and does the timed jobs.
    pub(crate) fn wait(&mut self, seconds: i64) {
        self.now += seconds;
        self.identity.accounts().maintain(self.now, &mut self.rng).unwrap();
        self.identity.outbox().expire(self.now).unwrap();
    }
}
