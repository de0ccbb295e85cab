//! `/sitepass/membership`: comparing instruments, and spending the one that is chosen.

use std::cmp::Reverse;

use actix_web::http::StatusCode;
use serde::Serialize;
use sitepass_domain::Money;
use sitepass_federation::membership::Payment;
use sitepass_membership::{Refusal, Verifier};
use sitepass_resolver::pass::Pass;
use sitepass_web::Page;
use sitepass_wording::{Key, key};

use super::basket::Basket;
use super::order::{Order, State};
use super::shop::{Quote, Shop, words_for};
use super::stored::with_store;
use super::{orders, paying};
use crate::federated::{Context, SignInError, origin_for};
use crate::handler::{Call, Outcome, Reply, Screen};
use crate::session::{CookieKind, Visitor};
use crate::time::{HOUR, seconds};

#[derive(Serialize)]
struct MembershipPage<'a> {
    /// The cheapest first.
    held: Vec<Held<'a>>,
    /// The organisations that could give more.
    others: Vec<Organisation<'a>>,
    /// Whether several are held.
    has_choice: bool,
    /// Whether there is nothing to press but one organisation.
    is_only_way: bool,
}

/// For a member who has paid for a pass that is still running.
#[derive(Serialize)]
struct AlreadyPaidPage<'a> {
    /// What gets it back, if they have signed out of it.
    instrument: Option<&'a str>,
}

impl Page for AlreadyPaidPage<'_> {
    const TEMPLATE: &'static str = "already_paid";
}

#[derive(Serialize)]
struct Held<'a> {
    instrument: &'a str,
    name: &'a str,
    hours: u16,
    /// The word for so many hours.
    unit: String,
    price: Option<String>,
    usual: Option<String>,
}

#[derive(Serialize)]
struct Organisation<'a> {
    name: &'a str,
    href: String,
}

impl Page for MembershipPage<'_> {
    const TEMPLATE: &'static str = "membership";
}

fn choices(call: &Call, shop: &Shop, instruments: &[String], mut error: Option<Key>) -> Reply {
    let mut usable = Vec::new();
    for token in instruments {
        match shop.quote(token, &call.visitor) {
            Ok(quote) => usable.push((token, quote)),
            Err(why) => error = error.or(Some(why)),
        }
    }
    usable.sort_by_key(|(_, quote)| {
        (quote.price.map(|it| it.minor()), Reverse(quote.deal.offer.hours))
    });
    let language = call.language();
    let shown = |price: Money| {
        format!("{}\u{A0}{}", language.amount(&price.to_string()), price.currency().code())
    };
    let held = usable.iter().map(|(instrument, Quote { deal, price })| Held {
        instrument,
        name: deal.partner.name.as_str(),
        hours: deal.offer.hours,
        unit: language
            .text_with(key!("membership_hours"), &[("hours", &deal.offer.hours.to_string())]),
        price: price.map(shown),
        usual: deal.offer.price.map(shown),
    });
    let partners = shop.deals.iter().map(|deal| &deal.partner);
    let others =
        partners.filter(|it| usable.iter().all(|(_, quote)| quote.deal.partner.id != it.id));
    let others = others.map(|partner| {
        let given = [("organisation", partner.id.as_str()), ("basket", call.form.get("basket"))];
        let href = call.link_with("/sitepass/membership/ask", &given);
        Organisation { name: partner.name.as_str(), href }
    });
    let (held, others) = (Vec::from_iter(held), Vec::from_iter(others));
    let (has_choice, is_only_way) = (held.len() > 1, held.is_empty() && others.len() == 1);
    let page = MembershipPage { held, others, has_choice, is_only_way };
    let screen = Screen::new(StatusCode::OK, key!("membership_title"), page);
    match error {
        Some(error) => screen.with_error(StatusCode::FORBIDDEN, error).into(),
        None => screen.into(),
    }
}

/// An order of this browser's that is paid, or may yet be, comes first.
pub(super) async fn show(call: &mut Call) -> Outcome {
    call.federation()?;
    let id = call.form.get("basket").to_owned();
    let found = with_store(call, move |context| {
        let cookie = context.visitor.cookie(CookieKind::Bought);
        let own = cookie.map(|it| orders::held_by(context.gateway, it.id)).transpose()?;
        Ok((own.unwrap_or_default(), Basket::get(context, &id)?.unwrap_or_default()))
    });
    let (own, Basket { instruments, .. }) = found.await?;
    if let Some(order) = unfinished(&own, call.product().unwrap_or_default(), &call.visitor) {
        return Ok(Reply::Redirect(order.url()));
    }
    let shop = Shop::required(call)?;
    // Now, so that orders from two tabs are known to be one browser's.
    if !instruments.is_empty() {
        call.gateway.sessions.change_cookie(&mut call.visitor, CookieKind::Bought, |_| {});
    }
    let paid = instruments.iter().find_map(|token| already_paid(call, &shop, &own, token));
    Ok(paid.unwrap_or_else(|| choices(call, &shop, &instruments, None)))
}

