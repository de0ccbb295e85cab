//! Runs a page's blocking work: calls to the runtime store and to other parties.

use std::sync::Arc;

use actix_web::web;

use super::failure::FailurePage;
use crate::federation::Federation;
use crate::gateway::Gateway;
use crate::handler::{Call, Reply};
use crate::limits::Refusal;
use crate::session::Visitor;

/// What such work has of its call.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) gateway: &'a Gateway,
    pub(crate) federation: &'a Federation,
    pub(crate) visitor: &'a Visitor,
}

/// Runs `work`, unless the visitor's network has used up its `allowance`, which names a kind of request.
pub(crate) async fn run_blocking<T: Send + 'static>(
    call: &Call,
    allowance: &'static str,
    work: impl FnOnce(Context<'_>) -> T + Send + 'static,
) -> Result<T, Reply> {
    let federation = admit(call, allowance).map_err(FailurePage::refused)?;
    let (gateway, visitor) = (call.gateway.clone(), call.visitor.clone());
    let done = web::block(move || {
        work(Context { gateway: &gateway, federation: &federation, visitor: &visitor })
    });
    done.await.map_err(|_| FailurePage::refused(Refusal::Unavailable))
}

/// The same for work that takes a core, which waits its turn with passwords.
pub(crate) async fn run_in_turn<T: Send + 'static>(
    call: &Call,
    allowance: &'static str,
    work: impl FnOnce(Context<'_>) -> T + Send + 'static,
) -> Result<T, Reply> {
    let federation = admit(call, allowance).map_err(FailurePage::refused)?;
    let done = Gateway::run_in_turn(&call.gateway, &call.visitor, move |gateway, visitor| {
        Ok(work(Context { gateway, federation: &federation, visitor }))
    });
    done.await.map_err(FailurePage::refused)
}

fn admit(call: &Call, allowance: &'static str) -> Result<Arc<Federation>, Refusal> {
    let (writes, visitor) = (&call.gateway.guesses.writes_by_network, &call.visitor);
    writes.admit((allowance, visitor.network()), visitor.at).map_err(Refusal::Throttled)?;
    call.gateway.federation.clone().ok_or(Refusal::Unavailable)
}
