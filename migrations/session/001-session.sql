CREATE TABLE session (
  only_row INTEGER PRIMARY KEY CHECK (only_row = 1),
  kind TEXT NOT NULL CHECK (kind IN ('login', 'token', 'guest')),
  box_id TEXT, -- a guest has no box, identity or role
  identity TEXT,
  role TEXT,
  account_id TEXT, -- a space token has no account
  username TEXT,
  label TEXT,
  password TEXT -- only in a session that keyloft/compat made
) STRICT;

CREATE TABLE data (
  key TEXT PRIMARY KEY,
  value TEXT NOT NULL -- JSON
) STRICT;
