//! The reference buyer: a page that signs instructions for an order, and seals them for the bank.

use std::collections::HashMap;

use actix_web::HttpResponse;
use actix_web::http::StatusCode;
use actix_web::web::{self, Data, Query, ServiceConfig};
use handlebars::Handlebars;
use serde_json::json;
use sitepass_federation::Addressed;
use sitepass_federation::membership::{INSTRUCTIONS, LIFE};
use sitepass_web::{ICON, Reply, STYLE};

use crate::{Bank, sealing};

pub(crate) fn routes(config: &mut ServiceConfig) {
    let show = async |bank: Data<Bank>, order: Query<HashMap<String, String>>| {
        let refusal = || {
            Reply::new(
                StatusCode::BAD_REQUEST,
                "text/plain",
                "That is not an order from one of this bank's merchants.\n",
            )
        };
        let mut reply = page(&bank, &order).map_or_else(refusal, |html| {
            Reply::new(StatusCode::OK, "text/html; charset=utf-8", html)
        });
        reply.leads_away = true;
        reply.into_response()
    };
    config.route("/bank/wallet", web::get().to(show));
    for (path, kind, text) in
        [("/bank/pages.css", "text/css", STYLE), ("/bank/icon.svg", "image/svg+xml", ICON)]
    {
        config.route(
            path,
            web::get().to(move || async move { HttpResponse::Ok().content_type(kind).body(text) }),
        );
    }
}

/// The instructions stay in the buyer's browser until they press the button.
fn page(bank: &Bank, order: &HashMap<String, String>) -> Option<String> {
    let merchant = order.get("merchant").filter(|it| bank.merchants.contains(it))?;
    let claims = json!({ "merchant": merchant, "order": order.get("order")?, "amount": order.get("amount")?, "currency": order.get("currency")? });
    let signed = bank
        .buyer
        .sign(
            Addressed { kind: INSTRUCTIONS, from: "buyer", to: &bank.url },
            claims.clone(),
            (bank.clock)() + LIFE,
        )
        .ok()?;
    let data = json!({
        "claims": claims,
        "shop": url::Url::parse(merchant).ok()?.authority(),
        "description": order.get("description"),
        "instructions": sealing::seal(&signed, &bank.opener.jwk())?,
    });
    Handlebars::new().render_template(include_str!("wallet.hbs"), &data).ok()
}
