//! The SAML and OpenID Connect endpoints that services call.

use std::sync::PoisonError;
use std::time::Duration;

use actix_web::http::{StatusCode, header};
use serde_json::json;
use sitepass_domain::RelyingParty;
use sitepass_identity::{Client, ClientCredentials, OidcError, OidcServer, Provider};
use sitepass_web::Reply;

use super::answers::json_reply;
use super::visit::{Answer, Visit};

pub(super) fn saml_metadata(visit: &Visit<'_>) -> Answer {
    Ok(Reply::new(StatusCode::OK, "application/samlmetadata+xml", visit.realm.metadata(visit.now)))
}

pub(super) fn saml_sign_in(visit: &Visit<'_>, provider: &Provider) -> Answer {
    Ok(visit.begin(&provider.saml_request(&visit.incoming.query, visit.now)?))
}

pub(super) fn discovery(visit: &Visit<'_>) -> Answer {
    Ok(json_reply(StatusCode::OK, &visit.realm.discovery(visit.door)))
}

pub(super) fn keys(visit: &Visit<'_>) -> Answer {
    Ok(json_reply(StatusCode::OK, &visit.realm.key_set(visit.now)?))
}

pub(super) fn authorize(visit: &Visit<'_>, server: OidcServer<'_>) -> Answer {
    Ok(match server.authorize(&visit.fields.parse_exact(), visit.now)? {
        Ok(asked) => visit.begin(&asked),
        Err(fault) => visit.carry(fault),
    })
}

pub(super) fn token(visit: &Visit<'_>, server: OidcServer<'_>) -> Answer {
    for_client(visit, server, |client| {
        let form = visit.fields.parse_exact();
        Ok(match server.redeem(client, &form, visit.now, &mut *visit.rng())? {
            Ok(tokens) => json_reply(StatusCode::OK, &tokens),
            Err(why) => json_reply(StatusCode::BAD_REQUEST, &why),
        })
    })
}

pub(super) fn userinfo(visit: &Visit<'_>, server: OidcServer<'_>) -> Answer {
    let authorization = visit.incoming.header("authorization").split_once(' ');
    let bearer = authorization.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
    Ok(match server.userinfo(bearer.map_or("", |(_, token)| token), visit.now)? {
        Some(claims) => json_reply(StatusCode::OK, &claims),
        None => json_reply(StatusCode::UNAUTHORIZED, &json!({ "error": "invalid_token" }))
            .with(header::WWW_AUTHENTICATE, "Bearer error=\"invalid_token\""),
    })
}

/// What `work` answers a client that proves who it is.
pub(super) fn for_client(
    visit: &Visit<'_>,
    server: OidcServer<'_>,
    work: impl FnOnce(&RelyingParty) -> Answer,
) -> Answer {
    let credentials = ClientCredentials::from_header(visit.incoming.header("authorization"))
        .unwrap_or_else(|| visit.fields.parse_exact());
    let client = server.client(credentials, visit.now)?;
    match authenticate(visit, client.as_ref()) {
        Ok(Some(client)) => work(&client.party),
        Ok(None) => Ok(json_reply(StatusCode::UNAUTHORIZED, &OidcError::BAD_CLIENT)
            .with(header::WWW_AUTHENTICATE, "Basic realm=\"clients\"")),
        Err(wait) => Ok(json_reply(StatusCode::TOO_MANY_REQUESTS, &OidcError::BAD_CLIENT)
            .with(header::RETRY_AFTER, wait.as_secs())),
    }
}

/// `client`, if it is a public one or its secret is right. After too many wrong tries, how long to wait.
fn authenticate<'c>(
    visit: &Visit<'_>,
    client: Option<&'c Client>,
) -> Result<Option<&'c Client>, Duration> {
    let (server, incoming) = (visit.server, visit.incoming);
    let proven = || server.proven_secrets.lock().unwrap_or_else(PoisonError::into_inner);
    let fingerprint = |client: &Client| {
        Some(visit.realm.fingerprint(client.party.secret.as_ref()?.as_str(), &client.secret))
    };
    if client.is_some_and(|it| fingerprint(it).is_none_or(|own| proven().contains(&own))) {
        return Ok(client);
    }
    let check = || {
        client
            .filter(|it| server.guesses.is_password(it.party.secret.as_ref(), &it.secret))
            .inspect(|it| proven().extend(fingerprint(it)))
    };
    // Tries are counted by address, so that a stranger cannot lock a service out.
    let name = format!("client at {:?}", incoming.network());
    server.guesses.attempt(&name, incoming.address, visit.at, check)
}
