CREATE TABLE contacts (
  position INTEGER PRIMARY KEY, -- grows with sort_key, leaving gaps, so that the search indexes are in name order too
  sort_key TEXT NOT NULL UNIQUE,
  id TEXT NOT NULL UNIQUE,
  version INTEGER NOT NULL,
  did TEXT,
  uid TEXT, -- of the vCard that it came from
  fingerprint TEXT NOT NULL, -- a hash of its name and methods
  fields TEXT NOT NULL -- JSON: the whole contact but for its id
) STRICT;
CREATE UNIQUE INDEX contacts_by_did ON contacts (did) WHERE did IS NOT NULL;
CREATE INDEX contacts_by_uid ON contacts (uid, did) WHERE uid IS NOT NULL;
CREATE INDEX contacts_by_fingerprint ON contacts (fingerprint, uid);

-- All contacts share one counter, so a DID that is deleted and added again never repeats a version.
CREATE TABLE contact_versions (
  only_row INTEGER PRIMARY KEY CHECK (only_row = 1),
  last INTEGER NOT NULL
) STRICT;
INSERT INTO contact_versions VALUES (1, 0);

-- Search indexes, by position: for three characters or more, and for one or two.
CREATE VIRTUAL TABLE contact_trigrams USING fts5 (
  text, content = '', contentless_delete = 1, tokenize = 'trigram case_sensitive 1'
);
CREATE VIRTUAL TABLE contact_pairs USING fts5 (
  text, content = '', contentless_delete = 1, tokenize = 'ascii', detail = 'none', prefix = '1'
);
