//! The page that asks a reader for the details which the network did not send.

use actix_web::http::StatusCode;
use serde::Serialize;
use sitepass_domain::ProfileField;
use sitepass_web::Page;
use sitepass_wording::{Key, key};

use super::readers::{Reader, asked_fields};
use crate::federated::{Context, SignInError, run_blocking};
use crate::gateway::Gateway;
use crate::handler::{Call, Outcome, Screen};

/// The most characters of one detail.
const DETAIL_LIMIT: usize = 200;

#[derive(Serialize)]
struct DetailsPage {
    fields: Vec<Detail>,
}

#[derive(Serialize)]
struct Detail {
    name: &'static str,
    label: Key,
    value: Option<String>,
}

impl Page for DetailsPage {
    const TEMPLATE: &str = "details";
}

fn label_of(field: ProfileField) -> Key {
    match field {
        ProfileField::Name => key!("detail_name"),
        ProfileField::Email => key!("detail_email"),
        ProfileField::PostalCode => key!("detail_postal_code"),
        ProfileField::BirthYear => key!("detail_birth_year"),
        ProfileField::Gender => key!("detail_gender"),
        ProfileField::Language => key!("detail_language"),
        ProfileField::Interests => key!("detail_interests"),
    }
}

/// Whether the visitor may have details to see or change.
pub(crate) fn has_details(call: &Call) -> bool {
    call.visitor.user().is_some() && !call.gateway.settings().network.ask_for.is_empty()
}

/// The fields that the network lacks of a reader, or that they have given here before.
fn fields_for(gateway: &Gateway, reader: &Reader) -> Vec<Detail> {
    let details = asked_fields(gateway).map(|field| Detail {
        name: field.as_str(),
        label: label_of(field),
        value: reader.details.as_ref().and_then(|given| given.get(field.as_str()).cloned()),
    });
    details
        .filter(|it| it.value.is_some() || reader.lacking.iter().any(|name| name == it.name))
        .collect()
}

pub(super) async fn show(call: &mut Call) -> Outcome {
    call.federation()?;
    let read = |Context { gateway, visitor, .. }: Context<'_>| {
        let reader = Reader::get(gateway, &visitor.user().unwrap_or_default())?;
        Ok::<_, SignInError>(reader.map(|it| fields_for(gateway, &it)).unwrap_or_default())
    };
    let fields = run_blocking(call, "details", read).await??;
    if fields.is_empty() {
        return Ok(call.go_on());
    }
    Ok(Screen::new(StatusCode::OK, key!("details_title"), DetailsPage { fields }).into())
}

pub(super) async fn submit(call: &mut Call) -> Outcome {
    call.federation()?;
    let form = call.form.clone();
    let write = move |Context { gateway, visitor, .. }: Context<'_>| {
        let user = visitor.user().unwrap_or_default();
        let Some(mut reader) = Reader::get(gateway, &user)? else { return Ok(()) };
        let given = fields_for(gateway, &reader).into_iter().map(|Detail { name, .. }| {
            let plain = form.get(name).trim().chars().filter(|c| !c.is_control());
            (name.to_owned(), String::from_iter(plain.take(DETAIL_LIMIT)))
        });
        reader.details = Some(given.filter(|(_, text)| !text.is_empty()).collect());
        reader.put(gateway, &user, visitor.now).map_err(SignInError::from)
    };
    run_blocking(call, "details", write).await??;
    Ok(call.go_on())
}
