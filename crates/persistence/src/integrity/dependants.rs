//! Nothing is removed while another record names it.

use std::collections::HashSet;

use sitepass_domain::{FieldType, Key, Kind, Record, Values, quoted, with_record_type};

use crate::{Error, Query, Reading};

type Equal = Vec<(&'static str, String)>;

/// Fails if a record names one of `removed`, or a term or proxy network that would end with them.
pub(crate) fn check(reading: &mut Reading<'_>, removed: &[(&Key, Values)]) -> Result<(), Error> {
    let keys: HashSet<_> = removed.iter().map(|(key, _)| *key).collect();
    for (key, values) in removed {
        let kind = values.kind();
        let is = |theirs, ours| (theirs, values.get(ours).to_owned());
        let (group, mut users): (Equal, Vec<(Kind, Equal)>) = match kind {
            Kind::Location => {
                let at = vec![is("customer_id", "customer_id"), is("location", "name")];
                (Vec::new(), vec![(Kind::Method, at.clone()), (Kind::Preference, at)])
            }
            Kind::TermLine => {
                let term = vec![is("agreement_id", "agreement_id"), is("term", "term")];
                (term.clone(), vec![(Kind::Recipient, term)])
            }
            Kind::ProxyRange => {
                (vec![is("name", "name")], vec![(Kind::Method, vec![is("proxy_network", "name")])])
            }
            _ => Default::default(),
        };
        if !group.is_empty()
            && find(reading, kind, group, keys.len() + 1)?.iter().any(|k| !keys.contains(k))
        {
            users.clear();
        }
        if kind == Kind::TermLine {
            let line = ["agreement_id", "term", "product"].map(|name| is(name, name));
            users.push((Kind::Allotment, line.into()));
        }
        for &user in Kind::ALL {
            let fields =
                user.fields().iter().filter(|field| field.holds == FieldType::Reference(kind));
            users.extend(fields.map(|field| (user, vec![(field.name, key.to_string())])));
        }
        for (user, equal) in users {
            if let Some(found) = find(reading, user, equal, 1)?.first() {
                let (noun, user, name) = (kind.noun(), user.noun(), quoted(&found.shown(" ")));
                return Err(Error::InUse(format!(
                    "this {noun} cannot be removed while the {user} {name} needs it"
                )));
            }
        }
    }
    Ok(())
}

fn find(
    reading: &mut Reading<'_>,
    kind: Kind,
    equal: Equal,
    limit: usize,
) -> Result<Vec<Key>, Error> {
    let query = Query { equal, limit: limit as u32, ..Query::default() };
    with_record_type!(kind, R => Ok(reading.find::<R>(&query)?.iter().map(R::key).collect()))
}
