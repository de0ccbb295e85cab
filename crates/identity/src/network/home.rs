//! A home site: who its readers are to the network, and what they let follow them.

use std::collections::BTreeMap;
use std::net::IpAddr;

use rand_core::CryptoRng;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sitepass_domain::{
    Groups, HomeGroup, Invalid, Line, Moment, ProfileField, RelyingParty, quoted,
};
use sitepass_federation::Addressed;
use sitepass_persistence::Reading;
use sitepass_persistence::individuals::{Link, Which};

use super::{
    Fields, MESSAGE_LIFE, PROFILE_TYPE, Publication, SITE_TYPE, Site, Vouched, id_start, is_link,
};
use crate::{Asked, Error, Identity, Individual, Outgoing, Result, Step, ensure, instant};

/// The most characters of a field.
const FIELD_LIMIT: usize = 200;

/// What a reader has said of themselves, besides their name and e-mail address.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Profile {
    /// Each value, by its field's name.
    pub fields: BTreeMap<String, String>,
    /// The names of those that third parties may count.
    pub counted: Vec<String>,
    /// It rises with each change that the hub must learn of.
    version: i64,
    /// The last that it has.
    published: i64,
}

impl Profile {
    /// Whether the hub has yet to learn of a change.
    pub fn is_unpublished(&self) -> bool {
        self.published < self.version
    }

    /// All that is left after erasure: the duty to tell the hub.
    pub(crate) fn erased(&self) -> Self {
        Self { version: self.version, published: self.published, ..Self::default() }
    }
}

/// A visitor whom the home's own gateway knows as one of a site's.
#[derive(Debug, Clone)]
pub struct SiteVisitor {
    /// The customer, or the agreement, that they are known as.
    owner: String,
    groups: Groups,
}

impl Individual {
    /// Their value of a field, if they have one.
    pub fn field(&self, field: ProfileField) -> Option<&str> {
        match field {
            ProfileField::Name => Some(&*self.name),
            ProfileField::Email => Some(&*self.email),
            _ => self.profile.fields.get(field.as_str()).map(String::as_str),
        }
        .filter(|it| !it.is_empty())
    }

    fn values_of<'a>(&self, names: impl Iterator<Item = &'a str>) -> Fields {
        names
            .filter_map(|name| Some((name.into(), self.field(name.parse().ok()?)?.into())))
            .collect()
    }

    /// The remote sites that know them. The consent of each has the fields that it may read, between commas.
    pub fn remote_sites(&self, reading: &mut Reading<'_>) -> Result<Vec<Link>> {
        Ok(reading.individual_links(&self.id)?.into_iter().filter(is_link).collect())
    }
}

impl Asked {
    /// Whether it is a hub's, for a remote site.
    pub fn is_for_network(&self) -> bool {
        self.site.is_some()
    }

    /// Whether the hub has shown its reader a page, so that one more breaks no silence.
    pub fn shows_pages(&self) -> bool {
        self.site.as_ref().is_some_and(|it| it.shows_pages)
    }

    /// Whether it can do without a password, and so take a site's visitor.
    pub fn takes_site_visitors(&self) -> bool {
        self.since == 0
    }

    /// The fields of `person` that the remote site would like, if they have never been there.
    pub fn wanted_of(
        &self,
        reading: &mut Reading<'_>,
        person: &Individual,
    ) -> Result<Vec<ProfileField>> {
        let is_new = self.link(reading, person)?.is_none();
        let wanted = self.site.iter().flat_map(|it| &it.wants).flat_map(|it| it.parse());
        Ok(wanted.filter(|&it| is_new && person.field(it).is_some()).collect())
    }
}

fn joined(fields: &[ProfileField]) -> String {
    Vec::from_iter(ProfileField::ALL.iter().filter(|it| fields.contains(it)).map(|it| it.as_str()))
        .join(",")
}

impl Identity {
    /// Whether it is a home in a network.
    pub fn is_home(&self) -> bool {
        !self.network.hub_url.is_empty()
    }

    pub(crate) fn hub_as_client(&self) -> Result<RelyingParty> {
        let (hub, member) = (&self.network.hub_url, &self.network.member);
        Ok(RelyingParty::client(
            hub.parse()?,
            hub.parse()?,
            vec![format!("{hub}/back/{member}").parse()?],
        ))
    }

