ALTER TABLE customers ADD COLUMN place TEXT;
ALTER TABLE customers ADD COLUMN listed TEXT;
ALTER TABLE agreements ADD COLUMN listed_as TEXT;
