-- Who knows which secret, and who read what when. It takes the place of `marks`, `sightings` and `unrecorded_past`. Moving
-- those here grows with the box, so a thread does it before the box's next write, and then drops them.

-- The versions of items, files and keys, and for 400 days those that are gone. Ids are dense, so a set of them is a few bits.
CREATE TABLE versions (
  id INTEGER PRIMARY KEY,
  name TEXT NOT NULL,
  kind TEXT NOT NULL, -- item, file or key
  version INTEGER NOT NULL,
  at INTEGER NOT NULL,
  written_by TEXT,
  writer INTEGER, -- in `viewers`, if they knew what they wrote
  inherited TEXT, -- JSON: the secrets of earlier versions that this one still contains
  gone_at INTEGER,
  UNIQUE (name, kind, version)
) STRICT;
CREATE INDEX versions_by_end ON versions (gone_at, name);

-- The hash of each secret in a version. That of a Keyloft token is its id.
CREATE TABLE fingerprints (
  version_id INTEGER NOT NULL,
  field TEXT NOT NULL,
  hash TEXT NOT NULL,
  is_token INTEGER NOT NULL,
  PRIMARY KEY (version_id, field, hash)
) STRICT, WITHOUT ROWID;
CREATE INDEX fingerprints_by_hash ON fingerprints (hash);

-- The first read of each version by each viewer, on each day since 1970. Bit `n` stands for the version `64 * block + n`.
CREATE TABLE reads (
  day INTEGER NOT NULL,
  viewer INTEGER NOT NULL,
  block INTEGER NOT NULL,
  via TEXT NOT NULL, -- the label of the child that read, or empty
  at INTEGER NOT NULL,
  bits INTEGER NOT NULL,
  PRIMARY KEY (day, viewer, block, via, at)
) STRICT, WITHOUT ROWID;

-- The same for the first read ever. From here on, a negative `viewer` is a row of `gaps`.
CREATE TABLE known_versions (
  block INTEGER NOT NULL,
  viewer INTEGER NOT NULL,
  part TEXT NOT NULL, -- the one field that they were given, or empty for all
  at INTEGER NOT NULL,
  bits INTEGER NOT NULL,
  PRIMARY KEY (block, viewer, part, at)
) STRICT, WITHOUT ROWID;

-- Who knows a secret otherwise: from a backup, by showing it, or by a version whose fingerprints are gone.
CREATE TABLE known_hashes (
  hash TEXT NOT NULL,
  viewer INTEGER NOT NULL,
  at INTEGER NOT NULL,
  PRIMARY KEY (hash, viewer)
) STRICT, WITHOUT ROWID;

-- Who knew a secret that was erased while it was in use. It has no hash, since that would let the secret be guessed.
CREATE TABLE erased (
  name TEXT NOT NULL,
  kind TEXT NOT NULL,
  version INTEGER NOT NULL,
  field TEXT NOT NULL,
  token_id TEXT NOT NULL, -- empty unless the secret was a Keyloft token
  viewer INTEGER NOT NULL,
  at INTEGER NOT NULL,
  was_in_use INTEGER NOT NULL DEFAULT 1, -- 0 for a token that had been replaced, which counts only while it works
  PRIMARY KEY (name, kind, version, field, token_id, viewer)
) STRICT, WITHOUT ROWID;

-- The times in which reads may have gone unrecorded, and the versions that stood then.
CREATE TABLE gaps (
  id INTEGER PRIMARY KEY,
  reason TEXT NOT NULL,
  holder_id TEXT, -- null if it may have been anyone
  since INTEGER NOT NULL,
  until INTEGER NOT NULL,
  first_version INTEGER NOT NULL,
  last_version INTEGER NOT NULL,
  last_viewer INTEGER NOT NULL
) STRICT;

CREATE TABLE dismissals (
  name TEXT NOT NULL,
  kind TEXT NOT NULL,
  field TEXT NOT NULL,
  hash TEXT NOT NULL, -- or, for an erased secret, the number of its version
  viewer INTEGER NOT NULL, -- 0 for all, later ones too
  dismissed_by TEXT NOT NULL, -- a folded username
  subject TEXT NOT NULL, -- a gap concerns many, so its dismissal names the one member or token that it is for, if any
  at INTEGER NOT NULL,
  PRIMARY KEY (hash, name, kind, field, viewer, dismissed_by, subject)
) STRICT, WITHOUT ROWID;

-- 1 for a member's personal token in a space, which is no holder there.
ALTER TABLE viewers ADD COLUMN is_personal INTEGER NOT NULL DEFAULT 0;
-- Known only from a backup, so perhaps of another box or server.
ALTER TABLE viewers ADD COLUMN is_restored INTEGER NOT NULL DEFAULT 0;
-- JSON: a token as it was when it ended.
ALTER TABLE access_audit ADD COLUMN holder TEXT;
