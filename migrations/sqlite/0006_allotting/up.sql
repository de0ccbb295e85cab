-- One price for several term lines, and the list prices by which it is allotted to them.
CREATE TABLE bundles (
    record_key TEXT NOT NULL PRIMARY KEY,
    agreement_id TEXT NOT NULL REFERENCES agreements,
    bundle TEXT NOT NULL,
    price TEXT NOT NULL,
    currency TEXT NOT NULL
) WITHOUT ROWID;
ALTER TABLE terms ADD COLUMN bundle TEXT;
ALTER TABLE products ADD COLUMN list_price TEXT;
ALTER TABLE products ADD COLUMN currency TEXT;

-- Whether a closed commission came from shares, which can be withdrawn. Earlier closings did not say.
ALTER TABLE closed_commissions ADD COLUMN allotted BOOLEAN NOT NULL DEFAULT FALSE;
