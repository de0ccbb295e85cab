//! The tables `[identity]`, `[licence]` and `[delivery]`: individuals' accounts, what they may
//! apply for, and how they are written to.

use std::fmt;

use serde::Deserialize;

/// The settings of the provider for individuals. Without `public_url`, that is off.
#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct IdentitySettings {
    /// The scheme and host of the public listener.
    pub public_url: String,
    /// Whether individuals can have accounts.
    pub accounts: bool,
    /// What pages, messages and metadata call it.
    pub name: String,
    /// What the hub's pages say in its place. Only the demo, which stands for several organisations, has one.
    #[serde(skip)]
    pub hub_name: Option<String>,
    /// The same for the pages on the way to a remote site or a merchant.
    #[serde(skip)]
    pub club_name: Option<String>,
    /// The e-mail address for help.
    pub contact: String,
    /// The time zone of its pages and its report.
    pub time_zone: String,
    /// How long a sign-in keeps who made it and from where.
    pub sign_in_days: u16,
}

impl Default for IdentitySettings {
    fn default() -> Self {
        Self {
            public_url: String::new(),
            accounts: true,
            name: "National Licences".into(),
            hub_name: None,
            club_name: None,
            contact: String::new(),
            time_zone: "Europe/Zurich".into(),
            sign_in_days: 365,
        }
    }
}

/// The settings of the national licence. The defaults are Switzerland's.
#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LicenceSettings {
    /// Whether individuals can apply for it.
    pub offered: bool,
    /// What those who qualify get.
    pub entitlement: String,
    /// The version of the terms of use.
    pub terms_version: String,
    /// The country.
    pub country: String,
    /// What some put before its postcodes.
    pub country_letters: String,
    /// The pattern of its postcodes.
    pub postcodes: String,
    /// That of those among them which are abroad.
    pub foreign_postcodes: String,
    /// Its calling code.
    pub calling_code: u16,
    /// The pattern of its mobile numbers, after that code.
    pub mobile_numbers: String,
    /// Words that make an address look like a workplace's, between spaces.
    pub workplace_words: String,
    /// How many accounts may have one address before the next is reviewed.
    pub accounts_per_address: u16,
    /// How long a mobile number gives access.
    pub temporary_hours: u16,
    /// How long a letter's code is good.
    pub letter_days: u16,
    /// How long an account may go unused before a reminder.
    pub idle_months: u16,
    /// How long that may go unanswered.
    pub reminder_days: u16,
}

impl Default for LicenceSettings {
    fn default() -> Self {
        Self {
            offered: true,
            entitlement: "urn:mace:dir:entitlement:common-lib-terms".into(),
            terms_version: "1".into(),
            country: "Switzerland".into(),
            country_letters: "CH".into(),
            postcodes: "[1-9][0-9]{3}".into(),
            foreign_postcodes: "94(8[5-9]|9[0-8])".into(),
            calling_code: 41,
            mobile_numbers: "7[5-9][0-9]{7}".into(),
            workplace_words: "ag gmbh sa sarl sagl inc ltd campus firma postfach box postale postlagernd restante abteilung departement \
                dipartimento institut institute istituto universitat universite universita university hochschule eth epfl \
                spital kantonsspital universitatsspital hopital ospedale hospital klinik clinique clinica labor laboratoire hotel"
                .into(),
            accounts_per_address: 5,
            temporary_hours: 48,
            letter_days: 60,
            idle_months: 12,
            reminder_days: 28,
        }
    }
}

/// How e-mails, letters and texts are sent. Those with no URL wait for staff.
#[derive(Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DeliverySettings {
    /// The mail server, with any user name and password.
    pub smtp_url: String,
    /// Whom e-mails are from.
    pub mail_from: String,
    /// Where each letter is posted as a PDF.
    pub letter_url: String,
    /// The `Authorization` header for that.
    pub letter_authorization: String,
    /// The sender's address, on one line.
    pub letter_sender: String,
    /// The millimetres from the left and the top of the page to the address in the window.
    pub letter_window: [u8; 2],
    /// Where each text is posted.
    pub text_url: String,
    /// The `Authorization` header for that.
    pub text_authorization: String,
    /// A form with `{to}` and `{text}` to post, in place of JSON.
    pub text_form: String,
    /// How long one try to send a message may take in all.
    pub timeout_seconds: u16,
    /// The currency of the costs.
    pub currency: String,
    /// What a letter costs.
    pub letter_cost: String,
    /// What a text costs.
    pub text_cost: String,
    /// The most e-mails in 24 hours.
    pub mails_a_day: u16,
    /// The most letters.
    pub letters_a_day: u16,
    /// The most texts.
    pub texts_a_day: u16,
}

impl DeliverySettings {
    /// How long one try to send a message may take in all.
    pub fn timeout(&self) -> std::time::Duration {
        std::time::Duration::from_secs(self.timeout_seconds.into())
    }
}

impl Default for DeliverySettings {
    fn default() -> Self {
        Self {
            smtp_url: String::new(),
            mail_from: String::new(),
            letter_url: String::new(),
            letter_authorization: String::new(),
            letter_sender: String::new(),
            letter_window: [120, 60],
            text_url: String::new(),
            text_authorization: String::new(),
            text_form: String::new(),
            timeout_seconds: 30,
            currency: "CHF".into(),
            letter_cost: "1.60".into(),
            text_cost: "0.10".into(),
            mails_a_day: 5_000,
            letters_a_day: 100,
            texts_a_day: 300,
        }
    }
}

impl fmt::Debug for DeliverySettings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DeliverySettings").finish_non_exhaustive()
    }
}
