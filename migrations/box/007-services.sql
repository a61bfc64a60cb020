-- Templates, notes on items, what limits a holder, keys that wait for a new version, an app's own tables, and keys that sign.

-- The names that a template's newest version refers to. A template is a JSON text with a space before it.
CREATE TABLE template_uses (
  name TEXT NOT NULL,
  used TEXT NOT NULL,
  version INTEGER NOT NULL,
  PRIMARY KEY (name, used)
) STRICT, WITHOUT ROWID;
CREATE INDEX template_uses_by_used ON template_uses (used);

ALTER TABLE item_settings ADD COLUMN note TEXT;
ALTER TABLE item_settings ADD COLUMN change_every_days INTEGER;

-- JSON: its prefixes, and the JWT that it needs.
ALTER TABLE holders ADD COLUMN terms TEXT;

-- What a child reads counts under its parent.
DROP VIEW holders_who_view;
CREATE VIEW holders_who_view AS
SELECT id AS holder_id, coalesce(iif(kind = 'member', label, issued_by), '') AS member,
  iif(kind = 'member', NULL, coalesce(label, '')) AS token_label
FROM holders WHERE kind NOT IN ('password', 'recovery', 'login', 'passkey', 'invitation', 'child');

-- The keys whose current version is older than the box's key. Each gets a new one before it next encrypts.
CREATE TABLE spent_keys (name TEXT PRIMARY KEY REFERENCES keys (name) ON DELETE CASCADE) STRICT, WITHOUT ROWID;

-- The migrations of an app that have been applied. All that they make has a name that starts with `app_`.
CREATE TABLE database_migrations (
  number INTEGER PRIMARY KEY, -- from 1
  sha256 TEXT NOT NULL -- of its words, with a space between them and no comment
) STRICT;

-- The `material` of a key that has a public half is its private one, as PKCS #8 in DER.
ALTER TABLE key_versions ADD COLUMN type TEXT NOT NULL DEFAULT 'aes256-gcm';
-- JSON: who may sign, a certificate authority's terms, and which versions are in use.
ALTER TABLE key_settings ADD COLUMN terms TEXT;
