//! Sign-in through institutions: who we are to providers, and what is kept while a visitor is away.
//!
//! A sign-in leaves from the product's host as an [`Attempt`]. The provider answers at `public_url`,
//! where the browser may send no cookie, so the outcome goes back to that host as an [`Arrival`].
//! Each is a ticket in the runtime store, which any gateway can take once.

mod oidc;
mod saml;

use std::time::{Duration, SystemTime};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use sitepass_domain::{Attribute, Invalid, ProfileField, Provider, SecureUrl, Trait};
use sitepass_federation::{Service, Subject};
use sitepass_installation::{Error, Installation};
use sitepass_resolver::Snapshot;
use sitepass_resolver::pass::{Mark, Pass};
use sitepass_web::{OidcClient, Party};

use crate::cookies::Id;
use crate::{Gateway, HOUR, MINUTE, Visitor};

const KEY_FILE: &str = "federation.keys";

pub(crate) struct Federated {
    pub(crate) party: Party,
    entity_id: String,
    pub(crate) oidc: OidcClient,
}

/// Why a sign-in at a provider came to nothing.
#[derive(Debug)]
pub(crate) enum Setback {
    /// The provider did not sign the visitor in, for this reason of its own.
    Declined(String),
    /// Its answer fails a check, or it cannot be reached.
    Refused(String),
    /// The runtime store is down.
    Unavailable,
}

impl From<Invalid> for Setback {
    fn from(why: Invalid) -> Self {
        Self::Refused(why.to_string())
    }
}

/// What is kept in the runtime store, to be taken once.
pub(crate) trait Ticket: Serialize + DeserializeOwned {
    const PURPOSE: &str;
    /// In seconds.
    const LIFE: i64;
}

/// A sign-in that is under way.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Attempt {
    /// The provider's id.
    pub(crate) provider: String,
    /// For OpenID Connect, the PKCE verifier.
    pub(crate) verifier: Option<String>,
    /// The session that started it, unless the provider did.
    pub(crate) session: Option<Id>,
    /// The scheme and host that it started on.
    pub(crate) origin: String,
    /// The product's page to go on to.
    pub(crate) target: Option<String>,
    /// The institution that was chosen from our list.
    pub(crate) choice: Option<Mark>,
    pub(crate) is_passive: bool,
}

impl Ticket for Attempt {
    const PURPOSE: &str = "attempt";
    const LIFE: i64 = HOUR;
}

/// What a provider has vouched for.
#[derive(Serialize, Deserialize)]
pub(crate) struct Arrival {
    pub(crate) attempt: Attempt,
    pub(crate) passes: Vec<Pass>,
    /// When the provider wants the session to end.
    pub(crate) until: i64,
    pub(crate) user: Option<Id>,
    /// The attributes that methods ask for, and that it did not send.
    pub(crate) missing: Vec<String>,
    pub(crate) record: SignInRecord,
    /// Whether a network's reader is to be asked for more details.
    pub(crate) asks_details: bool,
}

impl Ticket for Arrival {
    const PURPOSE: &str = "arrival";
    const LIFE: i64 = 5 * MINUTE;
}

/// What is kept of a sign-in for as long as its session lasts.
#[derive(Serialize, Deserialize)]
pub(crate) struct SignInRecord {
    pub(crate) provider: String,
    pub(crate) is_saml: bool,
    pub(crate) subject: Option<Subject>,
    /// Its attributes, for support.
    pub(crate) text: String,
}

fn hash_of(parts: &[&str]) -> String {
    hex::encode(Sha256::digest(parts.join("\0")))
}

/// Adds a SAML key that signs from `delay` after `now`. Without `keep_old` it drops the others.
/// Pseudonyms stay as they are.
pub fn rotate_saml_key(
    installation: &Installation,
    now: SystemTime,
    delay: Duration,
    keep_old: bool,
) -> Result<(), Error> {
    Party::rotate(
        installation,
        KEY_FILE,
        (crate::seconds(now), crate::seconds(now + delay)),
        keep_old,
    )
}

impl Federated {
    /// `None` if the settings leave it off.
    pub(crate) fn new(
        installation: &Installation,
        rng: &mut dyn rand_core::CryptoRng,
    ) -> Result<Option<Self>, Error> {
        let settings = &installation.settings.federation;
        let wrong = |why: String| installation.wrong_setting(why);
        if settings.public_url.is_empty() {
            return Ok(None);
        }
        if !settings.discovery_url.is_empty() {
            settings
                .discovery_url
                .parse::<SecureUrl>()
                .map_err(|why| wrong(format!("discovery_url: {why}")))?;
        }
        if installation.settings.network.sign_in_hours == 0 {
            return Err(wrong("sign_in_hours must be at least 1".into()));
        }
        for name in &installation.settings.network.ask_for {
            name.parse::<ProfileField>().map_err(|why| wrong(format!("ask_for: {why}")))?;
        }
        let party = Party::open(installation, &settings.public_url, KEY_FILE, rng)?;
        let usual = || format!("{}/sitepass/saml/metadata", party.origin);
        let entity_id =
            Some(settings.entity_id.clone()).filter(|id| !id.is_empty()).unwrap_or_else(usual);
        Ok(Some(Self { entity_id, party, oidc: OidcClient::default() }))
    }

    /// Our service provider, with the keys of the second `now`.
    pub(crate) fn service(&self, now: i64) -> Service {
        let [login_url, consumer_url, logout_url] = ["login", "saml/consume", "saml/logout"]
            .map(|page| format!("{}/sitepass/{page}", self.party.origin));
        let (credentials, signer) = self.party.keys().at(now);
        Service {
            entity_id: self.entity_id.clone(),
            login_url,
            consumer_url,
            logout_url,
            credentials,
            signer,
        }
    }

