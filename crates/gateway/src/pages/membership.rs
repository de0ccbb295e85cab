//! Using a membership: fetching instruments from organisations, and spending the one that is chosen.

use actix_web::http::StatusCode;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sitepass_domain::{Money, Offer, Partner};
use sitepass_federation::membership::Payment;
use sitepass_membership::{Refusal, Verifier};
use sitepass_persistence::runtime::Orders;
use sitepass_resolver::pass::Pass;

use super::arrival::{setback, with_federated};
use super::{Call, Reply, login, order, return_address};
use crate::cookies::Kind;
use crate::federated::{Federated, Setback, Ticket};
use crate::orders::{Order, State, admits, partners_in};
use crate::{Gateway, HOUR, Visitor};

/// The most instruments that are weighed together.
const BASKET_LIMIT: usize = 8;

/// The instruments that a member has fetched. Each change makes a new one, so that no two organisations see one id.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Basket {
    origin: String,
    target: String,
    instruments: Vec<String>,
}

impl Ticket for Basket {
    const PURPOSE: &str = "basket";
    const LIFE: i64 = 3 * HOUR;
}

/// An organisation, its offer, and the pass which that gives.
type Deal = (Partner, Offer, Pass);

/// What members can have of the product that a visitor is on their way to.
struct Shop {
    product: String,
    offers: Vec<Deal>,
    verifier: Verifier,
    /// The organisations whose offers may be paid for.
    selling: Vec<String>,
}

impl Shop {
    fn at(call: &Call<'_>) -> Option<Self> {
        let (snapshot, product) =
            (&call.snapshot, call.product().filter(|_| call.gateway.federated.is_some())?);
        let (mut offers, mut verifier) = (Vec::new(), Verifier::default());
        let partners = || partners_in(snapshot);
        for (offer, pass) in snapshot.offers(product, &call.visitor.visit()) {
            let partner = partners().find(|it| it.id == offer.organisation);
            let admits = admits(snapshot, product, pass, &call.visitor, 0);
            offers.extend(partner.filter(|_| admits).map(|it| (it.clone(), offer, pass)));
        }
        offers.dedup_by(|a, b| a.0.id == b.0.id);
        // Backwards, so that of two with one issuer the first counts.
        for Partner { issuer, known_as, keys, agreed_rules, .. } in
            partners().rev().filter(|_| !offers.is_empty())
        {
            if let Some((known_as, keys)) = known_as.as_ref().zip(keys.as_ref()) {
                verifier = verifier
                    .clone()
                    .trusting(issuer.as_str(), known_as.as_str(), keys.as_str(), agreed_rules)
                    .unwrap_or(verifier);
            }
        }
        let lasting = offers.iter().filter(|(_, offer, pass)| {
            call.gateway.bank.is_some()
                && admits(snapshot, product, *pass, &call.visitor, offer.hours)
        });
        let selling = lasting.map(|it| it.0.id.to_string()).collect();
        (!offers.is_empty()).then(|| Self { product: product.into(), offers, verifier, selling })
    }

    /// The offer that an instrument buys, and its price if it has one. Otherwise, the words that say why not.
    fn weigh(
        &self,
        token: &str,
        visitor: &Visitor,
    ) -> Result<(&Deal, Option<Money>), &'static str> {
        let instrument = self.verifier.verify(token, visitor.at).map_err(words_for)?;
        let own = self
            .offers
            .iter()
            .find(|it| it.0.issuer.as_str() == instrument.issuer())
            .ok_or("instrument_no_benefit")?;
        let price = own.1.price_with(instrument.discount(&self.product).map_err(words_for)?);
        Ok((
            own,
            price
                .filter(|it| it.is_none() || self.selling.contains(&own.0.id.to_string()))
                .ok_or("instrument_not_free")?,
        ))
    }
}

fn words_for(refusal: Refusal) -> &'static str {
    match refusal {
        Refusal::Foreign => "instrument_foreign",
        Refusal::WrongMerchant => "instrument_wrong_merchant",
        Refusal::Expired => "instrument_expired",
        Refusal::NoBenefit => "instrument_no_benefit",
        Refusal::Replayed => "instrument_replayed",
        _ => "instrument_altered",
    }
}