/// The page for a member whose instrument would buy what one of their `own` orders still gives.
fn already_paid(call: &Call, shop: &Shop, own: &[Order], token: &str) -> Option<Reply> {
    let visitor = &call.visitor;
    let pass = shop.quote(token, visitor).ok().filter(|it| it.price.is_some())?.deal.pass;
    let time_left = own.iter().find_map(|it| it.time_left_of(&pass, visitor.now))?;
    let page = AlreadyPaidPage { instrument: (!carries(visitor, &pass)).then_some(token) };
    let screen = Screen::new(StatusCode::OK, key!("already_paid_title"), page);
    Some(screen.with_value("time_left", Some(call.language().span(time_left))).into())
}

fn carries(visitor: &Visitor, pass: &Pass) -> bool {
    visitor.passes().iter().any(|it| it.mark == pass.mark)
}

fn unfinished<'a>(own: &'a [Order], product: &str, visitor: &Visitor) -> Option<&'a Order> {
    // A bank that stays silent must not keep a member from free benefits for ever.
    let is_given_up =
        |it: &Order| matches!(it.state, State::Sent(_, at) if at + HOUR < visitor.now);
    let is_held = |it: &Order| {
        it.ends_at().is_some() && (carries(visitor, &it.pass) || visitor.has_put_away(&it.pass))
    };
    own.iter().find(|it| {
        it.product == product && it.is_live(visitor.now) && !is_given_up(it) && !is_held(it)
    })
}

/// Spends one instrument: for a pass at once if that is free, and otherwise for an order. A member who has paid
/// already, and may have signed out since, is led to that order.
pub(super) async fn spend(call: &mut Call) -> Outcome {
    let (federation, shop) = (call.federation()?, Shop::required(call)?);
    let token = call.form.get("instrument").to_owned();
    let refused = |call: &Call, why| choices(call, &shop, &[], Some(why));
    let Quote { deal, price } =
        shop.quote(&token, &call.visitor).map_err(|why| refused(call, why))?;
    call.gateway.sessions.change_cookie(&mut call.visitor, CookieKind::Bought, |_| {});
    let order = price.map(|price| Order {
        payment: Payment {
            order: call.gateway.new_id(),
            amount: price.to_string(),
            currency: price.currency().code().into(),
        },
        organisation: deal.partner.id.to_string(),
        product: shop.product.clone(),
        pass: deal.pass,
        hours: deal.offer.hours,
        origin: origin_for(call, &federation),
        target: call.back.clone().unwrap_or_default(),
        holder: call.visitor.cookie(CookieKind::Bought).map(|it| it.id).unwrap_or_default(),
        state: State::Open,
    });
    let (verifier, new_order) = (shop.verifier.clone(), order.clone());
    let spent = with_store(call, move |context| {
        let spent = spend_once(context, &verifier, &token)?;
        let (Ok(()), Some(order)) = (&spent, &new_order) else { return Ok(spent.map(|()| None)) };
        let mut own = orders::held_by(context.gateway, order.holder)?.into_iter();
        let paid = own.find(|it| it.time_left_of(&order.pass, context.visitor.now).is_some());
        if paid.is_none() {
            orders::add(context.gateway, order)?;
        }
        Ok(Ok(paid))
    });
    let paid = spent.await?.map_err(|why| refused(call, words_for(why)))?;
    call.gateway.sessions.change_cookie(&mut call.visitor, CookieKind::Bought, |bought| {
        bought.known_for.retain(|mark| *mark != deal.pass.mark);
    });
    if let Some(paid) = paid {
        return Ok(Reply::Redirect(paid.url()));
    } else if let Some(order) = order {
        return Ok(Reply::Redirect(paying::wallet_url(call, &federation, &order)));
    }
    let until = call.visitor.now + i64::from(deal.offer.hours) * HOUR;
    call.gateway.sign_in(&mut call.visitor, CookieKind::Bought, deal.pass, until);
    Ok(call.go_on())
}

/// Notes that an instrument is used. The outer error is the store's, and the inner the instrument's.
fn spend_once(
    Context { gateway, visitor, .. }: Context<'_>,
    verifier: &Verifier,
    token: &str,
) -> Result<Result<(), Refusal>, SignInError> {
    let mut is_first = Ok(false);
    let spent = verifier.verify(token, visitor.at).and_then(|instrument| {
        instrument.spend(|id, until| {
            is_first = gateway.store.is_first_use("membership", id, seconds(until));
            matches!(is_first, Ok(true))
        })
    });
    is_first?;
    Ok(spent)
}
