//! A home site in a sign-on network: the way on to a remote site, and what readers share with each.

use actix_web::http::header::COOKIE;
use serde::Serialize;
use sitepass_domain::ProfileField;
use sitepass_identity::{
    Asked, Error, Home, Individual, Outgoing, Reason, Refusal, Session, SiteVisitor,
};
use sitepass_web::{Page, Reply};
use sitepass_wording::{Key, key};

use super::frame::{NETWORK_TITLE, Worded};
use super::visit::{Answer, Visit};

/// What a remote site would like to see, on a reader's first visit there.
#[derive(Default, Serialize)]
pub(super) struct SharePage<'a> {
    pub(super) ticks: Vec<Tick<'a>>,
    /// Whether any of that tells who they are.
    pub(super) warns: bool,
}

/// A reader's profile, and what each site may see of it.
#[derive(Default, Serialize)]
pub(super) struct NetworkPage<'a> {
    pub(super) sites: Vec<SiteForm<'a>>,
    /// The profile's fields. Those that may be counted are ticked.
    pub(super) ticks: Vec<Tick<'a>>,
    pub(super) is_unpublished: bool,
    pub(super) is_saved: bool,
}

#[derive(Default, Serialize)]
pub(super) struct SiteForm<'a> {
    pub(super) name: String,
    /// What it knows them by.
    pub(super) id: String,
    pub(super) ticks: Vec<Tick<'a>>,
}

/// One field of a profile, with its check box.
#[derive(Serialize)]
pub(super) struct Tick<'a> {
    name: &'static str,
    label: Key,
    value: Option<&'a str>,
    is_ticked: bool,
}

impl Page for SharePage<'_> {
    const TEMPLATE: &'static str = "share";
}

impl Worded for SharePage<'_> {
    fn title(&self) -> Key {
        key!("share_title")
    }
}

impl Page for NetworkPage<'_> {
    const TEMPLATE: &'static str = "network";
}

impl Worded for NetworkPage<'_> {
    fn title(&self) -> Key {
        NETWORK_TITLE
    }
}

impl<'a> Tick<'a> {
    pub(super) fn new(field: ProfileField, value: Option<&'a str>, is_ticked: bool) -> Self {
        let label = match field {
            ProfileField::Name => key!("field_name"),
            ProfileField::Email => key!("field_email"),
            ProfileField::PostalCode => key!("field_postal_code"),
            ProfileField::BirthYear => key!("field_birth_year"),
            ProfileField::Gender => key!("field_gender"),
            ProfileField::Language => key!("field_language"),
            ProfileField::Interests => key!("field_interests"),
        };
        Self { name: field.as_str(), label, value, is_ticked }
    }
}

fn site_visitor(visit: &Visit<'_>, home: &Home) -> Result<Option<SiteVisitor>, Error> {
    let lines = visit.incoming.headers.get_all(COOKIE).flat_map(|line| line.to_str());
    home.site_visitor(visit.incoming.address, &Vec::from_iter(lines).join(";"), visit.now)
}

/// The fields that are ticked in a form. A link can tick none.
fn ticked(visit: &Visit<'_>) -> Vec<ProfileField> {
    visit.fields.exact.all("field").filter(|_| visit.is_post()).flat_map(str::parse).collect()
}

/// The answer for someone who has no session, if the gateway knows them as a site's visitor.
pub(super) fn vouch_for_guest(
    visit: &Visit<'_>,
    home: &Home,
    asked: &Asked,
) -> Result<Option<Outgoing>, Error> {
    visit.admit_guest()?;
    let visitor = if asked.takes_site_visitors() { site_visitor(visit, home)? } else { None };
    visitor.map(|it| visit.write(|step| home.vouch_for_site(step, asked, &it))).transpose()
}

/// The answer to a hub's request, or first the page that asks what to share.
pub(super) fn go_on(visit: &Visit<'_>, home: &Home, asked: &Asked, session: &Session) -> Answer {
    let person = &session.person;
    let wanted = visit.realm.read(|reading| home.wanted_of(reading, asked, person))?;
    // Someone who has seen no page is shown none, and shares nothing.
    let has_seen_a_page = !visit.get("signed_in").is_empty() || asked.shows_pages();
    if wanted.is_empty() || asked.is_passive || !has_seen_a_page {
        return vouch(visit, home, asked, session);
    }
    let page = SharePage {
        ticks: wanted.iter().map(|&field| Tick::new(field, person.field(field), false)).collect(),
        warns: wanted.iter().any(|field| field.identifies()),
    };
    Ok(visit.show(page, None))
}

pub(super) fn vouch(visit: &Visit<'_>, home: &Home, asked: &Asked, session: &Session) -> Answer {
    let (authentication, visitor) = (visit.authentication(session), site_visitor(visit, home)?);
    let outcome = visit.change(&session.person, |step, person| {
        home.vouch_for(step, asked, person, authentication, visitor.as_ref(), &ticked(visit))
    });
    match outcome {
        Err(Error::Refused(_)) if asked.is_passive => visit.refuse(asked, Refusal::NotSignedIn),
        outgoing => Ok(visit.carry(outgoing?)),
    }
}

/// The page on which a reader keeps their profile, says who may see what, and unlinks sites.
pub(super) fn choices(visit: &Visit<'_>, home: &Home, Session { person, .. }: &Session) -> Answer {
    let (site, typed) = (visit.get("site"), |field: ProfileField| visit.get(field.as_str()));
    let attempt = || {
        visit.change(person, |step, person| match visit.get("do") {
            "profile" => home.set_profile(step, person, typed, &ticked(visit)),
            "share" => home.share(step, person, site, &ticked(visit)),
            "unlink" => Home::unlink(step, person, Some(site)).map(drop),
            "unlink_all" => Home::unlink(step, person, None).map(drop),
            _ => Err(Reason::NOT_NOW.into()),
        })?;
        Ok(Reply::redirect("/id/network?saved=1"))
    };
    visit.form(attempt, |refusal| Ok(visit.show(network_page(visit, person)?, refusal)))
}

fn network_page<'a>(
    visit: &'a Visit<'_>,
    person: &'a Individual,
) -> Result<NetworkPage<'a>, Error> {
    let fields = || ProfileField::ALL.iter().copied();
    let links = visit.realm.read(|reading| person.remote_sites(reading))?;
    let sites = links.into_iter().map(|link| {
        let shared = Home::shared_by(&link);
        let ticks = fields().filter_map(|field| {
            Some(Tick::new(field, Some(person.field(field)?), shared.contains(&field)))
        });
        SiteForm { name: link.service_name, id: link.persistent_id, ticks: ticks.collect() }
    });
    let is_retyping = visit.get("do") == "profile";
    let own = fields().filter(|field| !field.identifies()).map(|field| {
        let value = if is_retyping { Some(visit.get(field.as_str())) } else { person.field(field) };
        Tick::new(field, value, person.profile.counted.iter().any(|name| name == field.as_str()))
    });
    Ok(NetworkPage {
        sites: sites.collect(),
        ticks: own.collect(),
        is_unpublished: person.profile.is_unpublished(),
        is_saved: !visit.get("saved").is_empty(),
    })
}
