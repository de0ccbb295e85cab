-- The exports that are kept, each as its signed manifest. The last is the one in use.
CREATE TABLE publications (
    number BIGINT NOT NULL PRIMARY KEY,
    revision BIGINT NOT NULL,
    published_at TIMESTAMP NOT NULL,
    holdings BIGINT NOT NULL,
    losses BIGINT NOT NULL,
    manifest TEXT COLLATE "C" NOT NULL
);

-- The files that those manifests name, whatever their roles, in compressed parts.
CREATE TABLE publication_files (
    sha256 TEXT COLLATE "C" NOT NULL,
    part INTEGER NOT NULL,
    content BYTEA NOT NULL,
    PRIMARY KEY (sha256, part)
);

-- What the guard remembers. It has one row at most.
CREATE TABLE publishing_state (
    version BIGINT NOT NULL PRIMARY KEY,
    weighed_revision BIGINT,
    confirmed_rank BIGINT NOT NULL,
    confirmed_count BIGINT NOT NULL,
    tolerated_sites BIGINT,
    restored_at TIMESTAMP,
    gateway_revision BIGINT,
    rollback_to BIGINT
);

-- Why publishing has stopped. It has one row at most.
CREATE TABLE publishing_holds (
    id TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    since TIMESTAMP NOT NULL,
    round BIGINT NOT NULL,
    cause TEXT COLLATE "C" NOT NULL,
    losing BIGINT NOT NULL,
    is_confirmed BOOLEAN NOT NULL
);

-- The guard's long lists, as JSON.
CREATE TABLE publishing_lists (
    name TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    content TEXT COLLATE "C" NOT NULL
);

-- The admin servers and the gateways that were heard from lately.
CREATE TABLE admin_servers (
    name TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    public_key TEXT COLLATE "C" NOT NULL,
    failure TEXT COLLATE "C",
    seen_at TIMESTAMP NOT NULL
);
CREATE TABLE gateways (
    id TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    name TEXT COLLATE "C" NOT NULL,
    revision BIGINT,
    seen_at TIMESTAMP NOT NULL
);
