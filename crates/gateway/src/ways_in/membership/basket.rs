//! Fetching instruments from organisations.

use serde::{Deserialize, Serialize};

use super::shop::{Shop, not_offered};
use super::stored::with_store;
use crate::federated::{Context, SignInError, origin_for};
use crate::handler::{Call, Outcome, Reply, return_address};
use crate::store::Ticket;
use crate::time::HOUR;

/// The most instruments that are weighed together.
const BASKET_LIMIT: usize = 8;

/// The instruments that a member has fetched. Each change makes a new one, so that no two
/// organisations see one id.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Basket {
    /// The scheme and host that the member started on.
    origin: String,
    /// The product's page to go on to.
    target: String,
    pub(super) instruments: Vec<String>,
}

impl Ticket for Basket {
    const PURPOSE: &str = "basket";
    const LIFE: i64 = 3 * HOUR;
}

impl Basket {
    /// Stores it, and gives its new id.
    fn put(&self, Context { gateway, visitor, .. }: Context<'_>) -> Result<String, SignInError> {
        let id = gateway.new_id();
        gateway.store.put_ticket(&id, self, visitor.now)?;
        Ok(id)
    }

    pub(super) fn get(context: Context<'_>, id: &str) -> Result<Option<Self>, SignInError> {
        Ok(context.gateway.store.ticket(id, context.visitor.now)?)
    }
}

/// Sends the member to an organisation for an instrument.
pub(super) async fn ask(call: &mut Call) -> Outcome {
    let (federation, shop) = (call.federation()?, Shop::required(call)?);
    let mut partners = shop.deals.iter().map(|deal| &deal.partner);
    let partner = partners.find(|it| it.id.as_str() == call.form.get("organisation"));
    let partner = partner.ok_or_else(not_offered)?;
    let (origin, target) = (origin_for(call, &federation), call.back.clone().unwrap_or_default());
    let earlier = call.form.get("basket").to_owned();
    let id = with_store(call, move |context| {
        let instruments = Basket::get(context, &earlier)?.unwrap_or_default().instruments;
        Basket { origin, target, instruments }.put(context)
    });
    let id = id.await?;
    let merchant = partner.known_as.as_ref().map_or("", |it| it.as_str());
    let (page, given) =
        (format!("{}/membership", partner.issuer), [("merchant", merchant), ("state", &id)]);
    Ok(Reply::Redirect(return_address::link(&page, &given, None)))
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct InstrumentForm {
    /// The id of the basket.
    state: String,
    /// Blank if the member chose not to give one.
    instrument: String,
}

/// Takes the instrument that an organisation's page posts, without the visitor's cookies.
pub(super) async fn present(call: &mut Call) -> Outcome {
    let InstrumentForm { state, instrument } = call.fields();
    let url = with_store(call, move |context| {
        let why = "it took too long; start again from the page that you wanted";
        let mut basket = Basket::get(context, &state)?.ok_or(SignInError::Refused(why.into()))?;
        if !instrument.is_empty() {
            basket.instruments.insert(0, instrument);
            basket.instruments.truncate(BASKET_LIMIT);
        }
        let (page, id) = (format!("{}/sitepass/membership", basket.origin), basket.put(context)?);
        Ok(return_address::link(&page, &[("basket", &id)], Some(&basket.target)))
    });
    Ok(Reply::Redirect(url.await?))
}
