ALTER TABLE products ADD COLUMN download_limit INTEGER;
ALTER TABLE products ADD COLUMN download_minutes INTEGER;
ALTER TABLE products ADD COLUMN address_download_limit INTEGER;
ALTER TABLE products ADD COLUMN lifted_pauses TEXT;

-- The pauses that gateways have put on systematic downloading. Times are seconds since the Unix epoch.
CREATE TABLE download_pauses (
    id TEXT NOT NULL PRIMARY KEY,
    product TEXT NOT NULL,
    customer TEXT NOT NULL,
    agreement TEXT NOT NULL,
    address TEXT NOT NULL,
    scope TEXT NOT NULL,
    paused_at BIGINT NOT NULL,
    ends_at BIGINT NOT NULL,
    lifted_at BIGINT,
    items BIGINT NOT NULL,
    first_at BIGINT NOT NULL,
    -- A JSON list of times and URLs.
    downloads TEXT NOT NULL
);
CREATE INDEX download_pauses_by_time ON download_pauses (paused_at);
CREATE INDEX download_pauses_by_customer ON download_pauses (customer, paused_at);