/// Whether a denial page should offer to use a membership.
pub(super) fn is_offered(call: &Call<'_>) -> bool {
    Shop::at(call).is_some()
}

fn not_offered() -> Reply {
    Reply::message(StatusCode::NOT_FOUND, "no_memberships")
}

/// Does blocking `work`, and gives the page that tells of its failure.
pub(super) async fn stored<T: Send + 'static>(
    call: &Call<'_>,
    work: impl FnOnce(&Gateway, &Visitor) -> Result<T, Setback> + Send + 'static,
) -> Result<T, Reply> {
    with_federated(call, "membership", move |gateway, _, visitor| work(gateway, visitor))
        .await?
        .map_err(|why| setback(None, why))
}

/// The page with the instruments so far, the cheapest first, and the organisations that could give more.
fn choices(
    call: &Call<'_>,
    shop: &Shop,
    basket: &Basket,
    mut error: Option<&'static str>,
) -> Reply {
    let mut usable = Vec::new();
    for token in &basket.instruments {
        match shop.weigh(token, &call.visitor) {
            Ok((own, price)) => usable.push((token, own, price)),
            Err(why) => error = error.or(Some(why)),
        }
    }
    usable.sort_by_key(|(_, own, price)| {
        (price.map(|it| it.minor()), std::cmp::Reverse(own.1.hours))
    });
    let shown = |price: Money| format!("{price}\u{A0}{}", price.currency().code());
    let others = shop.offers.iter().filter(|it| usable.iter().all(|held| held.1.0.id != it.0.id)).map(|(partner, ..)| {
        let given = [("organisation", partner.id.as_str()), ("basket", call.field("basket"))];
        json!({ "name": partner.name.as_str(), "href": return_address::link("/sitepass/membership/ask", &given, call.back.as_deref()) })
    });
    let held = usable.iter().map(|(token, (partner, offer, _), price)| {
        json!({ "instrument": token, "name": partner.name.as_str(), "hours": offer.hours, "price": price.map(shown), "usual": offer.price.map(shown) })
    });
    let data = json!({ "title": "membership_title", "held": Value::from_iter(held), "others": Value::from_iter(others), "error": error });
    Reply::Page(
        if error.is_some() { StatusCode::FORBIDDEN } else { StatusCode::OK },
        "membership",
        data,
    )
}

/// `/sitepass/membership`. An order of this browser's that is paid, or may yet be, comes first.
pub(super) async fn show(call: &Call<'_>) -> Result<Reply, Reply> {
    let (id, product) =
        (call.field("basket").to_owned(), call.product().unwrap_or_default().to_owned());
    let (basket, unfinished) = stored(call, move |gateway, visitor| {
        let own = visitor
            .cookie(Kind::Bought)
            .map(|it| gateway.orders(Orders::Of(&hex::encode(it.id))))
            .transpose()?;
        let is_live = |it: &Order| {
            // A bank that stays silent must not keep a member from free benefits for ever.
            it.is_live(visitor.now)
                && !matches!(it.state, State::Sent(_, at) if at + HOUR < visitor.now)
        };
        let is_held = |it: &Order| {
            it.ends_at().is_some() && visitor.passes().iter().any(|pass| pass.mark == it.pass.mark)
        };
        let unfinished = own
            .into_iter()
            .flatten()
            .find(|it| it.product == product && is_live(it) && !is_held(it));
        Ok((gateway.look_at::<Basket>(&id, visitor.now)?.unwrap_or_default(), unfinished))
    })
    .await?;
    match unfinished {
        Some(it) => Ok(order::go_to(&it)),
        None => Ok(choices(call, &Shop::at(call).ok_or_else(not_offered)?, &basket, None)),
    }
}

/// Keeps what `change` makes of the basket with the id `from`, and gives that with its new id.
async fn with_basket(
    call: &Call<'_>,
    from: &str,
    change: impl FnOnce(Option<Basket>) -> Option<Basket> + Send + 'static,
) -> Result<(String, Basket), Reply> {
    let from = from.to_owned();
    stored(call, move |gateway, visitor| {
        let basket = change(gateway.look_at(&from, visitor.now)?).ok_or(Setback::Refused(
            "it took too long; start again from the page that you wanted".into(),
        ))?;
        let id = gateway.new_id();
        gateway.keep(&id, &basket, visitor.now).map(|()| (id, basket))
    })
    .await
}