    /// The remote site in the hub's message, if that is for the request with `nonce`.
    pub(crate) fn site_in(&self, token: &str, nonce: &str, now: i64) -> Result<Site> {
        let claims = self.client.accept(
            token,
            Addressed { kind: SITE_TYPE, from: &self.network.hub_url, to: &self.url("") },
            now,
        )?;
        let is_sound = |it: &Site| {
            it.nonce == nonce
                && it.site.parse::<sitepass_domain::MemberId>().is_ok()
                && it.name.parse::<Line>().is_ok()
        };
        Ok(serde_json::from_value(claims.into())
            .ok()
            .filter(is_sound)
            .ok_or(Invalid::new("the hub names no site for this request"))?)
    }

    /// Who the gateway takes the visitor at `address` with this `Cookie` header for, if they may use a group's product.
    pub fn site_visitor(
        &self,
        address: Option<IpAddr>,
        cookies: &str,
        now: i64,
    ) -> Result<Option<SiteVisitor>> {
        let (Some(address), false) = (address, self.network.gateway_url.is_empty()) else {
            return Ok(None);
        };
        let own = Vec::from_iter(cookies.split(';').filter(|it| {
            ["sitepass_session=", "sitepass_workstation="]
                .iter()
                .any(|name| it.trim().starts_with(name))
        }))
        .join(";");
        let (url, mut found) =
            (format!("{}/v1/decide", self.network.gateway_url), None::<SiteVisitor>);
        for group in self.read(|reading| Ok(reading.all::<HomeGroup>()?))? {
            let Some(product) = group.product else { continue };
            // A question that names its time takes no seat.
            let question = json!({ "product": product.as_str(), "ip": address, "cookie": own, "at": Moment(instant(now)).to_string() });
            let answer = match self.client.post(&url, "application/json", &question.to_string()) {
                Ok(bytes) => serde_json::from_slice::<Value>(&bytes).unwrap_or_default(),
                Err(why) => {
                    tracing::warn!("site visitors are not recognised: {why}");
                    break;
                }
            };
            // Only a site's own visitors count. An agreement's own methods include the network's.
            if let (true, Some(owner)) = (answer["allowed"] == true, answer["customer"].as_str()) {
                let visitor =
                    found.get_or_insert(SiteVisitor { owner: owner.into(), groups: Groups::SITE });
                visitor.groups = visitor.groups | group.groups;
            }
        }
        Ok(found)
    }

    /// Tells the hub of the changes that it lacks: to the account with `id`, or else to some accounts.
    pub fn publish(&self, id: Option<&str>, now: i64, rng: &mut dyn CryptoRng) -> Result<()> {
        if !self.is_home() {
            return Ok(());
        }
        let due = self.read(|reading| {
            let found =
                Individual::find(reading, id.map_or(Which::Unpublished, Which::Id), (0, 100), now)?;
            let each = found.into_iter().filter(|it| it.profile.is_unpublished());
            each.map(|it| Ok((it.remote_sites(reading)?, it))).collect::<Result<Vec<_>>>()
        })?;
        // One that is refused must not hold up the others.
        let mut outcome = Ok(());
        for (links, person) in due {
            let shared = links.into_iter().map(|it| {
                (it.persistent_id, person.values_of(it.consent.iter().flat_map(|it| it.split(','))))
            });
            let publication = Publication {
                home: self.network.member.clone(),
                key: self.mark("aggregated", &person.id),
                version: person.profile.version,
                sites: shared.filter(|it| !it.1.is_empty()).collect(),
                counted: person.values_of(person.profile.counted.iter().map(String::as_str)),
            };
            let addressed =
                Addressed { kind: PROFILE_TYPE, from: &self.url(""), to: &self.network.hub_url };
            let token = self.issuer(now).signer()?.sign_message(
                addressed,
                json!(publication),
                now + MESSAGE_LIFE,
            )?;
            if let Err(why) = self.client.post(
                &format!("{}/profiles", self.network.hub_url),
                "application/jwt",
                &token,
            ) {
                outcome = Err(why.into());
                continue;
            }
            self.write(now, rng, |step| {
                Individual::find(step.writing, Which::Id(&person.id), (0, 1), now)?
                    .into_iter()
                    .try_for_each(|mut it| {
                        it.profile.published = it.profile.published.max(publication.version);
                        step.save(&it)
                    })
            })?;
        }
        outcome
    }
}

impl Step<'_, '_> {
    /// Notes that the hub must be told of a change. Versions follow the clock, so that they still rise
    /// after the home is restored from a backup.
    pub(crate) fn touch_profile(&self, person: &mut Individual) {
        if self.identity.is_home() {
            person.profile.version = (person.profile.version + 1).max(self.now * 1_000);
        }
    }

    fn vouched(&self, asked: &Asked, groups: Groups) -> Result<Vouched> {
        let site = asked.site.as_ref().ok_or(Error::Refused("request_spent"))?.site.clone();
        Ok(Vouched { home: self.identity.network.member.clone(), site, groups: groups.0 })
    }

