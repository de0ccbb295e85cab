ALTER TABLE products ADD COLUMN download_limit INTEGER;
ALTER TABLE products ADD COLUMN download_minutes INTEGER;
ALTER TABLE products ADD COLUMN address_download_limit INTEGER;
ALTER TABLE products ADD COLUMN lifted_pauses TEXT COLLATE "C";

-- The pauses that gateways have put on systematic downloading. Times are seconds since the Unix epoch.
CREATE TABLE download_pauses (
    id TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    product TEXT COLLATE "C" NOT NULL,
    customer TEXT COLLATE "C" NOT NULL,
    agreement TEXT COLLATE "C" NOT NULL,
    address TEXT COLLATE "C" NOT NULL,
    scope TEXT COLLATE "C" NOT NULL,
    paused_at BIGINT NOT NULL,
    ends_at BIGINT NOT NULL,
    lifted_at BIGINT,
    items BIGINT NOT NULL,
    first_at BIGINT NOT NULL,
    -- A JSON list of times and URLs.
    downloads TEXT COLLATE "C" NOT NULL
);
CREATE INDEX download_pauses_by_time ON download_pauses (paused_at);
CREATE INDEX download_pauses_by_customer ON download_pauses (customer, paused_at);
