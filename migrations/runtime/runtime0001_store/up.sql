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
