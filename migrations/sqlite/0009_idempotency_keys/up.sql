-- The first answer to each change that was sent with an Idempotency-Key.
CREATE TABLE idempotency_keys (
    id TEXT NOT NULL PRIMARY KEY,
    request TEXT NOT NULL,
    answer BYTEA NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX idempotency_keys_by_expiry ON idempotency_keys (expires_at);
