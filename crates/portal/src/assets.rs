//! The files that pages refer to.

use actix_web::http::{StatusCode, header};
use sitepass_web::Reply;

/// A file that is built in.
#[derive(Clone, Copy)]
pub(crate) struct Asset {
    media_type: &'static str,
    text: &'static str,
}

pub(crate) const STYLE: Asset = Asset { media_type: "text/css", text: sitepass_web::STYLE };
pub(crate) const ICON: Asset = Asset { media_type: "image/svg+xml", text: sitepass_web::ICON };
pub(crate) const PASSWORD_SCRIPT: Asset =
    Asset { media_type: "text/javascript", text: sitepass_web::PASSWORD_SCRIPT };
pub(crate) const HISTORY_SCRIPT: Asset =
    Asset { media_type: "text/javascript", text: sitepass_web::HISTORY_SCRIPT };
/// Sends the form that carries an answer to a service.
pub(crate) const SEND_SCRIPT: Asset = Asset {
    media_type: "text/javascript",
    text: "document.querySelector('form[data-send]')?.submit();\n",
};
/// Tells a learning platform that our registration is over, so that it closes its frame.
pub(crate) const CLOSE_SCRIPT: Asset = Asset {
    media_type: "text/javascript",
    text: "document.querySelector('[data-close]')?.addEventListener('click', () => \
        (opener ?? parent).postMessage({ subject: 'org.imsglobal.lti.close' }, '*'));\n",
};

impl Asset {
    pub(crate) fn reply(self) -> Reply {
        Reply::new(StatusCode::OK, self.media_type, self.text)
            .with(header::CACHE_CONTROL, "max-age=3600")
    }
}
