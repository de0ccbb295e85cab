ALTER TABLE customers ADD COLUMN closed_on DATE;

ALTER TABLE recipients ADD COLUMN start DATE;
ALTER TABLE recipients ADD COLUMN "end" DATE;

CREATE TABLE parent_history (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    customer_id TEXT COLLATE "C" NOT NULL REFERENCES customers,
    start DATE,
    parent_id TEXT COLLATE "C" REFERENCES customers
);
CREATE INDEX parent_history_by_customer ON parent_history (customer_id);
CREATE INDEX parent_history_by_parent ON parent_history (parent_id);

CREATE TABLE type_history (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    customer_id TEXT COLLATE "C" NOT NULL REFERENCES customers,
    start DATE,
    type TEXT COLLATE "C"
);
CREATE INDEX type_history_by_customer ON type_history (customer_id);

CREATE TABLE code_history (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    customer_id TEXT COLLATE "C" NOT NULL REFERENCES customers,
    start DATE,
    aggregation_codes TEXT COLLATE "C"
);
CREATE INDEX code_history_by_customer ON code_history (customer_id);

CREATE TABLE group_members (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    group_id TEXT COLLATE "C" NOT NULL REFERENCES customers,
    customer_id TEXT COLLATE "C" NOT NULL REFERENCES customers,
    start DATE,
    "end" DATE
);
CREATE INDEX group_members_by_group ON group_members (group_id);
CREATE INDEX group_members_by_customer ON group_members (customer_id);

CREATE TABLE recipient_rules (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    agreement_id TEXT COLLATE "C" NOT NULL REFERENCES agreements,
    term TEXT COLLATE "C",
    group_id TEXT COLLATE "C" NOT NULL REFERENCES customers,
    type TEXT COLLATE "C",
    aggregation_code TEXT COLLATE "C",
    start DATE,
    "end" DATE
);
CREATE INDEX recipient_rules_by_group ON recipient_rules (group_id);
