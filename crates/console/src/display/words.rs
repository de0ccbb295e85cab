//! The console's words for the registry's names, days and amounts.

use sitepass_domain::{MethodKind, Scope};
use sitepass_web::capitalised;

/// The label of a field.
pub(crate) fn label(name: &str) -> String {
    match name {
        "url_prefixes" => "URL prefixes".into(),
        "email" => "E-mail".into(),
        "secret" => "Password".into(),
        "start" => "First day".into(),
        "end" => "Last day".into(),
        "grace_days" => "Days of grace".into(),
        "remote" => "Off-site use".into(),
        "remote_revoked_at" => "Off-site access revoked".into(),
        "institution_ids" => "Ids in public registers".into(),
        "title_id" => "Title id".into(),
        "title_url" => "Title URL".into(),
        "perpetual" => "Perpetual access".into(),
        "source_id" => "From".into(),
        "entity_id" => "Entity id".into(),
        "return_url" => "Return URL".into(),
        "return_urls" => "Return URLs".into(),
        "has_services" => "Serve its services".into(),
        "is_network" => "The hub of a sign-on network".into(),
        "api_url" => "API URL".into(),
        "client_id" => "Client id".into(),
        "sign_in_url" => "Sign-in URL".into(),
        "sign_in_binding" => "Sign-in binding".into(),
        "sign_out_response_url" => "Sign-out response URL".into(),
        "sign_out_url" => "Sign-out URL".into(),
        "allow_sha1" => "Allow SHA-1".into(),
        "allow_unsolicited" => "Allow unsolicited responses".into(),
        "without_tls" => "Connect without TLS".into(),
        "uses_utf8" => "Its text is UTF-8".into(),
        "asks_status_only" => "Ask only for a patron's status (message 23)".into(),
        "numeric_cards" => "Card numbers have only digits".into(),
        "without_pins" => "Ask for no PIN".into(),
        "admits_expired" => "Let in cards that have expired".into(),
        "admits_blocked" => "Let in patrons who may not borrow".into(),
        "refuses_fines" => "Refuse patrons who owe too much".into(),
        "refuses_overdue" => "Refuse patrons with too many overdue or lost items".into(),
        "timeout_seconds" => "Deadline in seconds".into(),
        "origin" => "First sold as".into(),
        "recognized" => "Recognised".into(),
        "customer_type" => "Payer type".into(),
        "payer_name" => "Payer".into(),
        "by" => "Group by".into(),
        "kept" => "Figures kept".into(),
        _ => capitalised(&name.trim_end_matches("_id").replace('_', " ")),
    }
}

/// A choice, a standing or a kind of conflict, in words.
pub(crate) fn word(choice: &str) -> String {
    if let Some(kind) = MethodKind::ALL.iter().find(|kind| kind.as_str() == choice) {
        return kind.label().into();
    }
    let known = match choice {
        // A type of event is shown as it is sent.
        event if event.contains('.') => return event.into(),
        "mail" => "E-mail",
        "workplace" => "Looks like a workplace",
        "declined_before" => "An earlier address was declined",
        "shared_address" => "Many accounts share it",
        "blocked_before" => "Matches a blocked account",
        "folio" => "FOLIO",
        "verso" => "VERSO",
        "ean" => "EAN",
        "mod11" => "Modulus 11",
        "P" => "Paid",
        "F" => "Free",
        "classlink" => "ClassLink",
        "comp" => "Complimentary",
        "recognized" => "Recognised",
        "granted" => "In force",
        "unconditional_provider" => "Open provider",
        "public_referrer" => "Whole-site referrer",
        "unidentifiable_recipient" => "No way in",
        other => &other.replace('_', " "),
    };
    capitalised(known)
}

pub(crate) fn meaning_of_scope(scope: Scope) -> &'static str {
    match scope {
        Scope::Read => "Read everything but finance (read)",
        Scope::Sites => "Change customers, methods and contacts (sites)",
        Scope::Agreements => "Change products, agreements and terms (agreements)",
        Scope::Prices => "Correct prices (prices)",
        Scope::Finance => "Read business reports, close months and allot (finance)",
        Scope::Individuals => "See, review and block individuals (individuals)",
        Scope::Staff => "Manage staff, federations and webhooks (staff)",
    }
}

/// `2026-12-31` in words.
pub(crate) fn day(text: &str) -> String {
    text.parse().map_or(text.into(), sitepass_web::date)
}

/// As `36,500.00 USD`.
pub(crate) fn amount(decimal: &str, currency: &str) -> String {
    format!("{}\u{A0}{currency}", sitepass_web::grouped(decimal))
}

/// An instant in words, to the minute.
pub(super) fn time(rfc_3339: &str) -> String {
    let (date, time) = rfc_3339.split_once('T').unwrap_or_default();
    format!("{}, {}\u{A0}UTC", day(date), time.get(..5).unwrap_or_default())
}
