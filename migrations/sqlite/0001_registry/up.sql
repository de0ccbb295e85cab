-- Each table of records has a column for each field of its import file. record_key is the key
-- fields joined by "|". sort_name is the name without case or accents.

CREATE TABLE products (
    record_key TEXT NOT NULL PRIMARY KEY,
    code TEXT NOT NULL,
    name TEXT NOT NULL,
    business_unit TEXT,
    url_prefixes TEXT,
    database_type TEXT,
    sales_rep TEXT,
    retired BOOLEAN NOT NULL,
    sort_name TEXT NOT NULL
) WITHOUT ROWID;

CREATE TABLE customers (
    record_key TEXT NOT NULL PRIMARY KEY,
    id TEXT NOT NULL,
    name TEXT NOT NULL,
    type TEXT,
    parent_id TEXT REFERENCES customers DEFERRABLE INITIALLY DEFERRED,
    aggregation_codes TEXT,
    institution_ids TEXT,
    test_account BOOLEAN NOT NULL,
    region TEXT,
    business_unit TEXT,
    sales_rep TEXT,
    suspended BOOLEAN NOT NULL,
    retired BOOLEAN NOT NULL,
    remote_revoked_at TEXT,
    note TEXT,
    sort_name TEXT NOT NULL
) WITHOUT ROWID;
CREATE INDEX customers_by_name ON customers (sort_name, record_key);
CREATE INDEX customers_by_type ON customers (type, sort_name, record_key);
CREATE INDEX customers_by_region ON customers (region, sort_name, record_key);
CREATE INDEX customers_by_parent ON customers (parent_id, sort_name, record_key);

CREATE TABLE locations (
    record_key TEXT NOT NULL PRIMARY KEY,
    customer_id TEXT NOT NULL REFERENCES customers,
    name TEXT NOT NULL,
    note TEXT
) WITHOUT ROWID;

CREATE TABLE business_agreements (
    record_key TEXT NOT NULL PRIMARY KEY,
    id TEXT NOT NULL,
    name TEXT NOT NULL,
    note TEXT,
    sort_name TEXT NOT NULL
) WITHOUT ROWID;

CREATE TABLE agreements (
    record_key TEXT NOT NULL PRIMARY KEY,
    id TEXT NOT NULL,
    name TEXT,
    payer_id TEXT NOT NULL REFERENCES customers,
    business_agreement_id TEXT REFERENCES business_agreements,
    time_zone TEXT NOT NULL,
    sales_rep TEXT,
    suspended BOOLEAN NOT NULL,
    retired BOOLEAN NOT NULL,
    remote_revoked_at TEXT,
    note TEXT,
    sort_name TEXT NOT NULL
) WITHOUT ROWID;
CREATE INDEX agreements_by_name ON agreements (sort_name, record_key);
CREATE INDEX agreements_by_payer ON agreements (payer_id, record_key);
CREATE INDEX agreements_by_business_agreement ON agreements (business_agreement_id, record_key);

-- Amounts are exact decimal text, as the two databases share no decimal type.
CREATE TABLE terms (
    record_key TEXT NOT NULL PRIMARY KEY,
    agreement_id TEXT NOT NULL REFERENCES agreements,
    term TEXT NOT NULL,
    product TEXT NOT NULL REFERENCES products,
    start DATE NOT NULL,
    "end" DATE,
    price TEXT,
    currency TEXT,
    kind TEXT NOT NULL,
    terminated_on DATE,
    refund TEXT,
    grace_days INTEGER,
    seats INTEGER,
    remote BOOLEAN NOT NULL,
    sales_rep TEXT,
    unallotted BOOLEAN NOT NULL,
    origin TEXT
) WITHOUT ROWID;
CREATE INDEX terms_by_product ON terms (product, record_key);
CREATE INDEX terms_by_end ON terms ("end", record_key);

CREATE TABLE recipients (
    record_key TEXT NOT NULL PRIMARY KEY,
    agreement_id TEXT NOT NULL REFERENCES agreements,
    term TEXT,
    customer_id TEXT NOT NULL REFERENCES customers
) WITHOUT ROWID;
CREATE INDEX recipients_by_customer ON recipients (customer_id, record_key);

