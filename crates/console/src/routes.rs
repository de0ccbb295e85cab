//! Every route.

mod account;
pub(crate) mod assets;
pub(crate) mod business;
pub(crate) mod importing;
mod individuals;
mod network;
mod publishing;
mod records;
mod reports;
mod staff;

use sitepass_domain::{FieldType, Kind, Scope, with_record_type};
use sitepass_operations::{ACTIONS, Param};

use crate::route::{Access, Route, Work};

const READ: Access = Access::Scope(Scope::Read);
const PAGING: [Param; 2] = [
    Param::new("page", FieldType::Number, "", "From 1."),
    Param::new("per_page", FieldType::Number, "", "50 by default, and at most 1,000."),
];

pub(crate) fn all() -> Vec<Route> {
    let mut routes = reports::routes();
    routes.extend(business::routes());
    let kinds = Kind::ALL.iter().filter(|kind| !kind.is_kept_by_closing());
    routes.extend(kinds.flat_map(|&kind| with_record_type!(kind, R => records::routes::<R>())));
    routes.extend(ACTIONS.iter().map(|action| {
        let run = Box::new(
            |call: &crate::route::Call<'_>,
             writing: &mut sitepass_persistence::Writing<'_>,
             rng: &mut dyn rand::CryptoRng| {
                (action.run)(writing, &call.request(), rng)
            },
        );
        let work =
            Work::Change { button: action.title.into(), is_previewed: action.is_previewed, run };
        Route::new(action.title, Access::Scope(action.scope), work)
            .about(action.about)
            .of(action.subject)
            .at(format!("/{}/{{key}}/{}", action.subject, action.name))
            .taking(action.params.iter().copied())
            .prepared(|call, reading| (action.prepare)(reading, &call.request()))
    }));
    routes.extend(importing::routes());
    routes.extend(individuals::routes());
    routes.extend(network::routes());
    routes.extend(publishing::routes());
    routes.extend(staff::routes());
    routes.extend(account::routes());
    routes.extend(assets::routes());
    routes.extend(crate::auth::sign_in::routes());
    routes.extend(crate::monitoring::routes());
    routes
}
