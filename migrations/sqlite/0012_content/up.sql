ALTER TABLE products ADD COLUMN platform TEXT;
ALTER TABLE terms ADD COLUMN titles TEXT;
ALTER TABLE terms ADD COLUMN content_from TEXT;
ALTER TABLE terms ADD COLUMN content_to TEXT;
ALTER TABLE terms ADD COLUMN perpetual TEXT;

CREATE TABLE titles (
    record_key TEXT NOT NULL PRIMARY KEY,
    product TEXT NOT NULL REFERENCES products,
    title_id TEXT NOT NULL,
    publication_title TEXT NOT NULL,
    date_first_issue_online TEXT,
    embargo_info TEXT,
    print_identifier TEXT,
    online_identifier TEXT,
    num_first_vol_online TEXT,
    num_first_issue_online TEXT,
    date_last_issue_online TEXT,
    num_last_vol_online TEXT,
    num_last_issue_online TEXT,
    title_url TEXT,
    first_author TEXT,
    coverage_depth TEXT,
    notes TEXT,
    publisher_name TEXT,
    publication_type TEXT,
    date_monograph_published_print TEXT,
    date_monograph_published_online TEXT,
    monograph_volume TEXT,
    monograph_edition TEXT,
    first_editor TEXT,
    parent_publication_title_id TEXT,
    preceding_publication_title_id TEXT,
    access_type TEXT,
    start DATE,
    "end" DATE,
    sort_name TEXT NOT NULL
);
CREATE INDEX titles_by_product ON titles (product, record_key);
CREATE INDEX titles_by_id ON titles (title_id);
CREATE INDEX titles_by_name ON titles (sort_name, record_key);
CREATE INDEX titles_by_access ON titles (access_type);

CREATE TABLE items (
    record_key TEXT NOT NULL PRIMARY KEY,
    product TEXT NOT NULL REFERENCES products,
    id TEXT NOT NULL,
    title_id TEXT NOT NULL,
    published TEXT,
    access_type TEXT,
    open_from DATE,
    name TEXT
) WITHOUT ROWID;
CREATE INDEX items_by_title ON items (product, title_id);