/// Sends the member to an organisation for an instrument.
pub(super) async fn ask(call: &Call<'_>, federated: &Federated) -> Result<Reply, Reply> {
    let shop = Shop::at(call).ok_or_else(not_offered)?;
    let (partner, ..) = shop
        .offers
        .iter()
        .find(|it| it.0.id.as_str() == call.field("organisation"))
        .ok_or_else(not_offered)?;
    let (origin, target) = (
        login::origin_for(call, federated, call.back.as_deref()),
        call.back.clone().unwrap_or_default(),
    );
    let (id, _) = with_basket(call, call.field("basket"), |old| {
        Some(Basket { origin, target, ..old.unwrap_or_default() })
    })
    .await?;
    let given =
        [("merchant", partner.known_as.as_ref().map_or("", |it| it.as_str())), ("state", &id)];
    Ok(Reply::Redirect(return_address::link(
        &format!("{}/membership", partner.issuer),
        &given,
        None,
    )))
}

/// Takes the instrument that an organisation's page posts, without the visitor's cookies.
pub(super) async fn present(call: &Call<'_>) -> Result<Reply, Reply> {
    let token = Some(call.field("instrument").to_owned()).filter(|it| !it.is_empty());
    let add = |old: Option<Basket>| {
        old.map(|it| Basket {
            instruments: token.into_iter().chain(it.instruments).take(BASKET_LIMIT).collect(),
            ..it
        })
    };
    let (id, Basket { origin, target, .. }) = with_basket(call, call.field("state"), add).await?;
    Ok(Reply::Redirect(return_address::link(
        &format!("{origin}/sitepass/membership"),
        &[("basket", &id)],
        Some(&target),
    )))
}

/// Spends one instrument: for a pass at once if that is free, and otherwise for an order.
pub(super) async fn spend(call: &mut Call<'_>, federated: &Federated) -> Result<Reply, Reply> {
    let (shop, token) =
        (Shop::at(call).ok_or_else(not_offered)?, call.field("instrument").to_owned());
    let refused = |call: &Call<'_>, why| choices(call, &shop, &Basket::default(), Some(why));
    let ((partner, offer, pass), price) =
        shop.weigh(&token, &call.visitor).map_err(|why| refused(call, why))?;
    call.gateway.change_cookie(&mut call.visitor, Kind::Bought, |_| {});
    let order = price.map(|price| Order {
        payment: Payment {
            order: call.gateway.new_id(),
            amount: price.to_string(),
            currency: price.currency().code().into(),
        },
        organisation: partner.id.to_string(),
        product: shop.product.clone(),
        pass: *pass,
        hours: offer.hours,
        origin: login::origin_for(call, federated, call.back.as_deref()),
        target: call.back.clone().unwrap_or_default(),
        holder: call.visitor.cookie(Kind::Bought).map(|it| it.id).unwrap_or_default(),
        state: State::Open,
    });
    let (verifier, new) = (shop.verifier.clone(), order.clone());
    let outcome = stored(call, move |gateway, visitor| {
        let mut noted = Ok(());
        let spent = verifier.verify(&token, visitor.at).and_then(|it| {
            it.spend(|id, until| {
                noted = gateway.spend("membership", id, crate::seconds(until));
                noted.is_ok()
            })
        });
        if let Err(Setback::Unavailable) = noted {
            return Err(Setback::Unavailable);
        }
        new.iter()
            .filter(|_| spent.is_ok())
            .try_for_each(|it| gateway.add_order(it))
            .map(|()| spent)
    });
    outcome.await?.map_err(|why| refused(call, words_for(why)))?;
    match order {
        Some(order) => Ok(Reply::Redirect(order::wallet_url(call, federated, &order))),
        None => {
            let until = call.visitor.now + i64::from(offer.hours) * HOUR;
            call.gateway.sign_in_with(&mut call.visitor, *pass, until);
            Ok(call.go_on())
        }
    }
}
