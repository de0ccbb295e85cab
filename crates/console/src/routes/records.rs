//! The endpoints that every kind of record has.

mod cell;
pub(crate) mod details;
pub(crate) mod list;

use actix_web::http::Method;
use sitepass_domain::{Federation, Field, FieldType, Kind, LibrarySystem, RelyingParty};
use sitepass_operations::{Param, record};

use self::details::DetailsPage;
use self::list::ListPage;
use super::profiles;
use crate::auth::caller::Access;
use crate::call::Write;
use crate::endpoint::{Endpoint, ResultSchema, Work};
use crate::pages::pager::PAGING;

pub(super) const VERSION: Param =
    Param::new("record_version", FieldType::Text, "", "The version that you read.").hidden();

/// The fields that a form also offers to take from a file.
const PASTED: [&Field; 4] = [
    LibrarySystem::FIELD.certificate.field(),
    Federation::FIELD.certificate.field(),
    Federation::FIELD.metadata.field(),
    RelyingParty::FIELD.certificate.field(),
];

/// An action that sets or clears a flag, for each kind that has that.
struct Switch {
    flag: fn(Kind) -> Option<&'static Field>,
    value: bool,
    verb: &'static str,
    about: &'static str,
}

const SWITCHES: [Switch; 4] = [
    Switch {
        flag: Kind::suspended_field,
        value: true,
        verb: "Suspend",
        about: "Stops access until it is resumed. Terms run on meanwhile.",
    },
    Switch {
        flag: Kind::suspended_field,
        value: false,
        verb: "Resume",
        about: "Ends the suspension.",
    },
    Switch {
        flag: Kind::retired_field,
        value: true,
        verb: "Retire",
        about: "Takes it out of use and off the lists. Its history is kept, and it can be restored.",
    },
    Switch {
        flag: Kind::retired_field,
        value: false,
        verb: "Restore",
        about: "Puts it back into use.",
    },
];

pub(super) fn endpoints() -> impl Iterator<Item = Endpoint> {
    let kinds = Kind::ALL.iter().filter(|kind| !kind.is_kept_by_closing());
    kinds.flat_map(|&kind| endpoints_of(kind))
}

fn endpoints_of(kind: Kind) -> Vec<Endpoint> {
    let noun = kind.noun();
    let (all, one) = (format!("/{kind}"), format!("/{kind}/{{key}}"));
    let may_read = Access::Scope(record::scope_to_read(kind));
    let may_change = Access::Scope(record::scope(kind));
    let fields = || {
        kind.fields().iter().map(|field| {
            let takes_file = PASTED.contains(&field);
            Param { hint: field.hint, takes_file, ..Param::of(field) }
        })
    };
    let filters =
        record::filters(kind).map(|field| Param { is_required: false, ..Param::of(field) });
    let search = Param::new("q", FieldType::Text, "Name", "The starts of words in the name.");
    let sort = Param::new("sort", FieldType::Text, "", "A field, after - to sort downwards.");

    let list = Work::read_as(
        ResultSchema::PageOfRecords(kind),
        move |call, reading| record::list(reading, kind, &call.request()),
        move |call, found| ListPage::new(call, kind, found),
    );
    let show = Work::read_as(
        ResultSchema::Record(kind),
        move |call, reading| record::get(reading, kind, &call.request()),
        move |call, found| DetailsPage::new(call, kind, found),
    );
    let change = |button: String, run: Box<Write>| match record::is_previewed(kind) {
        true => Work::previewed_change(button, run),
        false => Work::change(button, run),
    };
    let create = change(
        format!("Add {noun}"),
        Box::new(move |call, writing, rng| record::create(writing, kind, &call.request(), rng)),
    );
    let update = change(
        "Save".into(),
        Box::new(move |call, writing, rng| record::update(writing, kind, &call.request(), rng)),
    );
    let put = Work::change("Save", move |call, writing, rng| {
        record::put(writing, kind, &call.request(), rng)
    });
    let remove = Work::change("Remove", move |call, writing, rng| {
        record::remove(writing, kind, &call.request(), rng)
    });
    let removal = match kind.stay() {
        Some(_) => "Ends it. The days before stay in reports, unless you erase them.",
        None => "Removes it for good. The audit trail keeps what it held.",
    };
    let prepared = |endpoint: Endpoint| {
        endpoint.prepared(move |call, reading| record::prepare(reading, kind, &call.request()))
    };
    let show = Endpoint::new(format!("One {noun}"), may_read, show).api(Method::GET, &one);
    let mut endpoints = vec![
        Endpoint::new(kind.rules().plural, may_read, list)
            .at(&all)
            .taking(kind.is_named().then_some(search))
            .taking(filters)
            .taking(kind.stay().map(|_| record::ENDED))
            .taking([sort])
            .taking(PAGING),
        if profiles::KINDS.contains(&kind) { show } else { show.page(&one) },
    ];
    let changes = [
        prepared(Endpoint::new(format!("New {noun}"), may_change, create))
            .page(format!("/new/{kind}"))
            .api(Method::POST, &all)
            .taking(fields()),
        prepared(Endpoint::new(format!("Edit {noun}"), may_change, update))
            .page(format!("{one}/edit"))
            .api(Method::PATCH, &one)
            .taking(fields().chain(record::editing_param(kind)).chain([VERSION.required()])),
        Endpoint::new(format!("Put {noun}"), may_change, put)
            .about("Creates it, or changes the fields that are given. The path has those of its key. Sending it again changes nothing.")
            .api(Method::PUT, &one)
            .taking(fields().chain(record::editing_param(kind)).chain([VERSION])),
        prepared(Endpoint::new(format!("Remove {noun}"), may_change, remove))
            .about(removal)
            .page(format!("{one}/remove"))
            .api(Method::DELETE, &one)
            .taking(record::removal_params(kind))
            .taking([VERSION]),
    ];
    endpoints.extend(changes.into_iter().filter(|_| !record::is_listed_only(kind)));
    for Switch { flag, value, verb, about } in SWITCHES {
        let Some(flag) = flag(kind) else { continue };
        let work = Work::change(verb, move |call, writing, _| {
            record::set_flag(writing, &call.request(), flag, value)
        });
        endpoints.push(
            Endpoint::new(format!("{verb} {noun}"), may_change, work)
                .about(about)
                .at(format!("{one}/{}", verb.to_lowercase())),
        );
    }
    endpoints.into_iter().map(|endpoint| endpoint.of(kind)).collect()
}
