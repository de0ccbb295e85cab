-- The fingerprints of the keys that running servers have. Times are seconds since the Unix epoch.
CREATE TABLE key_claims (
    id TEXT NOT NULL PRIMARY KEY,
    fingerprints TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);

-- Each server's counts of wrong passwords. subject is a keyed hash of the name or network.
CREATE TABLE guess_counts (
    server BIGINT NOT NULL,
    subject BIGINT NOT NULL,
    tries BIGINT NOT NULL,
    successes BIGINT NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (server, subject)
);

-- The parts of each file that staff are importing, encrypted. id is a hash of the secret in its pages' addresses.
CREATE TABLE upload_parts (
    id TEXT NOT NULL,
    part TEXT NOT NULL,
    version BIGINT NOT NULL,
    contents BYTEA NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (id, part)
);
