-- DID identities, which one is active, and settings. Times are milliseconds since 1970.

CREATE TABLE identities (
  did TEXT PRIMARY KEY,
  mnemonic TEXT NOT NULL,
  derivation_path TEXT NOT NULL,
  private_key BLOB NOT NULL, -- follows from the two above; kept so that signing need not derive it
  public_key_hex TEXT NOT NULL,
  date_created INTEGER NOT NULL,
  added_at INTEGER NOT NULL, -- to this keychain: an imported identity was created earlier
  has_backed_up_seed INTEGER NOT NULL
) STRICT;
CREATE INDEX identities_in_order ON identities (date_created, did);

CREATE TABLE active_identity (
  only_row INTEGER PRIMARY KEY CHECK (only_row = 1),
  did TEXT REFERENCES identities (did) ON DELETE RESTRICT, -- null only before the first identity
  last_updated INTEGER
) STRICT;
INSERT INTO active_identity VALUES (1, NULL, NULL);

-- No foreign key, because an import may bring the settings of an identity before the identity.
CREATE TABLE settings (
  owner TEXT PRIMARY KEY, -- a DID, or 'defaults'
  value TEXT NOT NULL -- a JSON object
) STRICT;
