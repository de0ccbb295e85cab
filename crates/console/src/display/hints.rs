//! The lines of help under records' fields.

use sitepass_domain::Kind;

/// A line of help for a record's field.
pub(crate) fn hint(kind: Kind, field: &str) -> &'static str {
    match (kind, field) {
        (Kind::Federation | Kind::OidcProvider, "id") => {
            "A short word of your own, such as incommon or google."
        }
        (Kind::RelyingParty, "id") => "Its SAML entity id, or a client id of your choice.",
        (Kind::RelyingParty, "federation_id") => "Leave it blank.",
        (Kind::RelyingParty, "secret") => {
            "For OpenID Connect: its client secret. Blank for a public client."
        }
        (Kind::RelyingParty, "certificate") => "For SAML: what to encrypt assertions for, in PEM.",
        (Kind::NetworkMember, "id") => "Its number: three digits, such as 101.",
        (Kind::NetworkMember, "issuer") => "For a home site, such as https://home.example/id.",
        (Kind::NetworkMember, "return_urls") => {
            "For a remote site: its redirect URIs, one on each line."
        }
        (Kind::NetworkMember, "secret") => "For a remote site or a third party: its client secret.",
        (_, "allowed_groups") => "For a home site: all, or such as registered,digital,paid,others.",
        (_, "wanted_fields") => {
            "For a remote site, one on each line: name, email, postal_code, birth_year, gender, language or interests."
        }
        (Kind::HomeGroup, "id") => "A short word of your own, such as subscribers.",
        (Kind::HomeGroup, "groups") => "What the network is told, such as digital,paid.",
        (Kind::HomeGroup, "product") => "Sites' visitors who may use it are in this group too.",
        (_, "is_network") => "Adds “Network login”. Methods can then ask for groups=.",
        (Kind::Partner | Kind::Benefit, "id") => "A short word of your own.",
        (Kind::Partner, "role") => "What the partner is: an organisation has the members.",
        (Kind::Partner, "issuer") => "Such as https://partner.example/id.",
        (_, "return_url") => {
            "For a merchant, such as https://shop.example/sitepass/membership/present."
        }
        (_, "our_rules") => {
            "The most that members get, one on each line, such as product=atlas tier=gold discount=50%. A change waits for the partner to accept it."
        }
        (Kind::Benefit, "product") => "The merchant's code for it.",
        (Kind::Benefit, "tier") => "Blank for every member.",
        (Kind::Benefit, "discount") => "Such as 50%, or 100% for free. The agreed rules cap it.",
        (Kind::Benefit, "starts_at" | "ends_at") => {
            "A day by UTC, or a time such as 2026-12-31T18:00:00Z. Blank for none."
        }
        (Kind::Benefit, "link") => "The product's page.",
        (_, "return_urls") => "Its assertion consumers or redirect URIs, one on each line.",
        (_, "signing_certificates") => "For SAML: each as one line of base64.",
        (_, "has_services") => "Individuals can sign in to the services in its metadata.",
        (_, "source") => {
            "The metadata's URL, or a file in the folder metadata of the server's data folder."
        }
        (_, "certificate") => "The one that signs the metadata, in PEM. An aggregate needs it.",
        (_, "metadata") => "For a single provider that has no URL: its metadata.",
        (_, "organisation_attribute") => "Where organisation ids are. Blank for organisationNum.",
        (_, "user_attribute") => {
            "Only if the federation has user ids that all of its providers share."
        }
        (_, "allow_unsolicited") => "For links that start at the provider.",
        (_, "allow_no_expiry") => "Takes an aggregate with no validUntil, or a distant one.",
        (_, "issuer") => "Such as https://accounts.google.com.",
        (_, "client_id") => "Its secret goes in the gateway's sitepass.toml.",
        (_, "request_scopes") => "What to ask for besides openid, such as email.",
        (_, "organisation_claim") => "Such as tid for Microsoft.",
        (_, "scope_claim") => "Such as hd for Google, or derivedEduPersonScope for Keystone.",
        (_, "affiliation_claim") => "Such as eduPersonScopedAffiliation.",
        (_, "user_claim") => {
            "Blank for sub. Put | between several, and the first that a reader has counts."
        }
        (_, "id" | "code") => "Your own, such as an account number. It cannot be changed later.",
        (_, "url_prefixes") => "Where it is served, one on each line, such as /atlas/.",
        (_, "type") => "Such as school, district, library or consortium.",
        (_, "parent_id") => "Its district or consortium. Access is never inherited.",
        (_, "aggregation_codes") => "Groups for usage reports, one on each line.",
        (_, "payer_id") => "Paying grants nothing by itself: add recipients next.",
        (_, "time_zone") => "Where its days start and end, such as America/Chicago. Blank for UTC.",
        (_, "end") => "Blank for no end.",
        (_, "terminated_on") => "The last day of access, if it was ended early.",
        (_, "price" | "refund") => "Such as 4200.00.",
        (_, "seats") => "Blank for any number of users at once.",
        (_, "unallotted") => "Its price lies in the agreement that it was split from.",
        (Kind::PortalUser, "secret") => {
            "Blank keeps the present one. A customer's page can generate one."
        }
        (_, "institution_ids") => "For COUNTER reports, one on each line, such as ROR:05dxps055.",
        (_, "test_account") => "Its use is left out of every report.",
        (_, "database_type") => "What COUNTER reports call it. None means aggregated.",
        (_, "pattern") => "Such as /atlas/maps/{item}, /books/{title}/{item}.pdf or /find?q=*.",
        (_, "data_type") => "Of the title or, if the pattern has none, of the item.",
        (Kind::Territory, "sales_rep") => "Who holds it from that day on. Blank if it is vacant.",
        (Kind::Territory, "territory") => "Enter this name wherever a sales rep is asked for.",
        (_, "sales_rep") => "A rep, or a territory.",
        (Kind::CommissionRate, "business_unit") => "Blank for any unit without a rate of its own.",
        (Kind::CommissionRate, "start") => "It applies to lines that start on this day or later.",
        (Kind::Customer, "business_unit") => "Whose commission rate applies, if not the product's.",
        (_, "new_rate" | "renewal_rate") => "Such as 7.5%.",
        (_, "secret") => "Only for passwords. Blank keeps the present one.",
        (_, "location") => "Blank for the whole site.",
        (Kind::Recipient, "term") => "Blank for every term.",
        (Kind::Method | Kind::ContactRole, "agreement_id") => "Only if it belongs to no customer.",
        (Kind::Method, "value") => {
            "A range, the URL of a members' page, or a user name. For cards, prefix=29123 length=14 check=luhn. For SAML and OpenID, the provider's id and any of scope=, organisation=, affiliation= and entitlement=."
        }
        (Kind::Method, "proxy_network") => "If set, the method counts only from inside it.",
        (Kind::Preference, "customer_id") => "Blank for the product's default.",
        (Kind::ProxyRange, "name") => "Ranges with the same name make one network.",
        _ => "",
    }
}