CREATE TABLE proxies (
    record_key TEXT NOT NULL PRIMARY KEY,
    name TEXT NOT NULL,
    "range" TEXT NOT NULL,
    as_typed TEXT,
    note TEXT
) WITHOUT ROWID;

CREATE TABLE methods (
    record_key TEXT NOT NULL PRIMARY KEY,
    customer_id TEXT REFERENCES customers,
    location TEXT,
    agreement_id TEXT REFERENCES agreements,
    kind TEXT NOT NULL,
    value TEXT NOT NULL,
    secret TEXT,
    proxy_network TEXT,
    as_typed TEXT,
    note TEXT,
    CHECK ((customer_id IS NULL) <> (agreement_id IS NULL))
) WITHOUT ROWID;
CREATE INDEX methods_by_agreement ON methods (agreement_id) WHERE agreement_id IS NOT NULL;
CREATE INDEX methods_by_proxy_network ON methods (proxy_network) WHERE proxy_network IS NOT NULL;

CREATE TABLE preferences (
    record_key TEXT NOT NULL PRIMARY KEY,
    customer_id TEXT REFERENCES customers,
    location TEXT,
    product TEXT NOT NULL REFERENCES products,
    "key" TEXT NOT NULL,
    value TEXT NOT NULL
) WITHOUT ROWID;

CREATE TABLE contacts (
    record_key TEXT NOT NULL PRIMARY KEY,
    id TEXT NOT NULL,
    name TEXT NOT NULL,
    email TEXT,
    phone TEXT,
    note TEXT,
    sort_name TEXT NOT NULL
) WITHOUT ROWID;
CREATE INDEX contacts_by_name ON contacts (sort_name, record_key);

CREATE TABLE contact_roles (
    record_key TEXT NOT NULL PRIMARY KEY,
    customer_id TEXT REFERENCES customers,
    agreement_id TEXT REFERENCES agreements,
    contact_id TEXT NOT NULL REFERENCES contacts,
    role TEXT NOT NULL,
    CHECK ((customer_id IS NULL) <> (agreement_id IS NULL))
) WITHOUT ROWID;
CREATE INDEX contact_roles_by_agreement ON contact_roles (agreement_id, record_key);
CREATE INDEX contact_roles_by_contact ON contact_roles (contact_id, record_key);

CREATE TABLE lineage (
    record_key TEXT NOT NULL PRIMARY KEY,
    agreement_id TEXT NOT NULL REFERENCES agreements,
    source_id TEXT NOT NULL REFERENCES agreements,
    kind TEXT NOT NULL,
    date DATE NOT NULL
) WITHOUT ROWID;
CREATE INDEX lineage_by_source ON lineage (source_id);

CREATE TABLE acknowledgements (
    record_key TEXT NOT NULL PRIMARY KEY,
    conflict TEXT NOT NULL,
    note TEXT
) WITHOUT ROWID;

CREATE TABLE url_rules (
    record_key TEXT NOT NULL PRIMARY KEY,
    product TEXT NOT NULL REFERENCES products,
    pattern TEXT NOT NULL,
    counts_as TEXT NOT NULL,
    data_type TEXT,
    access_type TEXT
) WITHOUT ROWID;

CREATE TABLE portal_users (
    record_key TEXT NOT NULL PRIMARY KEY,
    user_name TEXT NOT NULL,
    customer_id TEXT NOT NULL REFERENCES customers,
    secret TEXT NOT NULL,
    note TEXT
) WITHOUT ROWID;
CREATE INDEX portal_users_by_customer ON portal_users (customer_id, record_key);

