//! The products that a launch opens, for one that names no page.

use actix_web::http::StatusCode;
use serde::Serialize;
use sitepass_resolver::Visit;
use sitepass_resolver::pass::Way;
use sitepass_web::Page;
use sitepass_wording::{key, titled};

use super::refusal::Refused;
use crate::handler::{Call, Outcome, Reply, Screen, return_address};
use crate::pages::ProductLink;

/// A product, with a link for it.
#[derive(Serialize)]
pub(super) struct Choice {
    pub(super) name: String,
    pub(super) href: String,
}

#[derive(Serialize)]
struct ProductsPage {
    products: Vec<Choice>,
}

impl Page for ProductsPage {
    const TEMPLATE: &str = "lti_products";
}

/// Those that `visit` opens, by name, each with the `link` for its first page.
pub(super) fn choices(
    call: &Call,
    visit: &Visit<'_>,
    link: impl Fn(&str) -> String,
) -> Vec<Choice> {
    let all = ProductLink::opened_by(call, visit).into_iter();
    all.filter_map(|it| Some(Choice { name: it.name.into(), href: link(&it.href?) })).collect()
}

pub(super) async fn show(call: &mut Call) -> Outcome {
    call.federation()?;
    if call.visitor.passes().iter().all(|pass| pass.way != Way::Lti) {
        return Err(Refused::Stale("this browser has no launch").into_reply(call, None));
    }
    let products = choices(call, &call.visitor.visit(), |page| {
        return_address::link("/sitepass/lti/open", &[], Some(page))
    });
    Ok(match &products[..] {
        [] => Reply::message(StatusCode::FORBIDDEN, titled!("lti_nothing")),
        [only] => Reply::Redirect(only.href.clone()),
        [_, _, ..] => {
            let page = ProductsPage { products };
            Screen::new(StatusCode::OK, key!("lti_products_title"), page).frameable().into()
        }
    })
}
