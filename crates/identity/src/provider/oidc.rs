//! The OpenID Connect provider: the code flow, always with PKCE.

use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD, Engine};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use sitepass_domain::{Claims, Invalid, NetworkMember, Protocol, RelyingParty, quoted};
use sitepass_federation::{query_of, with_query};
use sitepass_persistence::Reading;
use sitepass_persistence::individuals::Which;

use super::{Wire, service};
use crate::network::Vouched;
use crate::token::Token;
use crate::{Asked, Error, Identity, Individual, Outgoing, Refusal, Result, Step};

/// The seconds for which a code, and the tokens that it buys, are good.
const CODE_LIFE: i64 = 60;
const TOKEN_LIFE: i64 = 600;
/// The most bytes in a state or a nonce.
const VALUE_LIMIT: usize = 2_000;

/// A parameter by its name; blank if there is none.
pub(crate) type Parameters<'a> = &'a dyn Fn(&str) -> &'a str;

/// Which of an installation's two providers is meant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Door {
    /// That of its own individuals, at `/id`.
    Accounts,
    /// A network's hub, at `/hub`.
    Hub,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Request {
    pub(super) door: Door,
    redirect_uri: String,
    state: String,
    nonce: String,
    challenge: String,
}

/// What a code or an access token stands for.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Grant {
    client: String,
    persistent_id: String,
    /// What is said in a sign-on network, in place of the entitlement.
    vouched: Option<Vouched>,
    signed_in_at: i64,
    request: Request,
}

/// An error as OAuth words it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct OidcError {
    /// Its code.
    pub error: &'static str,
    /// Its cause.
    pub error_description: &'static str,
}

impl OidcError {
    /// For a client that is unknown, or whose secret is wrong.
    pub const BAD_CLIENT: Self =
        Self::new("invalid_client", "the client is unknown or suspended, or its secret is wrong");

    /// For a code that buys nothing.
    pub const BAD_CODE: Self = Self::new("invalid_grant", "the code is wrong, used or expired");

    const fn new(error: &'static str, error_description: &'static str) -> Self {
        Self { error, error_description }
    }
}

/// A client at the token endpoint, whose secret is still to be checked.
pub struct Client {
    /// The service that it claims to be.
    pub party: RelyingParty,
    /// The secret that it gave.
    pub secret: String,
}

impl Identity {
    /// The client that an `Authorization` header or else a form names, if there is such a one.
    pub fn client(
        &self,
        door: Door,
        authorization: &str,
        form: Parameters<'_>,
        now: i64,
    ) -> Result<Option<Client>> {
        let basic = authorization.split_once(' ').filter(|it| it.0.eq_ignore_ascii_case("basic"));
        let basic = basic.and_then(|it| String::from_utf8(BASE64_STANDARD.decode(it.1).ok()?).ok());
        let decoded = |text: &str| {
            String::from_iter(
                url::form_urlencoded::parse(format!("={}", text.replace('&', "%26")).as_bytes())
                    .map(|it| it.1),
            )
        };
        let [id, secret] = match basic.as_ref().and_then(|it| it.split_once(':')) {
            Some((id, secret)) => [id, secret].map(decoded),
            None => ["client_id", "client_secret"].map(|name| form(name).into()),
        };
        match self.registered(door, &id.replace('\0', ""), now) {
            Err(Error::Invalid(_)) => Ok(None),
            found => Ok(Some(Client { party: found?, secret })),
        }
    }

    fn registered(&self, door: Door, id: &str, now: i64) -> Result<RelyingParty> {
        self.read(|reading| match door {
            Door::Hub => crate::network::hub::member(reading, id)?
                .as_client()
                .ok_or(Invalid::new(format!("{id} is only a home site")).into()),
            Door::Accounts if self.is_home() && id == self.network.hub_url => self.hub_as_client(),
            Door::Accounts => service(reading, Protocol::Oidc, id, now),
        })
    }

    /// The issuer of one of its providers.
    pub(crate) fn issuer_of(&self, door: Door) -> String {
        format!("{}/{}", self.party.origin, if door == Door::Hub { "hub" } else { "id" })
    }

    /// What that publishes of itself.
    pub fn discovery(&self, door: Door) -> Value {
        let (issuer, own) = (
            self.issuer_of(door),
            if door == Door::Hub { Claims::HOME } else { "eduPersonEntitlement" },
        );
        json!({
            "issuer": issuer,
            "authorization_endpoint": format!("{issuer}/oidc/authorize"),
            "token_endpoint": format!("{issuer}/oidc/token"),
            "userinfo_endpoint": format!("{issuer}/oidc/userinfo"),
            "jwks_uri": format!("{issuer}/oidc/keys"),
            "scopes_supported": ["openid"],
            "claims_supported": ["sub", "auth_time", own, Claims::GROUPS],
            "response_types_supported": ["code"],
            "response_modes_supported": ["query"],
            "grant_types_supported": ["authorization_code"],
            "subject_types_supported": ["pairwise"],
            "id_token_signing_alg_values_supported": ["RS256"],
            "token_endpoint_auth_methods_supported": ["client_secret_basic", "client_secret_post", "none"],
            "code_challenge_methods_supported": ["S256"],
            "request_uri_parameter_supported": false,
            "authorization_response_iss_parameter_supported": true,
        })
    }