CREATE TABLE change_requests (
    record_key TEXT NOT NULL PRIMARY KEY,
    id TEXT NOT NULL,
    customer_id TEXT NOT NULL REFERENCES customers,
    kind TEXT NOT NULL,
    value TEXT NOT NULL,
    reason TEXT,
    asked_by TEXT NOT NULL,
    asked_on DATE NOT NULL,
    state TEXT NOT NULL,
    answer TEXT
) WITHOUT ROWID;
CREATE INDEX change_requests_by_customer ON change_requests (customer_id, record_key);
CREATE INDEX change_requests_by_state ON change_requests (state, record_key);

CREATE TABLE federations (
    record_key TEXT NOT NULL PRIMARY KEY,
    id TEXT NOT NULL,
    name TEXT NOT NULL,
    source TEXT,
    certificate TEXT,
    metadata TEXT,
    organisation_attribute TEXT,
    user_attribute TEXT,
    allow_unsolicited BOOLEAN NOT NULL,
    allow_sha1 BOOLEAN NOT NULL,
    allow_no_expiry BOOLEAN NOT NULL,
    has_services BOOLEAN NOT NULL,
    valid_until TEXT,
    note TEXT,
    sort_name TEXT NOT NULL
) WITHOUT ROWID;

CREATE TABLE identity_providers (
    record_key TEXT NOT NULL PRIMARY KEY,
    federation_id TEXT NOT NULL REFERENCES federations,
    entity_id TEXT NOT NULL,
    name TEXT NOT NULL,
    other_names TEXT,
    scopes TEXT,
    sign_in_url TEXT NOT NULL,
    sign_out_url TEXT,
    certificates TEXT NOT NULL,
    help TEXT,
    hidden BOOLEAN NOT NULL,
    wants_signed_requests BOOLEAN NOT NULL,
    valid_until TEXT,
    sort_name TEXT NOT NULL
) WITHOUT ROWID;

-- How each federation's metadata was last read. settings is a hash of the federation as it then was.
CREATE TABLE federation_checks (
    federation_id TEXT NOT NULL PRIMARY KEY,
    settings TEXT NOT NULL,
    checked_at TIMESTAMP NOT NULL,
    problem TEXT,
    skipped TEXT NOT NULL
) WITHOUT ROWID;

CREATE TABLE oidc_providers (
    record_key TEXT NOT NULL PRIMARY KEY,
    id TEXT NOT NULL,
    name TEXT NOT NULL,
    issuer TEXT NOT NULL,
    client_id TEXT NOT NULL,
    request_scopes TEXT,
    organisation_claim TEXT,
    scope_claim TEXT,
    affiliation_claim TEXT,
    entitlement_claim TEXT,
    user_claim TEXT,
    is_network BOOLEAN NOT NULL,
    note TEXT,
    sort_name TEXT NOT NULL
) WITHOUT ROWID;

-- The services that individuals sign in to.
CREATE TABLE services (
    record_key TEXT NOT NULL PRIMARY KEY,
    federation_id TEXT REFERENCES federations,
    id TEXT NOT NULL,
    name TEXT NOT NULL,
    protocol TEXT NOT NULL,
    return_urls TEXT,
    secret TEXT,
    certificate TEXT,
    signing_certificates TEXT,
    signs_requests BOOLEAN NOT NULL,
    note TEXT,
    sort_name TEXT NOT NULL
) WITHOUT ROWID;

-- Individuals. None of this is audited, so that it can be erased. Times are seconds since 1970, and
-- the formats of the contents are in crates/identity.
CREATE TABLE individuals (
    id TEXT NOT NULL PRIMARY KEY,
    email TEXT UNIQUE,
    search TEXT NOT NULL,
    dwelling TEXT,
    in_review BOOLEAN NOT NULL,
    unpublished BOOLEAN NOT NULL,
    due_at BIGINT,
    contents TEXT NOT NULL
);
CREATE INDEX individuals_by_dwelling ON individuals (dwelling);
CREATE INDEX individuals_by_unpublished ON individuals (unpublished);
CREATE INDEX individuals_by_due_at ON individuals (due_at);