    /// Signs `person` in to a remote site. They gave their password at the second `since`, may be a
    /// site's `visitor` too, and may just have chosen to `share` some fields.
    pub fn vouch_for(
        &mut self,
        asked: &Asked,
        person: &mut Individual,
        (since, address): (i64, Option<IpAddr>),
        visitor: Option<&SiteVisitor>,
        share: &[ProfileField],
    ) -> Result<Outgoing> {
        ensure(!person.standing(self.now).is_blocked, "blocked")?;
        let own = self
            .writing
            .all::<HomeGroup>()?
            .into_iter()
            .filter(|it| person.groups.iter().any(|id| id == it.id.as_str()));
        let groups = own
            .map(|it| it.groups)
            .chain(visitor.map(|it| it.groups))
            .fold(Groups::REGISTERED, |all, more| all | more);
        let vouched = self.vouched(asked, groups)?;
        let consent = if share.is_empty() {
            asked.link(self.writing, person)?.and_then(|it| it.consent)
        } else {
            Some(joined(share))
        };
        if !share.is_empty() {
            self.touch_profile(person);
        }
        let link = self.link_up(asked, person, address, consent)?;
        self.oidc_response(asked, &person.id, (&link.persistent_id, Some(vouched)), since)
    }

    /// Signs a site's visitor in to a remote site, under an id that all of that site's visitors have there.
    pub fn vouch_for_site(&mut self, asked: &Asked, visitor: &SiteVisitor) -> Result<Outgoing> {
        let vouched = self.vouched(
            asked,
            Groups((visitor.groups | Groups::GROUP_ACCOUNT).0 & !Groups::REGISTERED.0),
        )?;
        let id = id_start(&vouched.site, &vouched.home)
            + &self.identity.mark("site", &format!("{} {}", vouched.site, visitor.owner));
        self.oidc_response(asked, "", (&id, Some(vouched)), self.now)
    }

    /// Replaces their profile with what is `typed` for each field, and says which of those may be `counted`.
    pub fn set_profile<'t>(
        &mut self,
        person: &mut Individual,
        typed: impl Fn(&str) -> &'t str,
        counted: &[ProfileField],
    ) -> Result<()> {
        let own = || ProfileField::ALL.iter().filter(|it| !it.identifies());
        let fields = Fields::from_iter(
            own()
                .map(|it| (it.to_string(), typed(it.as_str()).trim().into()))
                .filter(|it: &(_, String)| !it.1.is_empty()),
        );
        ensure(
            fields
                .values()
                .all(|it| it.chars().count() <= FIELD_LIMIT && !it.contains(char::is_control)),
            "long_field",
        )?;
        let year = fields.get(ProfileField::BirthYear.as_str());
        ensure(year.is_none_or(|it| it.len() == 4 && it.parse::<u16>().is_ok()), "bad_year")?;
        let counted = own().filter(|it| counted.contains(it)).map(ToString::to_string).collect();
        person.profile = Profile { fields, counted, ..person.profile };
        self.touch_profile(person);
        Ok(())
    }

    /// Lets the remote site that knows them as `user` read these fields, and no others.
    pub fn share(
        &mut self,
        person: &mut Individual,
        user: &str,
        fields: &[ProfileField],
    ) -> Result<()> {
        let link = person
            .remote_sites(self.writing)?
            .into_iter()
            .find(|it| it.persistent_id == user)
            .ok_or(Error::Refused("not_now"))?;
        self.touch_profile(person);
        Ok(self.writing.put_individual_link(&Link { consent: Some(joined(fields)), ..link })?)
    }

    /// Forgets the id `user` of theirs, or else every one, so that the next sign-in there gets an unrelated one. Tells how many went.
    pub fn unlink(&mut self, person: &mut Individual, user: Option<&str>) -> Result<usize> {
        let mut links = person.remote_sites(self.writing)?;
        links.retain(|it| user.is_none_or(|user| user == it.persistent_id));
        links.iter().try_for_each(|it| self.writing.remove_individual_link(it))?;
        self.touch_profile(person);
        Ok(links.len())
    }

    /// Puts them in the home groups with these ids, and no others. It is audited.
    pub fn set_groups(&mut self, person: &mut Individual, ids: &[&str]) -> Result<()> {
        for id in ids {
            self.writing
                .get::<HomeGroup>(id)?
                .ok_or_else(|| Invalid::new(format!("there is no home group {}", quoted(id))))?;
        }
        person.groups = ids.iter().map(|&it| it.into()).collect();
        Ok(self.writing.audit_individual(&person.id, &[("groups", &ids.join("|"))])?)
    }
}