    /// The keys that its tokens are checked with.
    pub fn key_set(&self, now: i64) -> Result<Value> {
        Ok(sitepass_federation::Credential::key_set(&self.issuer(now).credentials)?)
    }

    /// Checks a request to the authorization endpoint. A fault that can safely go back to the
    /// client gives the way there.
    pub fn oidc_request(
        &self,
        door: Door,
        given: Parameters<'_>,
        now: i64,
    ) -> Result<Result<Asked, Outgoing>> {
        let member = (door == Door::Hub)
            .then(|| self.read(|reading| Ok(reading.get::<NetworkMember>(given("client_id"))?)))
            .transpose()?;
        // Those who never asked for the network must not be left on its error page.
        let shut_out = member
            .flatten()
            .filter(|it| it.suspended && given("prompt") == "none")
            .and_then(|it| it.as_client());
        let party =
            shut_out.clone().map_or_else(|| self.registered(door, given("client_id"), now), Ok)?;
        let [redirect_uri, state, nonce, challenge] =
            ["redirect_uri", "state", "nonce", "code_challenge"].map(|name| given(name).to_owned());
        if party.return_urls.iter().all(|it| it.as_str() != redirect_uri) {
            return Err(Invalid::new(format!(
                "{} is not registered for {}",
                quoted(&redirect_uri),
                party.name
            ))
            .into());
        } else if state.len().max(nonce.len()) > VALUE_LIMIT {
            return Err(Invalid::new("its state or nonce is longer than 2,000 bytes").into());
        }
        let request = Request { door, redirect_uri, state, nonce, challenge };
        let has = |name, word| given(name).split(' ').any(|it| it == word);
        let age =
            Some(given("max_age")).filter(|it| !it.is_empty()).map(str::parse::<u32>).transpose();
        let checks = [
            (shut_out.is_none(), "unauthorized_client", "this member is suspended"),
            (
                given("response_type") == "code",
                "unsupported_response_type",
                "only the code flow is offered",
            ),
            (has("scope", "openid"), "invalid_scope", "the scope must have openid"),
            (
                given("request").is_empty() && given("request_uri").is_empty(),
                "request_not_supported",
                "send plain parameters",
            ),
            (
                request.challenge.len() == 43 && given("code_challenge_method") == "S256",
                "invalid_request",
                "PKCE with S256 is required",
            ),
            (
                age.is_ok() && (!has("prompt", "none") || given("prompt") == "none"),
                "invalid_request",
                "prompt or max_age is wrong",
            ),
        ];
        if let Some((_, error, why)) = checks.into_iter().find(|it| !it.0) {
            return Ok(Err(self.back(&request, &[("error", error), ("error_description", why)])));
        }
        let age = if has("prompt", "login") { Some(0) } else { age.ok().flatten() };
        let is_from_hub = door == Door::Accounts && party.id.as_str() == self.network.hub_url;
        let site = is_from_hub
            .then(|| self.site_in(given(crate::network::SITE), &request.nonce, now))
            .transpose()?;
        Ok(Ok(Asked {
            service: party.id.to_string(),
            service_name: site.as_ref().map_or(party.name.to_string(), |it| it.name.clone()),
            site,
            asks_home: has("prompt", "login") || has("prompt", "select_account"),
            at: now,
            is_passive: has("prompt", "none"),
            asks_consent: has("prompt", "consent"),
            since: age.map_or(0, |age| now - i64::from(age)),
            wire: Wire::Oidc(request),
        }))
    }

    fn back(&self, request: &Request, answer: &[(&str, &str)]) -> Outgoing {
        let issuer = self.issuer_of(request.door);
        let pairs = answer.iter().copied().chain([("state", &*request.state), ("iss", &issuer)]);
        Outgoing::Redirect(with_query(
            &request.redirect_uri,
            &query_of(pairs.filter(|it| !it.1.is_empty())),
        ))
    }

    pub(super) fn oidc_refusal(&self, request: &Request, why: Refusal) -> Outgoing {
        let error = match why {
            Refusal::NotSignedIn => "login_required",
            Refusal::NoConsent => "consent_required",
            Refusal::Declined => "access_denied",
        };
        self.back(request, &[("error", error)])
    }

