-- Any part of Sitepass can queue messages, each under a topic of its own. Those so far are individuals'.
ALTER TABLE outbox RENAME COLUMN individual_id TO owner;
ALTER TABLE outbox ADD COLUMN topic TEXT NOT NULL DEFAULT 'individuals';
CREATE INDEX outbox_by_owner ON outbox (topic, owner);
