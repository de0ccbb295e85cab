//! A library's own portal, which signs its members' links.

use actix_web::error::ErrorInternalServerError;
use actix_web::http::header::{CACHE_CONTROL, LOCATION};
use actix_web::web::{self, Data, ServiceConfig};
use actix_web::{HttpRequest, HttpResponse};
use serde::Serialize;
use serde_json::json;
use sitepass_admin_core::now;
use sitepass_domain::Kind;
use sitepass_federation::Error;
use sitepass_federation::signed_link::LinkSigner;
use sitepass_web::{Page, new_secret};

use crate::pages::Pages;

const KEY_NAME: &str = "vieux-port-demo";

/// The library's key, which is new at each start.
pub(crate) struct Intranet {
    signer: LinkSigner,
    origin: String,
}

#[derive(Serialize)]
struct IntranetPage {
    /// One that was signed for this page, to try twice.
    link: String,
}

impl Page for IntranetPage {
    const TEMPLATE: &'static str = "intranet";
}

impl Intranet {
    pub(crate) fn new(origin: &str) -> Result<Self, Error> {
        Ok(Self { signer: LinkSigner::generate()?, origin: origin.into() })
    }

    /// The method that has its key.
    pub(crate) fn file(&self) -> (Kind, String) {
        let key = self.signer.public_pem();
        (
            Kind::Method,
            format!("customer_id,kind,value,secret\nL2100,signed_link,{KEY_NAME},\"{key}\""),
        )
    }

    fn link(&self) -> actix_web::Result<String> {
        let claims = json!({
            "aud": self.origin,
            "exp": now().timestamp() + 60,
            "jti": new_secret(&mut rand::rng()),
            "target": "/atlas/lakes?sort=depth",
        });
        let token = self.signer.sign(KEY_NAME, &claims).map_err(ErrorInternalServerError)?;
        Ok(format!("{}/sitepass/signed-link?token={token}", self.origin))
    }

    pub(crate) fn routes(intranet: &Data<Self>, config: &mut ServiceConfig) {
        let page = async |request: HttpRequest, pages: Data<Pages>, intranet: Data<Self>| {
            pages.render(&request, IntranetPage { link: intranet.link()? })
        };
        let open = async |intranet: Data<Self>| {
            let mut response = HttpResponse::SeeOther();
            response.insert_header((CACHE_CONTROL, "no-store"));
            intranet.link().map(|link| response.insert_header((LOCATION, link)).finish())
        };
        config
            .app_data(intranet.clone())
            .route("/demo/intranet", web::get().to(page))
            .route("/demo/intranet/atlas", web::get().to(open));
    }
}
