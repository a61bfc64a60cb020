-- What every box holds. Times are milliseconds since 1970.

CREATE TABLE box (
  only_row INTEGER PRIMARY KEY CHECK (only_row = 1),
  name TEXT NOT NULL, -- of the account or the space
  created_by TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  rotated_at INTEGER NOT NULL,
  sharing_identity TEXT -- in a keychain
) STRICT;

CREATE TABLE holders (
  id TEXT PRIMARY KEY,
  kind TEXT NOT NULL CHECK (kind IN ('password', 'recovery', 'login', 'token', 'member')),
  role TEXT NOT NULL CHECK (role IN ('reader', 'writer', 'admin')),
  recipient TEXT, -- a member's is in the catalog
  label TEXT, -- a member's is the username
  issued_by TEXT,
  created_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE keys (
  name TEXT PRIMARY KEY,
  version INTEGER NOT NULL -- the one that encrypts
) STRICT, WITHOUT ROWID;

CREATE TABLE key_versions (
  name TEXT NOT NULL REFERENCES keys (name) ON DELETE CASCADE,
  version INTEGER NOT NULL,
  material_id TEXT NOT NULL,
  material BLOB NOT NULL,
  exportable INTEGER NOT NULL,
  PRIMARY KEY (name, version),
  UNIQUE (name, material_id)
) STRICT, WITHOUT ROWID;

-- One row for each kept value of an item.
CREATE TABLE items (
  name TEXT NOT NULL,
  version INTEGER NOT NULL,
  updated_at INTEGER NOT NULL,
  value TEXT NOT NULL, -- JSON
  UNIQUE (name, version)
) STRICT;

CREATE TABLE files (
  name TEXT PRIMARY KEY,
  version INTEGER NOT NULL,
  size INTEGER NOT NULL,
  sha256 TEXT NOT NULL,
  content_type TEXT NOT NULL,
  updated_at INTEGER NOT NULL,
  blob_id TEXT NOT NULL UNIQUE,
  blob_key BLOB NOT NULL
) STRICT, WITHOUT ROWID;

-- The last version of each deleted key, item and file, so that none is used again.
CREATE TABLE retired_versions (
  kind TEXT NOT NULL,
  name TEXT NOT NULL,
  version INTEGER NOT NULL,
  PRIMARY KEY (kind, name)
) STRICT, WITHOUT ROWID;

CREATE TABLE audit (
  id INTEGER PRIMARY KEY,
  at INTEGER NOT NULL,
  actor TEXT NOT NULL,
  action TEXT NOT NULL,
  target TEXT
) STRICT;
