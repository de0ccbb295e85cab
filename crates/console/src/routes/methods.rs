//! The forms that each kind of method has of its own. The API takes a method as a kind and a value.

use sitepass_domain::Kind;
use sitepass_operations::{KindForm, record};

use super::records::VERSION;
use crate::auth::caller::Access;
use crate::endpoint::{Endpoint, Work};

pub(super) fn endpoints() -> impl Iterator<Item = Endpoint> {
    KindForm::all().flat_map(|own| {
        let endpoint = |verb: &str, button: &str| {
            let save = Work::change(button, move |call, writing, rng| {
                own.save(writing, &call.request(), rng)
            });
            let may_change = Access::Scope(record::scope(Kind::Method));
            Endpoint::new(format!("{verb} {}", own.form.noun), may_change, save)
                .about(own.form.about)
                .of(Kind::Method)
                .taking(own.params())
                .prepared(move |call, reading| own.prepare(reading, &call.request()))
        };
        let edit = KindForm::edit_action(own.kind.as_str());
        [
            endpoint("Add", "Add").page(format!("/new/methods/{}", own.kind)),
            endpoint("Edit", "Save")
                .page(format!("/methods/{{key}}/{edit}"))
                .taking([VERSION.required()]),
        ]
    })
}
