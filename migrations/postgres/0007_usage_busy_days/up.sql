-- The days whose events have changed since they were counted, and how often. Every day that still has
-- its events starts here, to be counted with a unique for each product, year and access type.
DROP TABLE usage_uncounted;
CREATE TABLE usage_uncounted (
    holder TEXT COLLATE "C" NOT NULL,
    day INTEGER NOT NULL,
    changes INTEGER NOT NULL,
    PRIMARY KEY (holder, day)
);
INSERT INTO usage_uncounted SELECT DISTINCT holder, day, 1 FROM usage_events;

-- The days that have too many events to be counted again as a whole.
CREATE TABLE usage_busy_days (
    day INTEGER NOT NULL,
    holder TEXT COLLATE "C" NOT NULL,
    is_released BOOLEAN NOT NULL,
    PRIMARY KEY (day, holder)
);

-- The chunks of events that a busy day has yet to take in.
CREATE TABLE usage_queue (
    day INTEGER NOT NULL,
    holder TEXT COLLATE "C" NOT NULL,
    hour INTEGER NOT NULL,
    first_id TEXT COLLATE "C" NOT NULL,
    PRIMARY KEY (day, holder, hour, first_id)
);

-- What a busy day has taken in, by time and by session.
CREATE TABLE usage_pages (
    day INTEGER NOT NULL,
    holder TEXT COLLATE "C" NOT NULL,
    page BIGINT NOT NULL,
    content BYTEA NOT NULL,
    PRIMARY KEY (day, holder, page)
);
