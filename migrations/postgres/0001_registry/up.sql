-- Each table of records has a column for each field of its import file. record_key is the key
-- fields joined by "|". sort_name is the name without case or accents.
-- Text is collated "C", so that it orders and compares bytewise, as in SQLite.

CREATE TABLE products (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    code TEXT COLLATE "C" NOT NULL,
    name TEXT COLLATE "C" NOT NULL,
    business_unit TEXT COLLATE "C",
    url_prefixes TEXT COLLATE "C",
    database_type TEXT COLLATE "C",
    sales_rep TEXT COLLATE "C",
    retired BOOLEAN NOT NULL,
    sort_name TEXT COLLATE "C" NOT NULL
);

CREATE TABLE customers (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    id TEXT COLLATE "C" NOT NULL,
    name TEXT COLLATE "C" NOT NULL,
    type TEXT COLLATE "C",
    parent_id TEXT COLLATE "C" REFERENCES customers DEFERRABLE INITIALLY DEFERRED,
    aggregation_codes TEXT COLLATE "C",
    institution_ids TEXT COLLATE "C",
    test_account BOOLEAN NOT NULL,
    region TEXT COLLATE "C",
    business_unit TEXT COLLATE "C",
    sales_rep TEXT COLLATE "C",
    suspended BOOLEAN NOT NULL,
    retired BOOLEAN NOT NULL,
    remote_revoked_at TEXT COLLATE "C",
    note TEXT COLLATE "C",
    sort_name TEXT COLLATE "C" NOT NULL
);
CREATE INDEX customers_by_name ON customers (sort_name, record_key);
CREATE INDEX customers_by_type ON customers (type, sort_name, record_key);
CREATE INDEX customers_by_region ON customers (region, sort_name, record_key);
CREATE INDEX customers_by_parent ON customers (parent_id, sort_name, record_key);

CREATE TABLE locations (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    customer_id TEXT COLLATE "C" NOT NULL REFERENCES customers,
    name TEXT COLLATE "C" NOT NULL,
    note TEXT COLLATE "C"
);

CREATE TABLE business_agreements (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    id TEXT COLLATE "C" NOT NULL,
    name TEXT COLLATE "C" NOT NULL,
    note TEXT COLLATE "C",
    sort_name TEXT COLLATE "C" NOT NULL
);

CREATE TABLE agreements (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    id TEXT COLLATE "C" NOT NULL,
    name TEXT COLLATE "C",
    payer_id TEXT COLLATE "C" NOT NULL REFERENCES customers,
    business_agreement_id TEXT COLLATE "C" REFERENCES business_agreements,
    time_zone TEXT COLLATE "C" NOT NULL,
    sales_rep TEXT COLLATE "C",
    suspended BOOLEAN NOT NULL,
    retired BOOLEAN NOT NULL,
    remote_revoked_at TEXT COLLATE "C",
    note TEXT COLLATE "C",
    sort_name TEXT COLLATE "C" NOT NULL
);
CREATE INDEX agreements_by_name ON agreements (sort_name, record_key);
CREATE INDEX agreements_by_payer ON agreements (payer_id, record_key);
CREATE INDEX agreements_by_business_agreement ON agreements (business_agreement_id, record_key);

-- Amounts are exact decimal text, as the two databases share no decimal type.
CREATE TABLE terms (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    agreement_id TEXT COLLATE "C" NOT NULL REFERENCES agreements,
    term TEXT COLLATE "C" NOT NULL,
    product TEXT COLLATE "C" NOT NULL REFERENCES products,
    start DATE NOT NULL,
    "end" DATE,
    price TEXT COLLATE "C",
    currency TEXT COLLATE "C",
    kind TEXT COLLATE "C" NOT NULL,
    terminated_on DATE,
    refund TEXT COLLATE "C",
    grace_days INTEGER,
    seats INTEGER,
    remote BOOLEAN NOT NULL,
    sales_rep TEXT COLLATE "C",
    unallotted BOOLEAN NOT NULL,
    origin TEXT COLLATE "C"
);
CREATE INDEX terms_by_product ON terms (product, record_key);
CREATE INDEX terms_by_end ON terms ("end", record_key);