    /// What the attributes from a provider earn. That may be in several federations, and the first
    /// of `providers` names the user.
    fn arrival(
        &self,
        (snapshot, visitor): (&Snapshot, &Visitor),
        attempt: Attempt,
        providers: &[Provider<'_>],
        attributes: &[Attribute],
    ) -> Arrival {
        let (provider, is_saml) = (attempt.provider.clone(), attempt.verifier.is_none());
        let record = SignInRecord { provider, is_saml, subject: None, text: String::new() };
        let mut arrival = Arrival {
            attempt,
            passes: Vec::new(),
            until: i64::MAX,
            user: None,
            missing: Vec::new(),
            asks_details: false,
            record,
        };
        for &provider in providers.iter().rev() {
            let claims = provider.sift(attributes);
            arrival.passes.extend(snapshot.passes_by_claims(provider, &claims, &visitor.visit()));
            let unmet =
                snapshot.rules_for(provider).into_iter().flat_map(|rule| rule.unmet(&claims));
            let absent = unmet.filter(|&it: &Trait| !claims.has_any(it));
            let names = absent.filter_map(|it| provider.attributes_for(it).first().copied());
            let unsent = names.filter(|name| claims.dropped.iter().all(|it| it.0.0 != *name));
            arrival.missing.extend(unsent.map(str::to_owned));
            arrival.user = claims.user.as_deref().map(|id| self.party.keys().mark(id));
            arrival.record.text = claims.as_text(provider);
        }
        arrival.missing.sort();
        arrival.missing.dedup();
        arrival
    }
}

impl Gateway {
    /// A random id that can be an XML id, a RelayState and a PKCE verifier.
    pub(crate) fn new_id(&self) -> String {
        let mut bytes = [0; 24];
        (self.setup.rng)().fill_bytes(&mut bytes);
        format!("_{}", hex::encode(bytes))
    }

    pub(crate) fn keep<T: Ticket>(&self, id: &str, ticket: &T, now: i64) -> Result<(), Setback> {
        let (key, contents) = (hash_of(&[T::PURPOSE, id]), serde_json::json!(ticket).to_string());
        self.use_store(|store| store.add_ticket(&key, &contents, now + T::LIFE))
            .map(drop)
            .map_err(|_| Setback::Unavailable)
    }

    pub(crate) fn take<T: Ticket>(&self, id: &str, now: i64) -> Result<Option<T>, Setback> {
        let contents = self.use_store(|store| store.take_ticket(&hash_of(&[T::PURPOSE, id]), now));
        Ok(contents
            .map_err(|_| Setback::Unavailable)?
            .and_then(|text| serde_json::from_str(&text).ok()))
    }

    /// Reads a ticket, and leaves it.
    pub(crate) fn look_at<T: Ticket>(&self, id: &str, now: i64) -> Result<Option<T>, Setback> {
        let contents = self.use_store(|store| store.ticket(&hash_of(&[T::PURPOSE, id]), now));
        Ok(contents
            .map_err(|_| Setback::Unavailable)?
            .and_then(|text| serde_json::from_str(&text).ok()))
    }

    /// Fails if any gateway has seen this message of an issuer's before.
    pub(crate) fn spend(&self, issuer: &str, id: &str, expires: i64) -> Result<(), Setback> {
        // Another gateway's clock may be behind the one that erases it.
        match self.use_store(|store| {
            store.add_ticket(&hash_of(&["seen", issuer, id]), "", expires + HOUR)
        }) {
            Ok(true) => Ok(()),
            Ok(false) => Err(Setback::Refused("it has been used before".into())),
            Err(_) => Err(Setback::Unavailable),
        }
    }

    /// Keeps the sign-in of a session.
    pub(crate) fn note_sign_in(
        &self,
        session: Id,
        record: &SignInRecord,
        expires_at: i64,
    ) -> Result<(), Setback> {
        let name = record.subject.as_ref().map(|it| hash_of(&[&record.provider, &it.name]));
        let (session, contents) = (hex::encode(session), serde_json::json!(record).to_string());
        let row = sitepass_persistence::runtime::SignIn {
            session,
            subject: name.unwrap_or_default(),
            contents,
            expires_at,
        };
        self.use_store(|store| store.put_sign_in(&row)).map_err(|_| Setback::Unavailable)
    }

    /// The sign-in of a visitor's session, if they have one.
    pub(crate) fn sign_in_of(&self, visitor: &Visitor) -> Option<SignInRecord> {
        let session = hex::encode(visitor.federated_session()?.id);
        serde_json::from_str(&self.use_store(|store| store.sign_in_of(&session)).ok()??.contents)
            .ok()
    }

    /// The provider's name, and the URL that ends a sign-in there too, if it has one.
    pub(crate) fn provider_sign_out(
        &self,
        record: &SignInRecord,
        now: i64,
    ) -> Option<(String, String)> {
        let (snapshot, federated) = (self.snapshot(), self.federated.as_ref()?);
        let provider = *snapshot.trust().named(record.kind(), &record.provider).first()?;
        let url = match provider {
            Provider::Saml(_, own) => federated.service(now).logout_url(
                own,
                record.subject.as_ref()?,
                &self.new_id(),
                now,
            ),
            Provider::Oidc(own) => federated
                .oidc
                .published(own.issuer.as_str(), now, false)
                .ok()?
                .discovery
                .logout_url(own),
        };
        Some((provider.name().into(), url?))
    }
}

impl SignInRecord {
    pub(crate) fn kind(&self) -> sitepass_domain::MethodKind {
        if self.is_saml {
            sitepass_domain::MethodKind::Saml
        } else {
            sitepass_domain::MethodKind::Oidc
        }
    }
}
