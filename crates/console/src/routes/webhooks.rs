//! Webhooks and their logs.

use actix_web::http::Method;
use sitepass_domain::Scope;
use sitepass_operations::Input;
use sitepass_operations::webhooks::{self, WebhookList, WebhookProfile, changes};
use sitepass_webhooks::log;

use crate::auth::caller::Access;
use crate::console::Console;
use crate::endpoint::{Endpoint, Work};
use crate::pages::pager::{PAGING, Pager};
use crate::pages::query::Shown;

/// A webhook goes on sending after whoever added it has left, and its URL can hold a key. So all of this
/// is for administrators.
fn endpoint(title: &str, work: Work) -> Endpoint {
    Endpoint::new(title, Access::Scope(Scope::Staff), work)
}

pub(super) fn endpoints() -> Vec<Endpoint> {
    let list = Work::read(|call, reading| {
        webhooks::list(&call.console.setup.webhooks, reading, &call.request())
    });
    let profile = Work::read(|call, reading| {
        webhooks::profile(&call.console.setup.webhooks, reading, &call.request())
    });
    let add = Work::change("Add", |call, writing, rng| {
        changes::add(&call.console.setup.webhooks, writing, &call.request(), rng)
    });
    let mut all = vec![
        endpoint("Webhooks", list).at("/webhooks"),
        endpoint("One webhook", profile)
            .at("/webhooks/{key}")
            .taking(webhooks::LOG_PARAMS)
            .taking(PAGING),
        endpoint("Add a webhook", add)
            .about("Sitepass will post signed events to this URL, from now on.")
            .page("/new/webhooks")
            .api(Method::POST, "/webhooks")
            .taking([changes::NAME])
            .taking(changes::FIELDS)
            .prepared(|_, _| Ok(changes::prepare_new())),
    ];
    let to_one = changes_to_one().into_iter();
    all.extend(
        to_one.map(|it| it.prepared(|call, reading| changes::prepare(reading, &call.request()))),
    );
    all
}

fn changes_to_one() -> [Endpoint; 7] {
    let edit = Work::change("Save", |call, writing, _| {
        changes::edit(&call.console.setup.webhooks, writing, &call.request())
    });
    let rotate = Work::change("Rotate", |call, writing, rng| {
        changes::rotate(&call.console.setup.webhooks, writing, &call.request(), rng)
    });
    let pause = Work::change("Pause", |call, writing, _| changes::pause(writing, &call.request()));
    let resume =
        Work::change("Resume", |call, writing, _| changes::resume(writing, &call.request()));
    let test =
        Work::change("Send", |call, writing, rng| changes::test(writing, &call.request(), rng));
    let resend =
        Work::change("Send again", |call, writing, _| changes::resend(writing, &call.request()));
    let remove =
        Work::change("Remove", |call, writing, _| changes::remove(writing, &call.request()));
    [
        endpoint("Edit a webhook", edit)
            .page("/webhooks/{key}/edit")
            .api(Method::PATCH, "/webhooks/{key}")
            .taking(changes::FIELDS)
            .taking([changes::VERSION]),
        endpoint("Rotate a webhook's secret", rotate)
            .about("Gives you a new secret. The old one signs too for 24 hours, so that the receiver can change over.")
            .at("/webhooks/{key}/rotate")
            .taking([changes::END_OLD]),
        endpoint("Pause a webhook", pause)
            .about("It is sent nothing until it is resumed, and then catches up.")
            .at("/webhooks/{key}/pause"),
        endpoint("Resume a webhook", resume)
            .about("It is sent what waits, and what has happened since it was paused.")
            .at("/webhooks/{key}/resume"),
        endpoint("Test a webhook", test)
            .about("Sends it a signed event of the type webhook.test.")
            .at("/webhooks/{key}/test"),
        endpoint("Send again", resend)
            .about("Each event keeps its webhook-id, so a receiver that has dealt with it can pass it over.")
            .at("/webhooks/{key}/resend")
            .taking([changes::DELIVERY]),
        endpoint("Remove a webhook", remove)
            .about("Its secret, its log and the events that wait go with it. This cannot be undone.")
            .page("/webhooks/{key}/remove")
            .api(Method::DELETE, "/webhooks/{key}"),
    ]
}

impl Console {
    /// Notes for `/metrics` how long each webhook's events have waited.
    pub fn measure_webhooks(&self) -> Result<(), sitepass_persistence::Error> {
        let waiting_since = self.setup.registry.read(|reading| {
            let all = reading.webhooks()?.into_iter();
            all.map(|it| log::waiting_since(reading, &it).map(|since| (it.name, since)))
                .collect::<Result<Vec<_>, _>>()
        })?;
        let (waits, now) = (&self.metrics.webhook_waits, self.now().timestamp());
        waits.clear();
        for (name, since) in waiting_since {
            waits.get_or_create(&[("name", name)]).set(since.map_or(0, |since| now - since));
        }
        Ok(())
    }
}

impl Shown for WebhookList {
    const TEMPLATE: &'static str = "webhooks";
}

impl Shown for WebhookProfile {
    const TEMPLATE: &'static str = "webhook";

    fn title(&self) -> Option<String> {
        Some(self.webhook.name.clone())
    }

    fn pager(&self, input: &Input) -> Option<Pager> {
        Pager::of(&self.deliveries, input)
    }
}
