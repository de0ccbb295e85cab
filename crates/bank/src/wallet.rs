//! The reference buyer: a page that signs instructions for an order, and seals them for the bank.

use actix_web::http::StatusCode;
use serde::Serialize;
use sitepass_federation::membership::Payment;
use sitepass_web::{Form, Incoming, Page, Reply};

use crate::bank::Bank;

/// The instructions stay in the buyer's browser until they press the button.
#[derive(Serialize)]
struct WalletPage<'a> {
    merchant: &'a str,
    /// The merchant's host.
    shop: String,
    payment: Payment,
    description: &'a str,
    instructions: String,
}

impl Page for WalletPage<'_> {
    const TEMPLATE: &'static str = "wallet";
}

impl<'a> WalletPage<'a> {
    fn new(bank: &Bank, order: &'a Form) -> Option<Self> {
        let (merchant, payment) = (order.get("merchant"), order.parse().ok()?);
        Some(Self {
            instructions: bank.sign_as_buyer(merchant, &payment)?,
            shop: url::Url::parse(merchant).ok()?.authority().into(),
            description: order.get("description"),
            merchant,
            payment,
        })
    }
}

pub(crate) fn show(bank: &Bank, incoming: &Incoming) -> Reply {
    let order = incoming.query_form().keeping_last();
    let Some(page) = WalletPage::new(bank, &order) else {
        let why = "That is not an order from one of this bank's merchants.\n";
        return Reply::new(StatusCode::BAD_REQUEST, "text/plain", why);
    };
    let mut reply = match bank.templates.render(page.into(), &()) {
        Ok(html) => Reply::html(StatusCode::OK, html),
        Err(why) => Reply::new(StatusCode::INTERNAL_SERVER_ERROR, "text/plain", why.to_string()),
    };
    reply.leads_away = true;
    reply
}
