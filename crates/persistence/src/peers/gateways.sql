-- The fingerprints of the keys that running servers have. Times are seconds since the Unix epoch.
CREATE TABLE IF NOT EXISTS runtime_key_claims (
    id TEXT NOT NULL PRIMARY KEY,
    fingerprints TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);

-- Each server's counts of wrong passwords. subject is a keyed hash of the name or network.
CREATE TABLE IF NOT EXISTS runtime_guess_counts (
    server BIGINT NOT NULL,
    subject BIGINT NOT NULL,
    tries BIGINT NOT NULL,
    successes BIGINT NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (server, subject)
);
