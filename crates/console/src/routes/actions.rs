//! The actions on records that operations declare.

use rand::CryptoRng;
use sitepass_operations::ACTIONS;
use sitepass_persistence::Writing;

use crate::auth::caller::Access;
use crate::call::Call;
use crate::endpoint::{Endpoint, Work};

pub(super) fn endpoints() -> impl Iterator<Item = Endpoint> {
    ACTIONS.iter().map(|action| {
        let run = |call: &Call<'_>, writing: &mut Writing<'_>, rng: &mut dyn CryptoRng| {
            (action.run)(writing, &call.request(), rng)
        };
        let work = if action.is_previewed {
            Work::previewed_change(action.title, run)
        } else {
            Work::change(action.title, run)
        };
        Endpoint::new(action.title, Access::Scope(action.scope), work)
            .about(action.about)
            .of(action.subject)
            .at(format!("/{}/{{key}}/{}", action.subject, action.name))
            .taking(action.params.iter().copied())
            .prepared(|call, reading| (action.prepare)(reading, &call.request()))
    })
}
