//! A reader's profile, what each remote site may read of it, and unlinking a site.

use sitepass_domain::ProfileField;
use sitepass_persistence::Reading;
use sitepass_persistence::individuals::Link;
use sitepass_wording::key;

use super::Home;
use crate::accounts::Step;
use crate::accounts::individual::Individual;
use crate::error::{Reason, Result, ensure, require};
use crate::network::protocol::Fields;
use crate::sign_in::request::Asked;

/// The most characters of a field.
const FIELD_LIMIT: usize = 200;

/// `fields` as a link's consent has them.
pub(super) fn consent_to(fields: &[ProfileField]) -> String {
    let in_order = ProfileField::ALL.iter().filter(|field| fields.contains(field));
    Vec::from_iter(in_order.map(|field| field.as_str())).join(",")
}

impl Home {
    /// The fields that a link's remote site may read.
    pub fn shared_by(link: &Link) -> Vec<ProfileField> {
        link.consent.iter().flat_map(|names| names.split(',')).flat_map(str::parse).collect()
    }

    /// The fields of `person` that the remote site would like, if they have never been there.
    pub fn wanted_of(
        &self,
        reading: &mut Reading<'_>,
        asked: &Asked,
        person: &Individual,
    ) -> Result<Vec<ProfileField>> {
        let is_new = asked.link(reading, person)?.is_none();
        let wanted = asked.site.iter().flat_map(|site| &site.wants).flat_map(|name| name.parse());
        Ok(wanted.filter(|&field| is_new && person.field(field).is_some()).collect())
    }

    /// Replaces their profile with what is `typed` for each field, and says which may be `counted`.
    pub fn set_profile<'t>(
        &self,
        step: &mut Step<'_, '_>,
        person: &mut Individual,
        typed: impl Fn(ProfileField) -> &'t str,
        counted: &[ProfileField],
    ) -> Result<()> {
        let own = || ProfileField::ALL.iter().copied().filter(|field| !field.identifies());
        let mut fields: Fields =
            own().map(|field| (field.to_string(), typed(field).trim().into())).collect();
        fields.retain(|_, value| !value.is_empty());
        let fits =
            |it: &String| it.chars().count() <= FIELD_LIMIT && !it.contains(char::is_control);
        ensure(fields.values().all(fits), Reason::invalid(key!("long_field")))?;
        let year = fields.get(ProfileField::BirthYear.as_str());
        ensure(
            year.is_none_or(|it| it.len() == 4 && it.parse::<u16>().is_ok()),
            Reason::invalid(key!("bad_year")),
        )?;
        person.profile.fields = fields;
        person.profile.counted =
            own().filter(|field| counted.contains(field)).map(|it| it.to_string()).collect();
        step.touch_profile(person);
        Ok(())
    }

    /// Lets the remote site that knows them as `user` read these fields, and no others.
    pub fn share(
        &self,
        step: &mut Step<'_, '_>,
        person: &mut Individual,
        user: &str,
        fields: &[ProfileField],
    ) -> Result<()> {
        let mut links = person.remote_sites(step.writing)?.into_iter();
        let link = links.find(|link| link.persistent_id == user).ok_or(Reason::NOT_NOW)?;
        step.touch_profile(person);
        Ok(step.writing.put_individual_link(&Link { consent: Some(consent_to(fields)), ..link })?)
    }

    /// Forgets the id `user` of theirs, or else every one, so that the next sign-in there gets an
    /// unrelated one. Tells how many went. Links can be removed after leaving a network.
    pub fn unlink(
        step: &mut Step<'_, '_>,
        person: &mut Individual,
        user: Option<&str>,
    ) -> Result<usize> {
        let mut links = person.remote_sites(step.writing)?;
        links.retain(|link| user.is_none_or(|user| user == link.persistent_id));
        links.iter().try_for_each(|link| step.writing.remove_individual_link(link))?;
        step.touch_profile(person);
        Ok(links.len())
    }

    /// The same by staff. It is audited, and fails if there is nothing to unlink.
    pub fn unlink_for(
        step: &mut Step<'_, '_>,
        person: &mut Individual,
        user: Option<&str>,
    ) -> Result<()> {
        let count = Self::unlink(step, person, user)?;
        require(count > 0, "no remote site has that id of theirs")?;
        Ok(step.writing.audit_individual(&person.id, &[("unlinked", &count.to_string())])?)
    }
}