-- Sessions, links in e-mails and OpenID codes, each by the hash of its secret.
CREATE TABLE individual_tokens (
    hash TEXT NOT NULL PRIMARY KEY,
    individual_id TEXT NOT NULL,
    contents TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX individual_tokens_by_individual ON individual_tokens (individual_id);

-- The id by which a service knows an individual, and what they have agreed to send it.
CREATE TABLE individual_links (
    individual_id TEXT NOT NULL,
    service TEXT NOT NULL,
    service_name TEXT NOT NULL,
    persistent_id TEXT NOT NULL UNIQUE,
    consent TEXT,
    PRIMARY KEY (individual_id, service)
) WITHOUT ROWID;

CREATE TABLE individual_sign_ins (
    id TEXT NOT NULL PRIMARY KEY,
    at BIGINT NOT NULL,
    individual_id TEXT,
    address TEXT,
    service TEXT NOT NULL,
    service_name TEXT NOT NULL,
    entitled BOOLEAN NOT NULL
) WITHOUT ROWID;
CREATE INDEX individual_sign_ins_by_time ON individual_sign_ins (at);
CREATE INDEX individual_sign_ins_by_individual ON individual_sign_ins (individual_id, at);

-- Keyed hashes of those who have had temporary access or are blocked, which outlive erasure.
CREATE TABLE individual_marks (
    mark TEXT NOT NULL,
    reason TEXT NOT NULL,
    PRIMARY KEY (mark, reason)
) WITHOUT ROWID;

CREATE TABLE network_members (
    record_key TEXT NOT NULL PRIMARY KEY,
    id TEXT NOT NULL,
    name TEXT NOT NULL,
    issuer TEXT,
    allowed_groups TEXT,
    return_urls TEXT,
    wanted_fields TEXT,
    secret TEXT,
    suspended BOOLEAN NOT NULL,
    note TEXT,
    sort_name TEXT NOT NULL
) WITHOUT ROWID;

CREATE TABLE home_groups (
    record_key TEXT NOT NULL PRIMARY KEY,
    id TEXT NOT NULL,
    groups TEXT NOT NULL,
    product TEXT REFERENCES products,
    note TEXT
) WITHOUT ROWID;

-- A hub's log, for settlement.
CREATE TABLE network_sign_ins (
    id TEXT NOT NULL PRIMARY KEY,
    at BIGINT NOT NULL,
    home TEXT NOT NULL,
    site TEXT NOT NULL,
    user_id TEXT,
    groups BIGINT NOT NULL
) WITHOUT ROWID;
CREATE INDEX network_sign_ins_by_time ON network_sign_ins (at);

-- The aggregator: under a home's anonymous key for a reader, what they let be counted.
CREATE TABLE network_profiles (
    home TEXT NOT NULL,
    reader TEXT NOT NULL,
    version BIGINT NOT NULL,
    counted TEXT NOT NULL,
    PRIMARY KEY (home, reader)
) WITHOUT ROWID;

-- And what they let the site read that knows them by user_id.
CREATE TABLE network_shares (
    user_id TEXT NOT NULL PRIMARY KEY,
    home TEXT NOT NULL,
    reader TEXT NOT NULL,
    contents TEXT NOT NULL
) WITHOUT ROWID;
CREATE INDEX network_shares_by_reader ON network_shares (home, reader);

CREATE TABLE partners (
    record_key TEXT NOT NULL PRIMARY KEY,
    id TEXT NOT NULL,
    name TEXT NOT NULL,
    role TEXT NOT NULL,
    issuer TEXT NOT NULL,
    return_url TEXT,
    our_rules TEXT,
    their_rules TEXT,
    agreed_rules TEXT,
    their_statement TEXT,
    keys TEXT,
    known_as TEXT,
    problem TEXT,
    suspended BOOLEAN NOT NULL,
    note TEXT,
    sort_name TEXT NOT NULL
) WITHOUT ROWID;

CREATE TABLE benefits (
    record_key TEXT NOT NULL PRIMARY KEY,
    id TEXT NOT NULL,
    name TEXT NOT NULL,
    partner_id TEXT NOT NULL REFERENCES partners,
    product TEXT NOT NULL,
    tier TEXT,
    discount TEXT NOT NULL,
    starts_at TEXT,
    ends_at TEXT,
    link TEXT,
    sort_name TEXT NOT NULL
) WITHOUT ROWID;

-- The passes that were sold, so that each is booked once. The id is the one that the bank has.
CREATE TABLE pass_sales (
    id TEXT NOT NULL PRIMARY KEY,
    contents TEXT NOT NULL
) WITHOUT ROWID;

-- E-mails, letters and texts. The contents are blank once one is sent or given up.
CREATE TABLE outbox (
    id TEXT NOT NULL PRIMARY KEY,
    channel TEXT NOT NULL,
    individual_id TEXT NOT NULL,
    recipient_mark TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    due_at BIGINT,
    expires_at BIGINT NOT NULL,
    sent_at BIGINT,
    tries INTEGER NOT NULL,
    problem TEXT NOT NULL,
    cost BIGINT NOT NULL,
    contents TEXT NOT NULL
);
CREATE INDEX outbox_by_created_at ON outbox (channel, created_at);
CREATE INDEX outbox_by_due_at ON outbox (due_at);

-- Commissions. A rate or a share is text with its sign, such as "7.5%".
CREATE TABLE territories (
    record_key TEXT NOT NULL PRIMARY KEY,
    start DATE NOT NULL,
    territory TEXT NOT NULL,
    sales_rep TEXT
) WITHOUT ROWID;

CREATE TABLE commission_rates (
    record_key TEXT NOT NULL PRIMARY KEY,
    start DATE NOT NULL,
    business_unit TEXT,
    new_rate TEXT NOT NULL,
    renewal_rate TEXT NOT NULL
) WITHOUT ROWID;

CREATE TABLE allotments (
    record_key TEXT NOT NULL PRIMARY KEY,
    agreement_id TEXT NOT NULL REFERENCES agreements,
    term TEXT NOT NULL,
    product TEXT NOT NULL REFERENCES products,
    number INTEGER NOT NULL,
    share TEXT NOT NULL,
    sales_rep TEXT NOT NULL,
    business_unit TEXT,
    note TEXT NOT NULL
) WITHOUT ROWID;

-- Closed months. These outlive the lines that they are about, so they refer to nothing.
CREATE TABLE closed_lines (
    record_key TEXT NOT NULL PRIMARY KEY,
    agreement_id TEXT NOT NULL,
    term TEXT NOT NULL,
    product TEXT NOT NULL,
    month TEXT NOT NULL,
    payer_id TEXT NOT NULL,
    business_unit TEXT,
    start DATE,
    "end" DATE,
    price TEXT,
    currency TEXT,
    terminated_on DATE,
    refund TEXT
) WITHOUT ROWID;

CREATE TABLE closed_commissions (
    record_key TEXT NOT NULL PRIMARY KEY,
    agreement_id TEXT NOT NULL,
    term TEXT NOT NULL,
    product TEXT NOT NULL,
    month TEXT NOT NULL,
    number INTEGER NOT NULL,
    payer_id TEXT NOT NULL,
    basis TEXT NOT NULL,
    sales_rep TEXT,
    territory TEXT,
    business_unit TEXT,
    rate TEXT,
    refund BOOLEAN NOT NULL,
    adjustment BOOLEAN NOT NULL,
    currency TEXT,
    amount_minor TEXT NOT NULL,
    commission_minor TEXT NOT NULL
) WITHOUT ROWID;

CREATE TABLE closings (
    record_key TEXT NOT NULL PRIMARY KEY,
    month TEXT NOT NULL,
    closed_on DATE NOT NULL,
    kept INTEGER NOT NULL
) WITHOUT ROWID;

-- Portal users' sessions and API keys, each by the hash of its secret.
CREATE TABLE portal_credentials (
    hash TEXT NOT NULL PRIMARY KEY,
    user_name TEXT NOT NULL REFERENCES portal_users ON DELETE CASCADE,
    user_mark TEXT NOT NULL,
    label TEXT NOT NULL,
    created_at TIMESTAMP NOT NULL,
    expires_at TIMESTAMP
) WITHOUT ROWID;
CREATE INDEX portal_credentials_by_user ON portal_credentials (user_name);

-- Usage. Days and hours count from 1970 on the platform's clock. A holder is a customer's id, or
-- "unresolved|" and an agreement's. The formats of the bytes are in crates/stats.
CREATE TABLE usage_ids (
    id TEXT NOT NULL PRIMARY KEY,
    day INTEGER NOT NULL
) WITHOUT ROWID;

CREATE TABLE usage_events (
    day INTEGER NOT NULL,
    holder TEXT NOT NULL,
    hour INTEGER NOT NULL,
    first_id TEXT NOT NULL,
    events BYTEA NOT NULL,
    PRIMARY KEY (day, holder, hour, first_id)
);

-- The days whose events have changed since they were counted.
CREATE TABLE usage_uncounted (
    holder TEXT NOT NULL,
    day INTEGER NOT NULL,
    PRIMARY KEY (holder, day)
) WITHOUT ROWID;

CREATE TABLE usage_days (
    day INTEGER NOT NULL PRIMARY KEY,
    received_on INTEGER NOT NULL,
    erased BOOLEAN NOT NULL
) WITHOUT ROWID;

CREATE TABLE usage_counts (
    holder TEXT NOT NULL,
    month TEXT NOT NULL,
    counts BYTEA NOT NULL,
    PRIMARY KEY (holder, month)
);

-- Titles' details, the platform's time zone and the list of robots.
CREATE TABLE usage_notes (
    name TEXT NOT NULL PRIMARY KEY,
    value TEXT NOT NULL
) WITHOUT ROWID;

CREATE TABLE staff (
    name TEXT NOT NULL PRIMARY KEY,
    role TEXT NOT NULL,
    password TEXT,
    totp_salt TEXT,
    totp_step BIGINT NOT NULL,
    disabled BOOLEAN NOT NULL
) WITHOUT ROWID;

-- Sessions, invitations and API tokens, each by the hash of its secret.
CREATE TABLE credentials (
    hash TEXT NOT NULL PRIMARY KEY,
    purpose TEXT NOT NULL,
    staff_name TEXT NOT NULL REFERENCES staff,
    label TEXT NOT NULL,
    scopes TEXT NOT NULL,
    created_at TIMESTAMP NOT NULL,
    used_at TIMESTAMP NOT NULL,
    expires_at TIMESTAMP NOT NULL
) WITHOUT ROWID;

CREATE TABLE exports (
    folder TEXT NOT NULL PRIMARY KEY,
    revision BIGINT NOT NULL,
    made_at TIMESTAMP NOT NULL
) WITHOUT ROWID;

-- What each record can be found by: words, user names, hosts and address blocks.
CREATE TABLE lookups (
    kind TEXT NOT NULL,
    term TEXT NOT NULL,
    record_key TEXT NOT NULL,
    PRIMARY KEY (kind, term, record_key)
) WITHOUT ROWID;

-- One row for each transaction that changed something. Times are in UTC.
CREATE TABLE revisions (
    number BIGINT NOT NULL PRIMARY KEY,
    made_at TIMESTAMP NOT NULL,
    author TEXT NOT NULL,
    action TEXT NOT NULL
) WITHOUT ROWID;

-- One row for each record that a revision changed, with its fields, less those of its key, as JSON.
CREATE TABLE audit_entries (
    revision BIGINT NOT NULL REFERENCES revisions,
    position INTEGER NOT NULL,
    kind TEXT NOT NULL,
    record_key TEXT NOT NULL,
    customer_id TEXT,
    agreement_id TEXT,
    "before" TEXT,
    "after" TEXT,
    PRIMARY KEY (revision, position)
) WITHOUT ROWID;
CREATE INDEX audit_by_customer ON audit_entries (customer_id, revision, position)
    WHERE customer_id IS NOT NULL;
CREATE INDEX audit_by_agreement ON audit_entries (agreement_id, revision, position)
    WHERE agreement_id IS NOT NULL;
