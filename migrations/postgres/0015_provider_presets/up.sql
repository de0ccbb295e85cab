-- Well-known OpenID providers, and what a school portal needs besides.
ALTER TABLE oidc_providers ADD COLUMN preset TEXT COLLATE "C";
ALTER TABLE oidc_providers ADD COLUMN start_page TEXT COLLATE "C";
ALTER TABLE oidc_providers ADD COLUMN api_url TEXT COLLATE "C";
