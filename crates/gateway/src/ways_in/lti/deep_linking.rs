//! A teacher chooses a product or one of its pages, and the platform is given a link to it.
//!
//! These pages stand in the platform's frame, so they have only links. The answer must be posted, which a script does.

use actix_web::http::StatusCode;
use serde::Serialize;
use sitepass_domain::on_one_line;
use sitepass_federation::lti::{ContentItem, LinkRequest};
use sitepass_resolver::Visit;
use sitepass_resolver::pass::Pass;
use sitepass_web::Page;
use sitepass_wording::{Key, key};

use super::arrival::{Arrival, Next};
use super::products::{self, Choice};
use super::refusal::Refused;
use super::tool;
use crate::handler::{Call, Outcome, Reply, Screen, return_address};

const CHOSEN: &str = "/sitepass/lti/chosen";
/// The most characters in a link's title. Moodle and Canvas keep 255.
const TITLE_LIMIT: usize = 200;

#[derive(Serialize)]
struct ChoosePage {
    products: Vec<Choice>,
    /// The link that adds nothing, to which the script adds the two fields.
    cancel: String,
    page: String,
    name: String,
}

impl Page for ChoosePage {
    const TEMPLATE: &str = "lti_choose";
}

#[derive(Serialize)]
struct AnswerPage {
    url: String,
    token: String,
    chooser: String,
}

impl Page for AnswerPage {
    const TEMPLATE: &str = "lti_answer";
}

/// The link to the page on which the teacher with the field `ticket` chooses.
pub(super) fn chooser(call: &Call) -> String {
    return_address::link("/sitepass/lti/choose", &[("ticket", call.form.get("ticket"))], None)
}

pub(super) async fn choose(call: &mut Call) -> Outcome {
    let (_, passes) = request_of(call).await?;
    Ok(screen(call, &passes).into())
}

/// Signs the link to the field `page`, which is called `name`. Without that field, it signs that there is none.
pub(super) async fn answer(call: &mut Call) -> Outcome {
    let (federation, (request, passes)) = (call.federation()?, request_of(call).await?);
    let chosen = call.given("page").map(|page| link_to(call, &passes, page.trim())).transpose();
    let chosen =
        chosen.map_err(|why| screen(call, &passes).with_error(StatusCode::BAD_REQUEST, why))?;
    let url = chosen.as_ref().map(|(page, _)| tool(&federation).link_to(page));
    let item =
        url.as_deref().zip(chosen.as_ref()).map(|(url, (_, title))| ContentItem { title, url });
    let (keys, signer) = federation.party.keys().at(call.visitor.now);
    let key = keys.get(signer).ok_or_else(|| Refused::Unavailable.into_reply(call, None))?;
    let token = request.answer(item, key, &call.gateway.new_id(), call.visitor.now);
    let token = token.map_err(|why| Refused::from(why).into_reply(call, None))?;
    let page = AnswerPage { url: request.return_url, token, chooser: chooser(call) };
    Ok(Screen::new(StatusCode::OK, key!("lti_answer_title"), page)
        .frameable()
        .without_switch()
        .into())
}

/// The platform's request and what its launch earned, for the teacher who was launched with it.
async fn request_of(call: &Call) -> Result<(LinkRequest, Vec<Pass>), Reply> {
    call.federation()?;
    let arrival = Arrival::named_in(call).await?;
    match (arrival.is_held(call), arrival.next) {
        (true, Next::Link(request)) => Ok((request, arrival.passes)),
        (false, _) | (true, Next::Open(_)) => {
            Err(Refused::Stale("this browser was not asked for a link")
                .into_reply(call, arrival.from))
        }
    }
}

/// A pupil's visit. The teacher may also be known by the school's address, which pupils at home are not. A method
/// with a proxy network counts only with an address, and then pupils have one like it.
fn class_visit<'a>(call: &Call, passes: &'a [Pass]) -> Visit<'a> {
    let anywhere = Visit::without_address(call.visitor.at).with_passes(passes);
    let is_enough = !call.snapshot.recognitions(&anywhere).is_empty();
    if is_enough { anywhere } else { call.visitor.visit_with(passes) }
}

fn screen(call: &Call, passes: &[Pass]) -> Screen {
    let cancel = return_address::link(CHOSEN, &[("ticket", call.form.get("ticket"))], None);
    let link = |page: &str| return_address::link(&cancel, &[("page", page)], None);
    let products = products::choices(call, &class_visit(call, passes), link);
    let [page, name] = ["page", "name"].map(|field| call.form.get(field).to_owned());
    let page = ChoosePage { products, cancel, page, name };
    Screen::new(StatusCode::OK, key!("lti_choose_title"), page).frameable()
}

/// The page as a link has it, and the link's title; or why the class could not read it.
fn link_to(call: &Call, passes: &[Pass], typed: &str) -> Result<(String, String), Key> {
    let page = return_address::checked(typed, &call.host(), &call.snapshot);
    let page = page.ok_or(key!("lti_not_our_page"))?;
    let (snapshot, mut pupil) = (&call.snapshot, call.visitor.clone());
    let product = pupil.ask_for(snapshot, &call.absolute(&page));
    let visit = class_visit(call, passes);
    let wanted = pupil.wanted.settled(snapshot, product, &visit);
    let decision = snapshot.decide(product, &wanted.name_in(visit));
    if !decision.is_allowed() {
        return Err(key!("lti_page_not_held"));
    }
    let name = on_one_line(call.form.get("name"));
    let ours = decision.title_name().or(decision.product_name()).unwrap_or(product);
    let title = if name.is_empty() { ours } else { &name };
    Ok((page, title.chars().take(TITLE_LIMIT).collect()))
}
