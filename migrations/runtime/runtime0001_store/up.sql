-- What gateways keep for themselves. Times are seconds since the Unix epoch.

-- An account is found by the hash of its user name. mark names the set-up page that it came from.
CREATE TABLE runtime_accounts (
    name_hash TEXT NOT NULL PRIMARY KEY,
    password TEXT NOT NULL,
    mark TEXT NOT NULL,
    renewed_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX runtime_accounts_by_expiry ON runtime_accounts (expires_at);

-- newcomer tells where a holder came from, until its browser has sent a cookie back.
CREATE TABLE runtime_seats (
    line TEXT NOT NULL,
    holder TEXT NOT NULL,
    newcomer TEXT,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (line, holder)
);
CREATE INDEX runtime_seats_by_holder ON runtime_seats (holder);

-- Each is kept for as long as a copy of its cookie could still be good.
CREATE TABLE runtime_sign_outs (
    session TEXT NOT NULL PRIMARY KEY,
    signed_out_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX runtime_sign_outs_by_time ON runtime_sign_outs (signed_out_at);

-- What may be used once: sign-ins under way, and the ids of assertions. id is a hash.
CREATE TABLE runtime_tickets (
    id TEXT NOT NULL PRIMARY KEY,
    contents TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX runtime_tickets_by_expiry ON runtime_tickets (expires_at);

-- Each session's sign-in at a provider. subject is a hash of the name that the provider has for it.
CREATE TABLE runtime_sign_ins (
    session TEXT NOT NULL PRIMARY KEY,
    subject TEXT NOT NULL,
    contents TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX runtime_sign_ins_by_subject ON runtime_sign_ins (subject);

-- The local accounts of readers who come through a sign-on network, by their pseudonyms.
CREATE TABLE runtime_readers (
    id TEXT NOT NULL PRIMARY KEY,
    contents TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX runtime_readers_by_expiry ON runtime_readers (expires_at);

-- Members' orders for passes. due_at is set while the bank or the registry has yet to be heard or told.
CREATE TABLE runtime_orders (
    id TEXT NOT NULL PRIMARY KEY,
    holder TEXT NOT NULL,
    contents TEXT NOT NULL,
    due_at BIGINT,
    expires_at BIGINT NOT NULL
);
CREATE INDEX runtime_orders_by_holder ON runtime_orders (holder);
CREATE INDEX runtime_orders_by_due_at ON runtime_orders (due_at);
