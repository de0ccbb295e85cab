//! The routes that every kind of record has.

use actix_web::http::Method;
use sitepass_domain::{FieldType, Kind};
use sitepass_operations::{Param, record};
use sitepass_persistence::Stored;

use super::PAGING;
use crate::pages::words::{hint, plural};
use crate::route::{Access, Route, Work};

const VERSION: Param =
    Param::new("record_version", FieldType::Text, "", "The version that you read.");
/// Each flag, the value that an action gives it, the action, and what it means.
const FLAGS: [(&str, bool, &str, &str, &str); 4] = [
    (
        "suspended",
        true,
        "suspend",
        "Suspend",
        "Stops access until it is resumed. Terms run on meanwhile.",
    ),
    ("suspended", false, "resume", "Resume", "Ends the suspension."),
    (
        "retired",
        true,
        "retire",
        "Retire",
        "Takes it out of use and off the lists. Its history is kept, and it can be restored.",
    ),
    ("retired", false, "restore", "Restore", "Puts it back into use."),
];

pub(super) fn routes<R: Stored>() -> Vec<Route> {
    let (kind, noun) = (R::KIND, R::KIND.noun());
    let (all, one) = (format!("/{kind}"), format!("/{kind}/{{key}}"));
    let may_read = Access::Scope(record::scope_to_read(kind));
    let may_change = Access::Scope(record::scope(kind));
    let fields = || {
        R::FIELDS.iter().map(|field| {
            let takes_file = matches!(field.name, "certificate" | "metadata");
            Param { hint: hint(kind, field.name), takes_file, ..Param::of(field) }
        })
    };
    let filters =
        record::filters(kind).map(|field| Param { is_required: false, ..Param::of(field) });
    let search = Param::new("q", FieldType::Text, "Name", "The starts of words in the name.");
    let sort = Param::new("sort", FieldType::Text, "", "A field, after - to sort downwards.");

    let list = Work::read("list", |call, reading| record::list::<R>(reading, &call.input));
    let show = Work::read("record", |call, reading| record::get::<R>(reading, &call.request()));
    let create = Work::change(format!("Add {noun}"), |call, writing, rng| {
        record::create::<R>(writing, &call.request(), rng)
    });
    let update = Work::change("Save", |call, writing, rng| {
        record::update::<R>(writing, &call.request(), rng)
    });
    let remove =
        Work::change("Remove", |call, writing, _| record::remove::<R>(writing, &call.request()));
    let prepared = |route: Route| {
        route.prepared(|call, reading| record::prepare::<R>(reading, &call.request()))
    };
    let show = Route::new(format!("One {noun}"), may_read, show).api(Method::GET, &one);
    let mut routes = vec![
        Route::new(plural(kind), may_read, list)
            .at(&all)
            .taking(kind.is_named().then_some(search))
            .taking(filters)
            .taking([sort])
            .taking(PAGING),
        // The page of these is their profile.
        if matches!(kind, Kind::Customer | Kind::Agreement | Kind::Federation) {
            show
        } else {
            show.page(&one)
        },
    ];
    let changes = [
        prepared(Route::new(format!("New {noun}"), may_change, create))
            .page(format!("/new/{kind}"))
            .api(Method::POST, &all)
            .taking(fields()),
        prepared(Route::new(format!("Edit {noun}"), may_change, update))
            .page(format!("{one}/edit"))
            .api(Method::PATCH, &one)
            .taking(fields().chain([VERSION.required()])),
        prepared(Route::new(format!("Remove {noun}"), may_change, remove))
            .about("Removes it for good. The audit trail keeps what it held.")
            .page(format!("{one}/remove"))
            .api(Method::DELETE, &one)
            .taking([VERSION]),
    ];
    routes.extend(changes.into_iter().filter(|_| !record::is_listed_only(kind)));
    for (flag, on, action, verb, about) in
        FLAGS.into_iter().filter(|(flag, ..)| kind.field(flag).is_some())
    {
        let work = Work::change(verb, move |call, writing, _| {
            record::set_flag::<R>(writing, &call.request(), flag, on)
        });
        routes.push(
            Route::new(format!("{verb} {noun}"), may_change, work)
                .about(about)
                .at(format!("{one}/{action}")),
        );
    }
    routes.into_iter().map(|route| route.of(kind)).collect()
}
