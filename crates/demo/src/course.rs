//! A made-up learning platform with one course, which launches the demo's products by LTI 1.3.

use std::sync::{Mutex, OnceLock, PoisonError};

use actix_web::error::{ErrorBadRequest, ErrorInternalServerError};
use actix_web::web::{self, Data, Form, Query, ServiceConfig};
use actix_web::{HttpRequest, HttpResponse, Result};
use serde::{Deserialize, Serialize};
use serde_json::json;
use sitepass_admin_core::{author, now};
use sitepass_domain::{CustomerId, Invalid, Kind, LtiRule, Method, Record, Values};
use sitepass_federation::lti::{Tool, claim, linking_claim};
use sitepass_federation::{Addressed, Credential, KeySet};
use sitepass_persistence::Registry;
use sitepass_web::{OidcClient, Page, query_string};

use crate::error::Cause;
use crate::pages::Pages;

const SCHOOL: &str = "S1101";
const CLIENT: &str = "sitepass-demo";
const DEPLOYMENT: &str = "1";
/// Stands for the teacher's launch, where a pupil's has a link.
const CHOOSE: &str = "choose";
/// The most links that the course keeps.
const LINK_LIMIT: usize = 12;

/// The course, which starts anew with the demo.
pub(crate) struct Course {
    origin: String,
    /// Made at the first launch, as that takes a while.
    key: OnceLock<Result<Credential, sitepass_federation::Error>>,
    links: Mutex<Vec<Link>>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Link {
    title: String,
    url: String,
}

#[derive(Serialize)]
struct CoursePage {
    /// Each link's title, with the login that launches it.
    links: Vec<Link>,
    choose: String,
}

impl Page for CoursePage {
    const TEMPLATE: &'static str = "course";
}

/// A form that posts a launch, or a link that shows the course anew.
#[derive(Serialize)]
struct StepPage {
    launch: Option<Posted>,
}

#[derive(Serialize)]
struct Posted {
    url: String,
    id_token: String,
    state: String,
}

impl Page for StepPage {
    const TEMPLATE: &'static str = "course_step";
}

/// What the gateway asks for a launch with.
#[derive(Deserialize)]
struct Asked {
    state: String,
    nonce: String,
    login_hint: String,
    lti_message_hint: String,
}

#[derive(Deserialize)]
struct Answer {
    #[serde(rename = "JWT")]
    token: String,
}

/// Gives the school its method for the platform at `origin`, which may differ at each start.
pub(crate) fn connect(registry: &Registry, origin: &str) -> Result<(), Cause> {
    let issuer = format!("{origin}/demo/course");
    let value = format!(
        "{issuer} client={CLIENT} deployment={DEPLOYMENT} login={issuer}/authorise keys={issuer}/keys"
    );
    let (school, rule): (CustomerId, LtiRule) = (SCHOOL.parse()?, value.parse()?);
    let field = Method::FIELD;
    let values = Values::new(Kind::Method)
        .with(field.customer_id, &school)
        .with(field.kind, "lti")
        .with(field.value, &rule);
    let method = Method::from_values(&values).map_err(|why| format!("{why:?}"))?;
    registry.write(&author("demo"), |writing| {
        let mut earlier = writing.under::<Method>(&school)?;
        earlier.retain(|it| {
            it.proof.lti().is_some_and(|it| it.platform.client == CLIENT && *it != rule)
        });
        writing.remove(&earlier)?;
        writing.put(vec![method]).map(drop)
    })?;
    Ok(())
}

pub(crate) fn routes(course: &Data<Course>, config: &mut ServiceConfig) {
    let script = async || {
        HttpResponse::Ok()
            .content_type("text/javascript")
            .body("document.querySelector('[data-go]').click();\n")
    };
    config
        .app_data(course.clone())
        .route("/demo/course", web::get().to(show))
        .route("/demo/course/go.js", web::get().to(script))
        .route("/demo/course/keys", web::get().to(keys))
        .route("/demo/course/authorise", web::get().to(authorise))
        .route("/demo/course/links", web::post().to(add_link));
}

impl Course {
    pub(crate) fn new(origin: &str) -> Self {
        let tool = Tool { origin, name: "" };
        let links = vec![
            Link { title: "The deepest lakes".into(), url: tool.link_to("/atlas/lakes") },
            Link { title: "All that the school has".into(), url: tool.launch_url() },
        ];
        Self { origin: origin.into(), key: OnceLock::new(), links: links.into() }
    }

