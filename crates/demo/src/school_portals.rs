//! Pretences of Clever and ClassLink. Anyone can be any of their pupils, whose id serves as code and token.

use actix_web::cookie::Cookie;
use actix_web::error::ErrorNotFound;
use actix_web::http::header::{AUTHORIZATION, LOCATION};
use actix_web::web::{self, Data, Form, Json, Query, ServiceConfig};
use actix_web::{HttpRequest, HttpResponse, Result};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sitepass_domain::{Kind, Preset};
use sitepass_web::{Page, query_string};

use crate::pages::Pages;

/// Holds the id of the pupil who is signed in at a portal.
pub(crate) const PUPIL_COOKIE: &str = "demo_pupil";

struct Pupil {
    portal: Preset,
    id: &'static str,
    district: &'static str,
    school: &'static str,
    about: &'static str,
}

const PUPILS: [Pupil; 4] = [
    Pupil {
        portal: Preset::Clever,
        id: "Ada",
        district: "lakeside",
        school: "lakeside-high",
        about: "Clever knows that her school is Lakeside High, which gets the credit.",
    },
    Pupil {
        portal: Preset::Clever,
        id: "Ben",
        district: "lakeside",
        school: "",
        about: "Clever names only his district, which gets the credit.",
    },
    Pupil {
        portal: Preset::ClassLink,
        id: "Cora",
        district: "1300",
        school: "rv-high",
        about: "She is at Red Valley High School.",
    },
    Pupil {
        portal: Preset::ClassLink,
        id: "Dev",
        district: "7700",
        school: "",
        about: "His district is no customer.",
    },
];

/// The two providers at `origin`, and the customers that use them.
pub(crate) fn files(origin: &str) -> [(Kind, String); 2] {
    let providers = format!(
        "id,preset,client_id,start_page,issuer,api_url\n\
         clever,clever,demo,/science/,{origin}/demo/clever,{origin}/demo/clever\n\
         classlink,classlink,demo,/stories/,{origin}/demo/classlink,{origin}/demo/classlink"
    );
    let methods = "customer_id,kind,value\n\
        D1100,oidc,clever organisation=lakeside\n\
        S1101,oidc,clever organisation=lakeside school=lakeside-high\n\
        S1301,oidc,classlink organisation=1300 school=rv-high";
    [(Kind::OidcProvider, providers), (Kind::Method, methods.into())]
}

/// A query or a form, of which each request has some fields.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Fields {
    pupil: String,
    state: String,
    code: String,
    prompt: String,
}

#[derive(Serialize)]
struct PortalPage {
    portal: &'static str,
    tiles: Vec<Tile>,
}

#[derive(Serialize)]
struct Tile {
    pupil: &'static str,
    about: &'static str,
    href: String,
}

impl Page for PortalPage {
    const TEMPLATE: &'static str = "school_portal";
}

pub(crate) fn routes(origin: &str, config: &mut ServiceConfig) {
    for portal in [Preset::Clever, Preset::ClassLink] {
        let issuer = format!("{origin}/demo/{portal}");
        let discovery = json!({
            "issuer": issuer,
            "authorization_endpoint": format!("{issuer}/authorize"),
            "token_endpoint": format!("{issuer}/token"),
            "jwks_uri": format!("{issuer}/keys"),
        });
        let discover = move || std::future::ready(Json(discovery.clone()));
        let token = async |form: Form<Fields>| Json(json!({ "access_token": form.code }));
        config.service(
            web::scope(&format!("/demo/{portal}"))
                .app_data(Data::new(portal))
                .route("", web::get().to(tiles))
                .route("/launch", web::get().to(launch))
                .route("/authorize", web::get().to(authorize))
                .route("/.well-known/openid-configuration", web::get().to(discover))
                .route("/keys", web::get().to(async || Json(json!({ "keys": [] }))))
                .route("/token", web::post().to(token))
                .route("/{api:v[23].*}", web::get().to(about_pupil)),
        );
    }
}

fn pupil(portal: Preset, id: &str) -> Option<&'static Pupil> {
    PUPILS.iter().find(|it| it.portal == portal && it.id == id)
}

async fn tiles(
    request: HttpRequest,
    portal: Data<Preset>,
    query: Query<Fields>,
    pages: Data<Pages>,
) -> Result<HttpResponse> {
    let tile = |it: &Pupil| {
        let query = query_string([("pupil", it.id), ("state", &query.state)]);
        Tile { pupil: it.id, about: it.about, href: format!("/demo/{}/launch?{query}", it.portal) }
    };
    let tiles = PUPILS.iter().filter(|it| it.portal == **portal).map(tile).collect();
    pages.render(&request, PortalPage { portal: portal.name(), tiles })
}

async fn launch(portal: Data<Preset>, query: Query<Fields>) -> Result<HttpResponse> {
    let pupil = pupil(**portal, &query.pupil).ok_or(ErrorNotFound("there is no such pupil"))?;
    Ok(send_code(pupil, &query.state))
}

async fn authorize(
    request: HttpRequest,
    portal: Data<Preset>,
    query: Query<Fields>,
    pages: Data<Pages>,
) -> Result<HttpResponse> {
    let signed_in = request.cookie(PUPIL_COOKIE).filter(|_| query.prompt != "login");
    match signed_in.and_then(|it| pupil(**portal, it.value())) {
        Some(pupil) => Ok(send_code(pupil, &query.state)),
        None => tiles(request, portal, query, pages).await,
    }
}

fn send_code(pupil: &Pupil, state: &str) -> HttpResponse {
    let query = query_string([("code", pupil.id), ("state", state)]);
    HttpResponse::SeeOther()
        .insert_header((LOCATION, format!("/sitepass/oidc/{}?{query}", pupil.portal)))
        .cookie(Cookie::build(PUPIL_COOKIE, pupil.id).path("/").finish())
        .finish()
}

async fn about_pupil(request: HttpRequest, portal: Data<Preset>) -> Result<Json<Value>> {
    let bearer = request.headers().get(AUTHORIZATION).and_then(|it| it.to_str().ok());
    let found = bearer.and_then(|it| pupil(**portal, it.strip_prefix("Bearer ")?));
    let Pupil { id, district, school, .. } =
        found.ok_or(ErrorNotFound("there is no such pupil"))?;
    Ok(Json(if **portal == Preset::Clever {
        let roles = json!({ "student": { "school": school } });
        json!({ "data": { "id": id, "district": district, "roles": roles } })
    } else {
        json!({ "UserId": id, "TenantId": district, "OrgId": school, "Role": "Student" })
    }))
}
