-- Who a member of staff is at the company's OpenID provider: its issuer, a space, and its subject.
ALTER TABLE staff ADD COLUMN subject TEXT;