    fn tool(&self) -> Tool<'_> {
        Tool { origin: &self.origin, name: "" }
    }

    fn issuer(&self) -> String {
        format!("{}/demo/course", self.origin)
    }

    async fn key(course: &Data<Self>) -> Result<Credential> {
        let (course, make) =
            (course.clone(), || Credential::from_pem(&Credential::generate("Demo")?));
        web::block(move || course.key.get_or_init(make).clone())
            .await?
            .map_err(ErrorInternalServerError)
    }

    fn login(&self, user: &str, link: &str) -> String {
        let query = query_string([
            ("iss", &*self.issuer()),
            ("client_id", CLIENT),
            ("lti_deployment_id", DEPLOYMENT),
            ("login_hint", user),
            ("lti_message_hint", link),
        ]);
        format!("{}?{query}", self.tool().login_url())
    }
}

async fn show(
    request: HttpRequest,
    course: Data<Course>,
    pages: Data<Pages>,
) -> Result<HttpResponse> {
    let links = course.links.lock().unwrap_or_else(PoisonError::into_inner).clone();
    let links = links.into_iter().map(|it| Link { url: course.login("pupil", &it.url), ..it });
    pages.render(
        &request,
        CoursePage { links: links.collect(), choose: course.login("teacher", CHOOSE) },
    )
}

async fn keys(course: Data<Course>) -> Result<HttpResponse> {
    let keys = Credential::key_set(&[Course::key(&course).await?]);
    Ok(HttpResponse::Ok().json(keys.map_err(ErrorInternalServerError)?))
}

/// A real platform would check here who is signed in to it.
async fn authorise(
    request: HttpRequest,
    Query(asked): Query<Asked>,
    course: Data<Course>,
    pages: Data<Pages>,
) -> Result<HttpResponse> {
    let (issuer, second) = (course.issuer(), now().timestamp());
    let kind = if asked.lti_message_hint == CHOOSE {
        "LtiDeepLinkingRequest"
    } else {
        "LtiResourceLinkRequest"
    };
    let claims = json!({
        "sub": asked.login_hint,
        "nonce": asked.nonce,
        "iat": second,
        claim("version"): "1.3.0",
        claim("message_type"): kind,
        claim("deployment_id"): DEPLOYMENT,
        claim("roles"): [],
        claim("resource_link"): { "id": asked.lti_message_hint },
        claim("target_link_uri"): asked.lti_message_hint,
        linking_claim("deep_linking_settings"): {
            "deep_link_return_url": format!("{issuer}/links"),
            "accept_types": ["ltiResourceLink"],
        },
    });
    let addressed = Addressed { kind: "JWT", from: &issuer, to: CLIENT };
    let id_token = Course::key(&course).await?.sign_message(addressed, claims, second + 300);
    let id_token = id_token.map_err(ErrorInternalServerError)?;
    let launch = Posted { url: course.tool().launch_url(), id_token, state: asked.state };
    pages.render(&request, StepPage { launch: Some(launch) })
}

async fn add_link(
    request: HttpRequest,
    Form(answer): Form<Answer>,
    course: Data<Course>,
    pages: Data<Pages>,
) -> Result<HttpResponse> {
    let (asking, url) = (course.clone(), course.tool().keys_url());
    let claims = web::block(move || {
        let keys = KeySet::read(&OidcClient::default().get(&url, None)?)?;
        let expected = Addressed { kind: "JWT", from: CLIENT, to: &asking.issuer() };
        Ok::<_, Invalid>(keys.accept(&answer.token, expected, now().timestamp())?)
    });
    let mut claims = claims.await?.map_err(ErrorBadRequest)?;
    let items = claims.remove(&linking_claim("content_items")).unwrap_or_default();
    let new: Vec<Link> = serde_json::from_value(items).map_err(ErrorBadRequest)?;
    let mut links = course.links.lock().unwrap_or_else(PoisonError::into_inner);
    links.retain(|old| new.iter().all(|it| it.url != old.url));
    links.splice(0..0, new);
    links.truncate(LINK_LIMIT);
    pages.render(&request, StepPage { launch: None })
}