    /// What a grant's service is told of the account with this id, as that is now.
    fn claims(
        &self,
        reading: &mut Reading<'_>,
        id: &str,
        grant: &Grant,
        now: i64,
    ) -> Result<Option<Value>> {
        let mut claims = json!({ "sub": grant.persistent_id });
        if let Some(Vouched { home, site, groups }) = &grant.vouched {
            [claims[Claims::HOME], claims[Claims::GROUPS]] = [json!(home), json!(groups)];
            let stands = grant.request.door == Door::Accounts
                || crate::network::hub::are_in_good_standing(reading, [home, site])?;
            return Ok(stands.then_some(claims));
        }
        let Some(person) = Individual::get(reading, Which::Id(id), now)? else { return Ok(None) };
        if let Some(entitlement) = self.entitlement_of(&person, now) {
            claims["eduPersonEntitlement"] = json!([entitlement]);
        }
        Ok(Some(claims))
    }

    /// Whether `code` is one that could still be exchanged.
    pub fn is_code(&self, code: &str, now: i64) -> Result<bool> {
        self.read(|reading| {
            Ok(matches!(Token::find(reading, code, now)?, Some((_, Token::Code(_)))))
        })
    }

    /// The answer of the userinfo endpoint, if the access token is good.
    pub fn userinfo(
        &self,
        reading: &mut Reading<'_>,
        token: &str,
        now: i64,
    ) -> Result<Option<Value>> {
        let Some((id, Token::Access(grant))) = Token::find(reading, token, now)? else {
            return Ok(None);
        };
        let Some(mut claims) = self.claims(reading, &id, &grant, now)? else { return Ok(None) };
        if grant.request.door == Door::Hub {
            for (name, value) in self.shared_with(reading, &grant.client, &grant.persistent_id)? {
                claims[name] = value.into();
            }
        }
        Ok(Some(claims))
    }
}

impl Step<'_, '_> {
    /// The way back to a client, with a code for what is said of the individual with the id `owner`, or of nobody here.
    pub(crate) fn oidc_response(
        &mut self,
        asked: &Asked,
        owner: &str,
        (persistent_id, vouched): (&str, Option<Vouched>),
        signed_in_at: i64,
    ) -> Result<Outgoing> {
        let Wire::Oidc(request) = &asked.wire else { return Err(Error::Refused("request_spent")) };
        let grant = Grant {
            client: asked.service.clone(),
            persistent_id: persistent_id.into(),
            vouched,
            signed_in_at,
            request: request.clone(),
        };
        let code = self.issue(owner, &Token::Code(grant), CODE_LIFE)?;
        Ok(self.identity.back(request, &[("code", &code)]))
    }

    /// Exchanges the code in `form` for tokens, for a client that has proved who it is. Any try uses the code up.
    pub fn redeem(
        &mut self,
        (door, client): (Door, &RelyingParty),
        form: Parameters<'_>,
    ) -> Result<Result<Value, OidcError>> {
        let (identity, now) = (self.identity, self.now);
        let wrong = |why| Ok(Err(OidcError::new("invalid_grant", why)));
        if form("grant_type") != "authorization_code" {
            return Ok(Err(OidcError::new(
                "unsupported_grant_type",
                "only authorization_code is offered",
            )));
        }
        let Some((id, Token::Code(grant))) = Token::find(self.writing, form("code"), now)? else {
            return Ok(Err(OidcError::BAD_CODE));
        };
        self.revoke(form("code"))?;
        if (grant.request.door, &*grant.client) != (door, client.id.as_str())
            || grant.request.redirect_uri != form("redirect_uri")
        {
            return wrong("the code is for another client or redirect_uri");
        } else if BASE64_URL_SAFE_NO_PAD.encode(Sha256::digest(form("code_verifier")))
            != grant.request.challenge
        {
            return wrong("the code_verifier is wrong");
        }
        let Some(mut claims) = identity.claims(self.writing, &id, &grant, now)? else {
            return wrong("the account is gone, or a member is suspended");
        };
        if let (Door::Hub, Some(vouched)) = (door, &grant.vouched) {
            self.log_sign_in(&grant.persistent_id, vouched)?;
        }
        [claims["iss"], claims["aud"]] =
            [identity.issuer_of(door), grant.client.clone()].map(Value::from);
        [claims["iat"], claims["exp"], claims["auth_time"]] =
            [now, now + TOKEN_LIFE, grant.signed_in_at].map(Value::from);
        if !grant.request.nonce.is_empty() {
            claims["nonce"] = grant.request.nonce.as_str().into();
        }
        Ok(Ok(json!({
            "id_token": identity.issuer(now).signer()?.sign_token("JWT", &claims)?,
            "access_token": self.issue(&id, &Token::Access(grant), TOKEN_LIFE)?,
            "token_type": "Bearer",
            "expires_in": TOKEN_LIFE,
        })))
    }
}

impl std::fmt::Debug for Client {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Client").field("id", &self.party.id).finish_non_exhaustive()
    }
}
