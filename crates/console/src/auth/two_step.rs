//! The second step of a sign-in: a code from an authenticator app (TOTP).
//!
//! The registry holds only a salt. The secret is derived from that and the console's key, so a copy
//! of the database gives no codes.

use qrcode::QrCode;
use qrcode::render::svg;
use sitepass_domain::StaffMember;
use totp_rs::{Builder, Secret, Totp};

use crate::Console;

impl Console {
    fn totp(&self, member: &StaffMember, salt: &str) -> Totp {
        let secret = Secret::new(self.derive("totp", salt)[..20].into());
        let account = member.name.as_str().replace(':', " ");
        Builder::new()
            .with_secret(secret)
            .with_issuer(Some("Sitepass"))
            .with_account_name(account)
            .build_noncompliant()
    }

    /// The time step of `code`, if it is right and later than the last that was used.
    pub(crate) fn step_of(&self, member: &StaffMember, salt: &str, code: &str) -> Option<i64> {
        let step = self
            .totp(member, salt)
            .check(&code.replace(' ', ""), self.now().timestamp().unsigned_abs())?;
        i64::try_from(step).ok().filter(|&step| step > member.totp_step)
    }

    /// The secret as an app takes it: as a key to type, and as an SVG to scan.
    pub(crate) fn enrolment(&self, member: &StaffMember, salt: &str) -> (String, String) {
        let totp = self.totp(member, salt);
        let code = totp.to_url().ok().and_then(|url| QrCode::new(url).ok());
        let image = code
            .map(|code| code.render::<svg::Color<'_>>().min_dimensions(200, 200).build())
            .unwrap_or_default();
        (totp.secret().to_base32(), image[image.find("<svg").unwrap_or(0)..].to_owned())
    }
}
