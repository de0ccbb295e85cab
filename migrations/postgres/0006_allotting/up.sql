-- One price for several term lines, and the list prices by which it is allotted to them.
CREATE TABLE bundles (
    record_key TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    agreement_id TEXT COLLATE "C" NOT NULL REFERENCES agreements,
    bundle TEXT COLLATE "C" NOT NULL,
    price TEXT COLLATE "C" NOT NULL,
    currency TEXT COLLATE "C" NOT NULL
);
ALTER TABLE terms ADD COLUMN bundle TEXT COLLATE "C";
ALTER TABLE products ADD COLUMN list_price TEXT COLLATE "C";
ALTER TABLE products ADD COLUMN currency TEXT COLLATE "C";

-- Whether a closed commission came from shares, which can be withdrawn. Earlier closings did not say.
ALTER TABLE closed_commissions ADD COLUMN allotted BOOLEAN NOT NULL DEFAULT FALSE;