CREATE TABLE recipients (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    agreement_id TEXT COLLATE "C" NOT NULL REFERENCES agreements,
    term TEXT COLLATE "C",
    customer_id TEXT COLLATE "C" NOT NULL REFERENCES customers
);
CREATE INDEX recipients_by_customer ON recipients (customer_id, record_key);

CREATE TABLE proxies (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    name TEXT COLLATE "C" NOT NULL,
    "range" TEXT COLLATE "C" NOT NULL,
    as_typed TEXT COLLATE "C",
    note TEXT COLLATE "C"
);

CREATE TABLE methods (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    customer_id TEXT COLLATE "C" REFERENCES customers,
    location TEXT COLLATE "C",
    agreement_id TEXT COLLATE "C" REFERENCES agreements,
    kind TEXT COLLATE "C" NOT NULL,
    value TEXT COLLATE "C" NOT NULL,
    secret TEXT COLLATE "C",
    proxy_network TEXT COLLATE "C",
    as_typed TEXT COLLATE "C",
    note TEXT COLLATE "C",
    CHECK ((customer_id IS NULL) <> (agreement_id IS NULL))
);
CREATE INDEX methods_by_agreement ON methods (agreement_id) WHERE agreement_id IS NOT NULL;
CREATE INDEX methods_by_proxy_network ON methods (proxy_network) WHERE proxy_network IS NOT NULL;

CREATE TABLE preferences (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    customer_id TEXT COLLATE "C" REFERENCES customers,
    location TEXT COLLATE "C",
    product TEXT COLLATE "C" NOT NULL REFERENCES products,
    "key" TEXT COLLATE "C" NOT NULL,
    value TEXT COLLATE "C" NOT NULL
);

CREATE TABLE contacts (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    id TEXT COLLATE "C" NOT NULL,
    name TEXT COLLATE "C" NOT NULL,
    email TEXT COLLATE "C",
    phone TEXT COLLATE "C",
    note TEXT COLLATE "C",
    sort_name TEXT COLLATE "C" NOT NULL
);
CREATE INDEX contacts_by_name ON contacts (sort_name, record_key);

CREATE TABLE contact_roles (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    customer_id TEXT COLLATE "C" REFERENCES customers,
    agreement_id TEXT COLLATE "C" REFERENCES agreements,
    contact_id TEXT COLLATE "C" NOT NULL REFERENCES contacts,
    role TEXT COLLATE "C" NOT NULL,
    CHECK ((customer_id IS NULL) <> (agreement_id IS NULL))
);
CREATE INDEX contact_roles_by_agreement ON contact_roles (agreement_id, record_key);
CREATE INDEX contact_roles_by_contact ON contact_roles (contact_id, record_key);

CREATE TABLE lineage (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    agreement_id TEXT COLLATE "C" NOT NULL REFERENCES agreements,
    source_id TEXT COLLATE "C" NOT NULL REFERENCES agreements,
    kind TEXT COLLATE "C" NOT NULL,
    date DATE NOT NULL
);
CREATE INDEX lineage_by_source ON lineage (source_id);

CREATE TABLE acknowledgements (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    conflict TEXT COLLATE "C" NOT NULL,
    note TEXT COLLATE "C"
);

CREATE TABLE url_rules (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    product TEXT COLLATE "C" NOT NULL REFERENCES products,
    pattern TEXT COLLATE "C" NOT NULL,
    counts_as TEXT COLLATE "C" NOT NULL,
    data_type TEXT COLLATE "C",
    access_type TEXT COLLATE "C"
);

CREATE TABLE portal_users (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    user_name TEXT COLLATE "C" NOT NULL,
    customer_id TEXT COLLATE "C" NOT NULL REFERENCES customers,
    secret TEXT COLLATE "C" NOT NULL,
    note TEXT COLLATE "C"
);
CREATE INDEX portal_users_by_customer ON portal_users (customer_id, record_key);

CREATE TABLE change_requests (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    id TEXT COLLATE "C" NOT NULL,
    customer_id TEXT COLLATE "C" NOT NULL REFERENCES customers,
    kind TEXT COLLATE "C" NOT NULL,
    value TEXT COLLATE "C" NOT NULL,
    reason TEXT COLLATE "C",
    asked_by TEXT COLLATE "C" NOT NULL,
    asked_on DATE NOT NULL,
    state TEXT COLLATE "C" NOT NULL,
    answer TEXT COLLATE "C"
);
CREATE INDEX change_requests_by_customer ON change_requests (customer_id, record_key);
CREATE INDEX change_requests_by_state ON change_requests (state, record_key);

