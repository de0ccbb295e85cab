ALTER TABLE items ADD COLUMN authors TEXT COLLATE "C";
ALTER TABLE items ADD COLUMN data_type TEXT COLLATE "C";
-- A DOI has no case. One in lower case is found by its key.
CREATE INDEX items_with_capitals ON items (product, lower(id)) WHERE id <> lower(id);

-- The counts of each item on each day. A busy day's are drafts until it has taken in all its events.
CREATE TABLE usage_item_counts (
    holder TEXT COLLATE "C" NOT NULL,
    is_draft BOOLEAN NOT NULL,
    day INTEGER NOT NULL,
    item TEXT COLLATE "C" NOT NULL,
    counts BYTEA NOT NULL,
    PRIMARY KEY (holder, is_draft, day, item)
);

-- The events that are stored so far do not name their items.
INSERT INTO usage_notes (name, value)
SELECT 'last_day_without_items', CAST(day AS TEXT) FROM usage_days ORDER BY day DESC LIMIT 1;
