-- The URLs that are sent events. Times are seconds since the Unix epoch.
CREATE TABLE webhooks (
    name TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    url TEXT COLLATE "C" NOT NULL,
    subjects TEXT COLLATE "C" NOT NULL,
    paused BOOLEAN NOT NULL,
    -- What its secrets are derived from, with a key that is not in the registry.
    salts TEXT COLLATE "C" NOT NULL,
    -- How far it has been told of each subject.
    changes_revision BIGINT NOT NULL,
    requests_revision BIGINT NOT NULL,
    requests_position INTEGER NOT NULL,
    hold TEXT COLLATE "C" NOT NULL,
    queued BIGINT NOT NULL,
    -- How its latest tries went.
    failures INTEGER NOT NULL,
    problem TEXT COLLATE "C" NOT NULL,
    next_try_at BIGINT NOT NULL
);

-- What each message of a webhook says. The outbox erases its own copy once the message has gone.
CREATE TABLE webhook_deliveries (
    id TEXT COLLATE "C" NOT NULL PRIMARY KEY REFERENCES outbox (id) ON DELETE CASCADE,
    webhook TEXT COLLATE "C" NOT NULL REFERENCES webhooks (name),
    event_type TEXT COLLATE "C" NOT NULL,
    body TEXT COLLATE "C" NOT NULL
);
CREATE INDEX webhook_deliveries_by_webhook ON webhook_deliveries (webhook, id);

-- The reminders that each webhook has had of terms that are about to end.
CREATE TABLE webhook_reminders (
    webhook TEXT COLLATE "C" NOT NULL REFERENCES webhooks (name) ON DELETE CASCADE,
    reminder TEXT COLLATE "C" NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (webhook, reminder)
);
