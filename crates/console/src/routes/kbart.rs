//! KBART lists to download.

use actix_web::http::Method;
use sitepass_domain::Scope;
use sitepass_operations::kbart::{MEDIA_TYPE, PARAMS, TitleList};
use sitepass_web::Reply;

use crate::auth::caller::Access;
use crate::call::{Answer, Call};
use crate::endpoint::{Endpoint, Work};
use crate::problem::Problem;

pub(crate) const PATH: &str = "/kbart";

pub(super) fn endpoint() -> Endpoint {
    Endpoint::new("A KBART list", Access::Scope(Scope::Read), Work::custom(&[Method::GET], download))
        .about("What a site can read today, a product's whole list, or all that is sold, as KBART Phase II.")
        .at(PATH)
        .taking(PARAMS)
}

fn download(call: &Call<'_>) -> Answer {
    let [customer, product] =
        PARAMS.map(|it| Some(call.input.get(it.name)).filter(|it| !it.is_empty()));
    let list = call.read(|reading| TitleList::read(reading, customer, product, call.now))?;
    let mut bytes = Vec::new();
    list.write(&mut bytes).map_err(|why| Problem::internal(&why))?;
    Ok(Reply::download(&list.file_name(&call.console.setup.provider), MEDIA_TYPE, bytes))
}
