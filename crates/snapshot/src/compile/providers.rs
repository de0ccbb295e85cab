//! Providers. The snapshot has what a 0.1.0 reader understands of each, which never grants more
//! than the whole does. One of which that is not all goes whole in the export's part for providers.

use crate::{ProviderPart, ProviderRow, Tables};
use sitepass_domain::{
    Binding, IdentityProvider, OidcProvider, PartnerRole, Record, Trust, Values,
};

use super::add_text;

pub(super) fn add(mut trust: Trust, tables: &mut Tables) {
    let mut part = ProviderPart::default();
    trust.sort();
    trust.partners.retain(|it| it.role == PartnerRole::Organisation);
    add_all(&trust.federations, |it| Some(it.clone()), tables, &mut part);
    add_all(&trust.identity_providers, basic_identity_provider, tables, &mut part);
    add_all(&trust.partners, |it| Some(it.clone()), tables, &mut part);
    add_all(&trust.oidc_providers, basic_oidc_provider, tables, &mut part);
    add_all(&trust.library_systems, |_| None, tables, &mut part);
    tables.provider_part = part.to_bytes();
}

fn add_all<R: Record>(
    records: &[R],
    basic_of: fn(&R) -> Option<R>,
    tables: &mut Tables,
    part: &mut ProviderPart,
) {
    for record in records {
        let basic = basic_of(record);
        if basic.as_ref() != Some(record) {
            part.add(R::KIND, exported(&record.values()));
        }
        if let Some(values) = basic.as_ref().map(R::values) {
            let fields = exported(&values).map(|(name, text)| format!("{name}={text}\0"));
            let [kind, fields] = [R::KIND.as_str(), &String::from_iter(fields)]
                .map(|it| add_text(&mut tables.text, it));
            tables.providers.push(ProviderRow { kind, fields });
        }
    }
}

fn exported(values: &Values) -> impl Iterator<Item = (&str, &str)> {
    let shown = values.iter().filter(|(field, text)| field.is_exported && !text.is_empty());
    shown.map(|(field, text)| (field.name, text))
}

fn basic_identity_provider(whole: &IdentityProvider) -> Option<IdentityProvider> {
    let basic = IdentityProvider {
        scope_patterns: Vec::new(),
        sign_out_response_url: None,
        ..whole.clone()
    };
    match whole.sign_in_binding {
        Binding::Redirect => Some(basic),
        Binding::Post => None,
    }
}

fn basic_oidc_provider(whole: &OidcProvider) -> Option<OidcProvider> {
    let mut basic = OidcProvider { preset: None, ..whole.clone() };
    basic.user_claims.truncate(1);
    whole.portal().is_none().then_some(basic)
}
