//! The second step of a sign-in: a code from an authenticator app (TOTP).
//!
//! The registry holds only a salt. The secret is derived from that and the console's key, so a copy
//! of the database gives no codes.

use chrono::{DateTime, Utc};
use qrcode::QrCode;
use qrcode::render::svg;
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::StaffMember;
use totp_rs::{Builder, Secret, Totp};

use super::authenticator::Authenticator;

/// One member of staff's source of codes.
pub(crate) struct TwoStep {
    totp: Totp,
    last_step: i64,
}

/// The secret as an app takes it.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Enrolment {
    /// To type.
    pub(crate) key: String,
    /// An SVG to scan.
    pub(crate) image: String,
}

impl TwoStep {
    pub(crate) fn new(auth: &Authenticator, member: &StaffMember, salt: &str) -> Self {
        let totp = Builder::new()
            .with_secret(Secret::new(auth.derive("totp", salt)[..20].into()))
            .with_issuer(Some("Sitepass"))
            .with_account_name(member.name.as_str().replace(':', " "))
            .build_noncompliant();
        Self { totp, last_step: member.totp_step }
    }

    /// The time step of `code`, if it is right and later than the last that was used.
    pub(crate) fn step_of(&self, code: &str, now: DateTime<Utc>) -> Option<i64> {
        let step = self.totp.check(&code.replace(' ', ""), now.timestamp().unsigned_abs())?;
        i64::try_from(step).ok().filter(|&step| step > self.last_step)
    }

    pub(crate) fn enrolment(&self) -> Enrolment {
        let code = self.totp.to_url().ok().and_then(|url| QrCode::new(url).ok());
        let document = code
            .map(|code| code.render::<svg::Color<'_>>().min_dimensions(200, 200).build())
            .unwrap_or_default();
        let image = document[document.find("<svg").unwrap_or(0)..].to_owned();
        Enrolment { key: self.totp.secret().to_base32(), image }
    }
}
