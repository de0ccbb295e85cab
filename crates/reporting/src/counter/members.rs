//! The ids that a harvester can ask for.

use serde_json::{Value, json};
use sitepass_domain::Customer;

use super::Context;
use super::json::by_namespace;
use crate::{Rights, Site, World};

/// What `/r51/members` gives for `id`, unless `rights` do not reach that. A harvester that adds
/// members up must leave out the sums, so each says that it is one.
pub fn members(context: Context<'_>, rights: &Rights, id: &str) -> Option<Vec<Value>> {
    let member = |id: &str, name: &str, customer: Option<&Customer>, notes: &[&str]| {
        let ids = context.ids(customer.map_or(&[], |it| &it.institution_ids), id);
        let mut member = json!({ "Customer_ID": id, "Institution_Name": name, "Institution_ID": by_namespace(&ids) });
        if !notes.is_empty() {
            member["Notes"] = notes.join(" ").into();
        }
        member
    };
    let (Some(sites), own) = (rights.covered_by(id), &rights.customer) else {
        let note = "Everyone's use of content that is open to anyone.";
        return (id == World::ID).then(|| vec![member(id, World::NAME, None, &[note])]);
    };
    let mut members = Vec::new();
    if id == own.id.as_str() && sites.len() != 1 {
        members.push(member(id, own.name.as_str(), Some(own), &["The sum of all your sites."]));
    }
    for sum in rights.sums.iter().filter(|sum| [own, sum].iter().any(|it| it.id.as_str() == id)) {
        let note = "The sum of itself and the members under it, as far as you may see them.";
        members.push(member(sum.id.as_str(), sum.name.as_str(), Some(sum), &[note]));
    }
    for site in &sites {
        members.push(member(&site.own_id, &site.name, site.customer.as_ref(), &notes_on(site)));
    }
    Some(members)
}

fn notes_on(site: &Site) -> Vec<&'static str> {
    let notes = [
        (
            site.customer.is_none(),
            "Use under one of your agreements that cannot be traced to a site.",
        ),
        (site.has_sites(), "Its own site alone."),
        (
            !site.is_seen_whole(),
            "Only the products and days that you paid for, or the days on which it was your site.",
        ),
    ];
    notes.into_iter().filter_map(|(applies, note)| applies.then_some(note)).collect()
}