CREATE TABLE federations (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    id TEXT COLLATE "C" NOT NULL,
    name TEXT COLLATE "C" NOT NULL,
    source TEXT COLLATE "C",
    certificate TEXT COLLATE "C",
    metadata TEXT COLLATE "C",
    organisation_attribute TEXT COLLATE "C",
    user_attribute TEXT COLLATE "C",
    allow_unsolicited BOOLEAN NOT NULL,
    allow_sha1 BOOLEAN NOT NULL,
    allow_no_expiry BOOLEAN NOT NULL,
    has_services BOOLEAN NOT NULL,
    valid_until TEXT COLLATE "C",
    note TEXT COLLATE "C",
    sort_name TEXT COLLATE "C" NOT NULL
);

CREATE TABLE identity_providers (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    federation_id TEXT COLLATE "C" NOT NULL REFERENCES federations,
    entity_id TEXT COLLATE "C" NOT NULL,
    name TEXT COLLATE "C" NOT NULL,
    other_names TEXT COLLATE "C",
    scopes TEXT COLLATE "C",
    sign_in_url TEXT COLLATE "C" NOT NULL,
    sign_out_url TEXT COLLATE "C",
    certificates TEXT COLLATE "C" NOT NULL,
    help TEXT COLLATE "C",
    hidden BOOLEAN NOT NULL,
    wants_signed_requests BOOLEAN NOT NULL,
    valid_until TEXT COLLATE "C",
    sort_name TEXT COLLATE "C" NOT NULL
);

-- How each federation's metadata was last read. settings is a hash of the federation as it then was.
CREATE TABLE federation_checks (
    federation_id TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    settings TEXT COLLATE "C" NOT NULL,
    checked_at TIMESTAMP NOT NULL,
    problem TEXT COLLATE "C",
    skipped TEXT COLLATE "C" NOT NULL
);

CREATE TABLE oidc_providers (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    id TEXT COLLATE "C" NOT NULL,
    name TEXT COLLATE "C" NOT NULL,
    issuer TEXT COLLATE "C" NOT NULL,
    client_id TEXT COLLATE "C" NOT NULL,
    request_scopes TEXT COLLATE "C",
    organisation_claim TEXT COLLATE "C",
    scope_claim TEXT COLLATE "C",
    affiliation_claim TEXT COLLATE "C",
    entitlement_claim TEXT COLLATE "C",
    user_claim TEXT COLLATE "C",
    is_network BOOLEAN NOT NULL,
    note TEXT COLLATE "C",
    sort_name TEXT COLLATE "C" NOT NULL
);

-- The services that individuals sign in to.
CREATE TABLE services (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    federation_id TEXT COLLATE "C" REFERENCES federations,
    id TEXT COLLATE "C" NOT NULL,
    name TEXT COLLATE "C" NOT NULL,
    protocol TEXT COLLATE "C" NOT NULL,
    return_urls TEXT COLLATE "C",
    secret TEXT COLLATE "C",
    certificate TEXT COLLATE "C",
    signing_certificates TEXT COLLATE "C",
    signs_requests BOOLEAN NOT NULL,
    note TEXT COLLATE "C",
    sort_name TEXT COLLATE "C" NOT NULL
);

-- Individuals. None of this is audited, so that it can be erased. Times are seconds since 1970, and
-- the formats of the contents are in crates/identity.
CREATE TABLE individuals (
    id TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    email TEXT COLLATE "C" UNIQUE,
    search TEXT COLLATE "C" NOT NULL,
    dwelling TEXT COLLATE "C",
    in_review BOOLEAN NOT NULL,
    unpublished BOOLEAN NOT NULL,
    due_at BIGINT,
    contents TEXT COLLATE "C" NOT NULL
);
CREATE INDEX individuals_by_dwelling ON individuals (dwelling);
CREATE INDEX individuals_by_unpublished ON individuals (unpublished);
CREATE INDEX individuals_by_due_at ON individuals (due_at);

