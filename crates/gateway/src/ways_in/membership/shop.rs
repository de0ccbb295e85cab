//! What members can have of the product that a visitor is on their way to.

use actix_web::http::StatusCode;
use sitepass_domain::{Money, Offer, Partner};
use sitepass_membership::{Refusal, Verifier};
use sitepass_resolver::pass::Pass;
use sitepass_resolver::{Reason, Snapshot};
use sitepass_wording::{Key, key, titled};

use super::bank::Bank;
use crate::handler::{Call, Reply};
use crate::session::Visitor;

/// The offers for one product.
pub(super) struct Shop {
    pub(super) product: String,
    /// One for each organisation.
    pub(super) deals: Vec<Deal>,
    pub(super) verifier: Verifier,
}

/// An organisation's offer, and the pass which that gives.
pub(super) struct Deal {
    pub(super) partner: Partner,
    pub(super) offer: Offer,
    pub(super) pass: Pass,
    /// Whether it may be paid for: there is a bank, and the pass would last all its hours.
    is_for_sale: bool,
}

/// What one instrument buys.
pub(super) struct Quote<'a> {
    pub(super) deal: &'a Deal,
    /// `None` if it is free.
    pub(super) price: Option<Money>,
}

impl Shop {
    /// `None` if no organisation's members can get the product.
    pub(super) fn at(call: &Call) -> Option<Self> {
        let product = call.product().filter(|_| call.gateway.federation.is_some())?;
        let (snapshot, mut visitor) = (&call.snapshot, call.visitor.clone());
        // Nobody is sold a pass that would not open the article that they came for.
        visitor.ask_for(snapshot, &call.absolute(call.back.as_deref()?));
        let visitor = &visitor;
        let deal = |(offer, pass): (Offer, Pass)| {
            let partner = partners_in(snapshot).find(|it| it.id == offer.organisation)?;
            admits(snapshot, product, pass, visitor, 0).then(|| Deal {
                is_for_sale: Bank::of(&call.gateway).is_some()
                    && admits(snapshot, product, pass, visitor, offer.hours),
                partner: partner.clone(),
                offer,
                pass,
            })
        };
        let offers = snapshot.offers(product, &visitor.visit());
        let mut deals: Vec<_> = offers.into_iter().filter_map(deal).collect();
        deals.dedup_by(|a, b| a.partner.id == b.partner.id);
        (!deals.is_empty()).then(|| Self {
            product: product.into(),
            deals,
            verifier: verifier_of(snapshot),
        })
    }

    /// The same, or the page that says so.
    pub(super) fn required(call: &Call) -> Result<Self, Reply> {
        Self::at(call).ok_or_else(not_offered)
    }

    /// What an instrument buys, or the words that say why it buys nothing.
    pub(super) fn quote(&self, token: &str, visitor: &Visitor) -> Result<Quote<'_>, Key> {
        let instrument = self.verifier.verify(token, visitor.at).map_err(words_for)?;
        let deal = self.deals.iter().find(|it| it.partner.issuer.as_str() == instrument.issuer());
        let deal = deal.ok_or(key!("instrument_no_benefit"))?;
        let price = deal.offer.price_with(instrument.discount(&self.product).map_err(words_for)?);
        let price = price.filter(|it| it.is_none() || deal.is_for_sale);
        Ok(Quote { deal, price: price.ok_or(key!("instrument_not_free"))? })
    }
}

fn verifier_of(snapshot: &Snapshot) -> Verifier {
    // Backwards, so that of two with one issuer the first counts.
    partners_in(snapshot).rev().fold(Verifier::default(), |verifier, partner| {
        let Partner { issuer, known_as: Some(known_as), keys: Some(keys), agreed_rules, .. } =
            partner
        else {
            return verifier;
        };
        let more = verifier.clone().trusting(
            issuer.as_str(),
            known_as.as_str(),
            keys.as_str(),
            agreed_rules,
        );
        more.unwrap_or(verifier)
    })
}

pub(super) fn not_offered() -> Reply {
    Reply::message(StatusCode::NOT_FOUND, titled!("no_memberships"))
}

pub(super) fn words_for(refusal: Refusal) -> Key {
    match refusal {
        Refusal::Foreign => key!("instrument_foreign"),
        Refusal::WrongMerchant => key!("instrument_wrong_merchant"),
        Refusal::Expired => key!("instrument_expired"),
        Refusal::NoBenefit => key!("instrument_no_benefit"),
        Refusal::Replayed => key!("instrument_replayed"),
        Refusal::Malformed | Refusal::Altered => key!("instrument_altered"),
        // `Refusal` is non-exhaustive, for those who embed the verifier.
        _ => key!("instrument_altered"),
    }
}

/// The organisations whose instruments are accepted.
pub(super) fn partners_in(snapshot: &Snapshot) -> impl DoubleEndedIterator<Item = &Partner> {
    snapshot.trust().partners.iter().filter(|it| it.is_in_force())
}

/// Whether `pass` lets the visitor in, now and after so many `hours`. Nobody must pay for one that does not.
pub(super) fn admits(
    snapshot: &Snapshot,
    product: &str,
    pass: Pass,
    visitor: &Visitor,
    hours: u16,
) -> bool {
    let (passes, mut visitor) = ([pass], visitor.clone());
    [0, hours].into_iter().all(|hours| {
        visitor.at += std::time::Duration::from_hours(hours.into());
        let visit = visitor.visit_with(&passes);
        let wanted = visitor.wanted.clone().settled(snapshot, product, &visit);
        let identities = snapshot.explain(product, &wanted.name_in(visit)).identities;
        let own = identities.iter().filter(|it| it.method.kind == pass.way.as_str());
        own.flat_map(|it| &it.terms).any(|term| term.standing == Reason::Granted)
    })
}
