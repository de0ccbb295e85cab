ALTER TABLE products ADD COLUMN platform TEXT COLLATE "C";
ALTER TABLE terms ADD COLUMN titles TEXT COLLATE "C";
ALTER TABLE terms ADD COLUMN content_from TEXT COLLATE "C";
ALTER TABLE terms ADD COLUMN content_to TEXT COLLATE "C";
ALTER TABLE terms ADD COLUMN perpetual TEXT COLLATE "C";

CREATE TABLE titles (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    product TEXT COLLATE "C" NOT NULL REFERENCES products,
    title_id TEXT COLLATE "C" NOT NULL,
    publication_title TEXT COLLATE "C" NOT NULL,
    date_first_issue_online TEXT COLLATE "C",
    embargo_info TEXT COLLATE "C",
    print_identifier TEXT COLLATE "C",
    online_identifier TEXT COLLATE "C",
    num_first_vol_online TEXT COLLATE "C",
    num_first_issue_online TEXT COLLATE "C",
    date_last_issue_online TEXT COLLATE "C",
    num_last_vol_online TEXT COLLATE "C",
    num_last_issue_online TEXT COLLATE "C",
    title_url TEXT COLLATE "C",
    first_author TEXT COLLATE "C",
    coverage_depth TEXT COLLATE "C",
    notes TEXT COLLATE "C",
    publisher_name TEXT COLLATE "C",
    publication_type TEXT COLLATE "C",
    date_monograph_published_print TEXT COLLATE "C",
    date_monograph_published_online TEXT COLLATE "C",
    monograph_volume TEXT COLLATE "C",
    monograph_edition TEXT COLLATE "C",
    first_editor TEXT COLLATE "C",
    parent_publication_title_id TEXT COLLATE "C",
    preceding_publication_title_id TEXT COLLATE "C",
    access_type TEXT COLLATE "C",
    start DATE,
    "end" DATE,
    sort_name TEXT COLLATE "C" NOT NULL
);
CREATE INDEX titles_by_product ON titles (product, record_key);
CREATE INDEX titles_by_id ON titles (title_id);
CREATE INDEX titles_by_name ON titles (sort_name, record_key);
CREATE INDEX titles_by_access ON titles (access_type);

CREATE TABLE items (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    product TEXT COLLATE "C" NOT NULL REFERENCES products,
    id TEXT COLLATE "C" NOT NULL,
    title_id TEXT COLLATE "C" NOT NULL,
    published TEXT COLLATE "C",
    access_type TEXT COLLATE "C",
    open_from DATE,
    name TEXT COLLATE "C"
);
CREATE INDEX items_by_title ON items (product, title_id);
