//! The form that adds each well-known OpenID provider. The API takes a preset as a field.

use sitepass_domain::{Field, Kind, OidcProvider, Preset};
use sitepass_operations::{Param, Prepared, Result, record};
use sitepass_persistence::Reading;

use crate::auth::caller::Access;
use crate::call::Call;
use crate::endpoint::{Endpoint, Work};
use crate::pages::change::REDIRECT_URI;

const KIND: Kind = Kind::OidcProvider;

pub(super) fn endpoints() -> impl Iterator<Item = Endpoint> {
    Preset::ALL.iter().map(|&preset| {
        let title = format!("Add {}", preset.name());
        let save = Work::change(&title, |call, writing, rng| {
            record::create(writing, KIND, &call.request(), rng)
        });
        Endpoint::new(title, Access::Scope(record::scope(KIND)), save)
            .about(about(preset))
            .of(KIND)
            .page(path_of(preset))
            .taking(params(preset))
            .prepared(move |call, reading| prepare(preset, call, reading))
    })
}

pub(super) fn path_of(preset: Preset) -> String {
    format!("/new/{KIND}/{preset}")
}

fn about(preset: Preset) -> &'static str {
    match preset {
        Preset::Clever => {
            "In your app at Clever, make this the first redirect URI. Then give the app's client id."
        }
        Preset::ClassLink => {
            "In your app at ClassLink, make this both the redirect URI and the launch URL. Then give the app's client id."
        }
        Preset::Google | Preset::Microsoft => {
            "Register an app there with this redirect URI. Then give the app's client id."
        }
    }
}

fn params(preset: Preset) -> Vec<Param> {
    let field = OidcProvider::FIELD;
    let asked = |field: &Field, hint| Param { hint, ..Param::of(field) };
    let folded = |field: &Field, hint| Param { is_folded: true, ..asked(field, hint) };
    let secret = "Its secret goes in the gateway's sitepass.toml, under client_secrets.";
    let mut all = vec![
        Param::of(field.preset.field()).hidden(),
        asked(field.client_id.field(), secret),
        folded(field.id.field(), "It ends the redirect URI, so change both or neither."),
        folded(field.name.field(), "What readers see."),
        folded(field.issuer.field(), ""),
        folded(field.request_scopes.field(), "What to ask for besides openid."),
    ];
    if preset.portal().is_some() {
        let start = "The product's page that a launch opens, such as /atlas/. Blank lists what the reader can use.";
        all.push(asked(field.start_page.field(), start));
        all.push(folded(field.api_url.field(), "Only for a stand-in."));
    } else {
        all.extend([
            folded(field.organisation_claim.field(), ""),
            folded(field.scope_claim.field(), ""),
            folded(field.affiliation_claim.field(), ""),
            folded(field.entitlement_claim.field(), ""),
            folded(field.user_claim.field(), field.user_claim.field().hint),
        ]);
    }
    all.push(folded(field.note.field(), ""));
    all
}

fn prepare(preset: Preset, call: &Call<'_>, reading: &mut Reading<'_>) -> Result<Prepared> {
    let (field, mut prepared) = (OidcProvider::FIELD, Prepared::default());
    let id = match call.input.get(field.id.name) {
        "" => free_id(preset, reading)?,
        typed => typed.to_owned(),
    };
    let origin = match call.console.setup.public_url.trim_end_matches('/') {
        "" => "PUBLIC_URL",
        url => url,
    };
    prepared.values.set(REDIRECT_URI, format!("{origin}/sitepass/oidc/{id}"));
    prepared.values.set(field.id.name, id);
    prepared.values.set(field.preset.name, preset);
    for (field, text) in preset.fields() {
        prepared.values.set(field.name, text);
    }
    Ok(prepared)
}

/// The preset's own word, with a number if a provider has that already.
fn free_id(preset: Preset, reading: &mut Reading<'_>) -> Result<String> {
    let (mut id, mut number) = (preset.to_string(), 1_u32);
    while !reading.existing(KIND, &[&id])?.is_empty() {
        number += 1;
        id = format!("{preset}-{number}");
    }
    Ok(id)
}