-- Sessions, links in e-mails and OpenID codes, each by the hash of its secret.
CREATE TABLE individual_tokens (
    hash TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    individual_id TEXT COLLATE "C" NOT NULL,
    contents TEXT COLLATE "C" NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX individual_tokens_by_individual ON individual_tokens (individual_id);

-- The id by which a service knows an individual, and what they have agreed to send it.
CREATE TABLE individual_links (
    individual_id TEXT COLLATE "C" NOT NULL,
    service TEXT COLLATE "C" NOT NULL,
    service_name TEXT COLLATE "C" NOT NULL,
    persistent_id TEXT COLLATE "C" NOT NULL UNIQUE,
    consent TEXT COLLATE "C",
    PRIMARY KEY (individual_id, service)
);

CREATE TABLE individual_sign_ins (
    id TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    at BIGINT NOT NULL,
    individual_id TEXT COLLATE "C",
    address TEXT COLLATE "C",
    service TEXT COLLATE "C" NOT NULL,
    service_name TEXT COLLATE "C" NOT NULL,
    entitled BOOLEAN NOT NULL
);
CREATE INDEX individual_sign_ins_by_time ON individual_sign_ins (at);
CREATE INDEX individual_sign_ins_by_individual ON individual_sign_ins (individual_id, at);

-- Keyed hashes of those who have had temporary access or are blocked, which outlive erasure.
CREATE TABLE individual_marks (
    mark TEXT COLLATE "C" NOT NULL,
    reason TEXT COLLATE "C" NOT NULL,
    PRIMARY KEY (mark, reason)
);

CREATE TABLE network_members (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    id TEXT COLLATE "C" NOT NULL,
    name TEXT COLLATE "C" NOT NULL,
    issuer TEXT COLLATE "C",
    allowed_groups TEXT COLLATE "C",
    return_urls TEXT COLLATE "C",
    wanted_fields TEXT COLLATE "C",
    secret TEXT COLLATE "C",
    suspended BOOLEAN NOT NULL,
    note TEXT COLLATE "C",
    sort_name TEXT COLLATE "C" NOT NULL
);

CREATE TABLE home_groups (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    id TEXT COLLATE "C" NOT NULL,
    groups TEXT COLLATE "C" NOT NULL,
    product TEXT COLLATE "C" REFERENCES products,
    note TEXT COLLATE "C"
);

-- A hub's log, for settlement.
CREATE TABLE network_sign_ins (
    id TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    at BIGINT NOT NULL,
    home TEXT COLLATE "C" NOT NULL,
    site TEXT COLLATE "C" NOT NULL,
    user_id TEXT COLLATE "C",
    groups BIGINT NOT NULL
);
CREATE INDEX network_sign_ins_by_time ON network_sign_ins (at);

-- The aggregator: under a home's anonymous key for a reader, what they let be counted.
CREATE TABLE network_profiles (
    home TEXT COLLATE "C" NOT NULL,
    reader TEXT COLLATE "C" NOT NULL,
    version BIGINT NOT NULL,
    counted TEXT COLLATE "C" NOT NULL,
    PRIMARY KEY (home, reader)
);

-- And what they let the site read that knows them by user_id.
CREATE TABLE network_shares (
    user_id TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    home TEXT COLLATE "C" NOT NULL,
    reader TEXT COLLATE "C" NOT NULL,
    contents TEXT COLLATE "C" NOT NULL
);
CREATE INDEX network_shares_by_reader ON network_shares (home, reader);

CREATE TABLE partners (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    id TEXT COLLATE "C" NOT NULL,
    name TEXT COLLATE "C" NOT NULL,
    role TEXT COLLATE "C" NOT NULL,
    issuer TEXT COLLATE "C" NOT NULL,
    return_url TEXT COLLATE "C",
    our_rules TEXT COLLATE "C",
    their_rules TEXT COLLATE "C",
    agreed_rules TEXT COLLATE "C",
    their_statement TEXT COLLATE "C",
    keys TEXT COLLATE "C",
    known_as TEXT COLLATE "C",
    problem TEXT COLLATE "C",
    suspended BOOLEAN NOT NULL,
    note TEXT COLLATE "C",
    sort_name TEXT COLLATE "C" NOT NULL
);

CREATE TABLE benefits (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    id TEXT COLLATE "C" NOT NULL,
    name TEXT COLLATE "C" NOT NULL,
    partner_id TEXT COLLATE "C" NOT NULL REFERENCES partners,
    product TEXT COLLATE "C" NOT NULL,
    tier TEXT COLLATE "C",
    discount TEXT COLLATE "C" NOT NULL,
    starts_at TEXT COLLATE "C",
    ends_at TEXT COLLATE "C",
    link TEXT COLLATE "C",
    sort_name TEXT COLLATE "C" NOT NULL
);

-- The passes that were sold, so that each is booked once. The id is the one that the bank has.
CREATE TABLE pass_sales (
    id TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    contents TEXT COLLATE "C" NOT NULL
);

-- E-mails, letters and texts. The contents are blank once one is sent or given up.
CREATE TABLE outbox (
    id TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    channel TEXT COLLATE "C" NOT NULL,
    individual_id TEXT COLLATE "C" NOT NULL,
    recipient_mark TEXT COLLATE "C" NOT NULL,
    created_at BIGINT NOT NULL,
    due_at BIGINT,
    expires_at BIGINT NOT NULL,
    sent_at BIGINT,
    tries INTEGER NOT NULL,
    problem TEXT COLLATE "C" NOT NULL,
    cost BIGINT NOT NULL,
    contents TEXT COLLATE "C" NOT NULL
);
CREATE INDEX outbox_by_created_at ON outbox (channel, created_at);
CREATE INDEX outbox_by_due_at ON outbox (due_at);

-- Commissions. A rate or a share is text with its sign, such as "7.5%".
CREATE TABLE territories (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    start DATE NOT NULL,
    territory TEXT COLLATE "C" NOT NULL,
    sales_rep TEXT COLLATE "C"
);

CREATE TABLE commission_rates (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    start DATE NOT NULL,
    business_unit TEXT COLLATE "C",
    new_rate TEXT COLLATE "C" NOT NULL,
    renewal_rate TEXT COLLATE "C" NOT NULL
);

CREATE TABLE allotments (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    agreement_id TEXT COLLATE "C" NOT NULL REFERENCES agreements,
    term TEXT COLLATE "C" NOT NULL,
    product TEXT COLLATE "C" NOT NULL REFERENCES products,
    number INTEGER NOT NULL,
    share TEXT COLLATE "C" NOT NULL,
    sales_rep TEXT COLLATE "C" NOT NULL,
    business_unit TEXT COLLATE "C",
    note TEXT COLLATE "C" NOT NULL
);

-- Closed months. These outlive the lines that they are about, so they refer to nothing.
CREATE TABLE closed_lines (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    agreement_id TEXT COLLATE "C" NOT NULL,
    term TEXT COLLATE "C" NOT NULL,
    product TEXT COLLATE "C" NOT NULL,
    month TEXT COLLATE "C" NOT NULL,
    payer_id TEXT COLLATE "C" NOT NULL,
    business_unit TEXT COLLATE "C",
    start DATE,
    "end" DATE,
    price TEXT COLLATE "C",
    currency TEXT COLLATE "C",
    terminated_on DATE,
    refund TEXT COLLATE "C"
);

CREATE TABLE closed_commissions (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    agreement_id TEXT COLLATE "C" NOT NULL,
    term TEXT COLLATE "C" NOT NULL,
    product TEXT COLLATE "C" NOT NULL,
    month TEXT COLLATE "C" NOT NULL,
    number INTEGER NOT NULL,
    payer_id TEXT COLLATE "C" NOT NULL,
    basis TEXT COLLATE "C" NOT NULL,
    sales_rep TEXT COLLATE "C",
    territory TEXT COLLATE "C",
    business_unit TEXT COLLATE "C",
    rate TEXT COLLATE "C",
    refund BOOLEAN NOT NULL,
    adjustment BOOLEAN NOT NULL,
    currency TEXT COLLATE "C",
    amount_minor TEXT COLLATE "C" NOT NULL,
    commission_minor TEXT COLLATE "C" NOT NULL
);

CREATE TABLE closings (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    month TEXT COLLATE "C" NOT NULL,
    closed_on DATE NOT NULL,
    kept INTEGER NOT NULL
);

-- Portal users' sessions and API keys, each by the hash of its secret.
CREATE TABLE portal_credentials (
    hash TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    user_name TEXT COLLATE "C" NOT NULL REFERENCES portal_users ON DELETE CASCADE,
    user_mark TEXT COLLATE "C" NOT NULL,
    label TEXT COLLATE "C" NOT NULL,
    created_at TIMESTAMP NOT NULL,
    expires_at TIMESTAMP
);
CREATE INDEX portal_credentials_by_user ON portal_credentials (user_name);

-- Usage. Days and hours count from 1970 on the platform's clock. A holder is a customer's id, or
-- "unresolved|" and an agreement's. The formats of the bytes are in crates/stats.
CREATE TABLE usage_ids (
    id TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    day INTEGER NOT NULL
);

CREATE TABLE usage_events (
    day INTEGER NOT NULL,
    holder TEXT COLLATE "C" NOT NULL,
    hour INTEGER NOT NULL,
    first_id TEXT COLLATE "C" NOT NULL,
    events BYTEA NOT NULL,
    PRIMARY KEY (day, holder, hour, first_id)
);

-- The days whose events have changed since they were counted.
CREATE TABLE usage_uncounted (
    holder TEXT COLLATE "C" NOT NULL,
    day INTEGER NOT NULL,
    PRIMARY KEY (holder, day)
);

CREATE TABLE usage_days (
    day INTEGER NOT NULL PRIMARY KEY,
    received_on INTEGER NOT NULL,
    erased BOOLEAN NOT NULL
);

CREATE TABLE usage_counts (
    holder TEXT COLLATE "C" NOT NULL,
    month TEXT COLLATE "C" NOT NULL,
    counts BYTEA NOT NULL,
    PRIMARY KEY (holder, month)
);

-- Titles' details, the platform's time zone and the list of robots.
CREATE TABLE usage_notes (
    name TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    value TEXT COLLATE "C" NOT NULL
);

CREATE TABLE staff (
    name TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    role TEXT COLLATE "C" NOT NULL,
    password TEXT COLLATE "C",
    totp_salt TEXT COLLATE "C",
    totp_step BIGINT NOT NULL,
    disabled BOOLEAN NOT NULL
);

-- Sessions, invitations and API tokens, each by the hash of its secret.
CREATE TABLE credentials (
    hash TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    purpose TEXT COLLATE "C" NOT NULL,
    staff_name TEXT COLLATE "C" NOT NULL REFERENCES staff,
    label TEXT COLLATE "C" NOT NULL,
    scopes TEXT COLLATE "C" NOT NULL,
    created_at TIMESTAMP NOT NULL,
    used_at TIMESTAMP NOT NULL,
    expires_at TIMESTAMP NOT NULL
);

CREATE TABLE exports (
    folder TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    revision BIGINT NOT NULL,
    made_at TIMESTAMP NOT NULL
);

-- What each record can be found by: words, user names, hosts and address blocks.
CREATE TABLE lookups (
    kind TEXT COLLATE "C" NOT NULL,
    term TEXT COLLATE "C" NOT NULL,
    record_key TEXT COLLATE "C" NOT NULL,
    PRIMARY KEY (kind, term, record_key)
);

-- One row for each transaction that changed something. Times are in UTC.
CREATE TABLE revisions (
    number BIGINT NOT NULL PRIMARY KEY,
    made_at TIMESTAMP NOT NULL,
    author TEXT COLLATE "C" NOT NULL,
    action TEXT COLLATE "C" NOT NULL
);

-- One row for each record that a revision changed, with its fields, less those of its key, as JSON.
CREATE TABLE audit_entries (
    revision BIGINT NOT NULL REFERENCES revisions,
    position INTEGER NOT NULL,
    kind TEXT COLLATE "C" NOT NULL,
    record_key TEXT COLLATE "C" NOT NULL,
    customer_id TEXT COLLATE "C",
    agreement_id TEXT COLLATE "C",
    "before" TEXT COLLATE "C",
    "after" TEXT COLLATE "C",
    PRIMARY KEY (revision, position)
);
CREATE INDEX audit_by_customer ON audit_entries (customer_id, revision, position)
    WHERE customer_id IS NOT NULL;
CREATE INDEX audit_by_agreement ON audit_entries (agreement_id, revision, position)
    WHERE agreement_id IS NOT NULL;
