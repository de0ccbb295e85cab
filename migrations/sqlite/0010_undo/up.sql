-- What a revision did, as a sentence, and the revision that it undid.
ALTER TABLE revisions ADD COLUMN summary TEXT;
ALTER TABLE revisions ADD COLUMN undoes BIGINT;
CREATE INDEX revisions_by_undone ON revisions (undoes) WHERE undoes IS NOT NULL;

-- The hash that a change replaced or removed. Only an undo reads it.
ALTER TABLE audit_entries ADD COLUMN earlier_secret TEXT;
