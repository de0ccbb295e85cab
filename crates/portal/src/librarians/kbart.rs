//! KBART lists: for librarians to download, and for knowledge bases to harvest with an API key.
//!
//! A site's list shows all that it has from anyone. So only the site and its parents get it, and not
//! everyone who pays for some of it.

use std::sync::LazyLock;

use actix_web::HttpResponse;
use actix_web::http::StatusCode;
use actix_web::web::{self, Data};
use sitepass_domain::Product;
use sitepass_operations::kbart::{MEDIA_TYPE, TitleList};
use sitepass_web::{Client, Reply, Route, Routed, Routes, Unrouted, hash_of};

use super::Portal;
use super::call::Call;
use super::choice::family_of;
use super::credentials::CredentialKind;
use super::problem::{Answer, Problem, with_retry_after};
use super::turns::{self, Turn};
use crate::fields::{FORM_LIMIT, Fields};

/// Which list is harvested.
#[derive(Clone, Copy)]
pub(super) enum List {
    /// What a site can read.
    Holdings,
    /// All that is sold.
    Products,
}

/// Neither takes `/kbart` itself, which is the console's where the two share a listener.
pub(super) static ROUTES: LazyLock<[Routes<List>; 2]> = LazyLock::new(|| {
    [("/kbart/holdings", List::Holdings), ("/kbart/products", List::Products)].map(
        |(path, list)| {
            Routes::new(path, FORM_LIMIT, [Route::get("", list)]).ignoring_trailing_slashes()
        },
    )
});

pub(super) fn download_holdings(call: &Call<'_>, turn: Turn) -> Answer {
    let (site, _) = call.family_site()?;
    file(call.portal, Some(site.id.as_str()), call.fields, turn)
}

pub(super) fn download_products(call: &Call<'_>, turn: Turn) -> Answer {
    file(call.portal, None, call.fields, turn)
}

pub(super) async fn serve(portal: Data<Portal>, mut routed: Routed<List>) -> HttpResponse {
    let incoming = routed.receive(&portal.setup.proxies).await;
    let list = match routed.route {
        Ok(route) => route.handler,
        Err(Unrouted::NotFound) => {
            let why = "ask for /kbart/holdings or /kbart/products";
            return refusal(Problem::new(StatusCode::NOT_FOUND, why)).into_response();
        }
        Err(Unrouted::MethodNotAllowed(_)) => {
            return refusal(Problem::new(StatusCode::METHOD_NOT_ALLOWED, "use GET"))
                .into_response();
        }
    };
    let fields = Fields::new(incoming.query_form());
    let (client, key) = (Client::of(&routed.http), hash_of(fields.get("api_key")));
    let turn = turns::wait(&portal, client, CredentialKind::ApiKey, key).await;
    match web::block(move || harvest(&portal, list, &fields, turn?)).await {
        Ok(answer) => answer.unwrap_or_else(refusal).into_response(),
        Err(_) => HttpResponse::InternalServerError().finish(),
    }
}

fn refusal(problem: Problem) -> Reply {
    let reply = Reply::new(problem.status, MEDIA_TYPE, problem.why + "\n");
    if problem.is_busy { with_retry_after(reply) } else { reply }
}

fn harvest(portal: &Portal, list: List, fields: &Fields, turn: Turn) -> Answer {
    let hash = hash_of(fields.get("api_key"));
    let caller =
        portal.setup.registry.read(|it| portal.identify(it, CredentialKind::ApiKey, &hash))?;
    let why = "give an api_key that is in force; librarians make them in the portal";
    let (_, rights) = caller.ok_or_else(|| Problem::new(StatusCode::UNAUTHORIZED, why))?;
    let site = match (list, fields.get("customer_id")) {
        (List::Products, _) => None,
        (List::Holdings, "") => Some(&rights.customer),
        (List::Holdings, id) => {
            let site = family_of(&rights).into_iter().find(|it| it.id.as_str() == id);
            Some(site.ok_or_else(Problem::no_such_site)?)
        }
    };
    file(portal, site.map(|it| it.id.as_str()), fields, turn)
}

fn file(portal: &Portal, site: Option<&str>, fields: &Fields, mut turn: Turn) -> Answer {
    let product = Some(fields.get("product")).filter(|it| !it.is_empty());
    let list = portal.setup.registry.read(|reading| {
        if let Some(code) = product
            && reading.get_by_text::<Product>(code)?.is_none_or(|it| it.retired)
        {
            return Err(Problem::new(StatusCode::NOT_FOUND, "there is no such product"));
        }
        Ok(TitleList::read(reading, site, product, portal.now())?)
    })?;
    list.write(&mut turn.file)?;
    Ok(Reply::file(MEDIA_TYPE, turn.file)
        .saved_as(&list.file_name(&portal.setup.settings.platform)))
}
