-- A keychain holds the verifications that its account made or imported; a party, those that were shared with it.
CREATE TABLE verifications (
  id TEXT NOT NULL, -- the verifier's choice, so it is unique only among theirs
  verifier_did TEXT NOT NULL,
  verified_did TEXT NOT NULL,
  party TEXT,
  method TEXT NOT NULL,
  level INTEGER NOT NULL CHECK (level BETWEEN 1 AND 5),
  notes TEXT,
  evidence_hash TEXT,
  visibility TEXT NOT NULL CHECK (visibility IN ('private', 'party', 'global')),
  date_verified TEXT NOT NULL, -- ISO 8601, in UTC, with milliseconds
  receipt TEXT NOT NULL,
  imported INTEGER NOT NULL,
  UNIQUE (id, verifier_did)
) STRICT;
CREATE INDEX verifications_by_date ON verifications (date_verified, id, verifier_did);
CREATE INDEX verifications_by_verifier ON verifications (verifier_did, date_verified);
CREATE INDEX verifications_by_verified ON verifications (verified_did, date_verified);

-- All that a trust score reads: the latest verification of each pair, and of those from one instant the lowest.
CREATE TABLE trust_edges (
  verified_did TEXT NOT NULL,
  verifier_did TEXT NOT NULL,
  id TEXT NOT NULL,
  level INTEGER NOT NULL,
  date_verified TEXT NOT NULL,
  PRIMARY KEY (verified_did, verifier_did)
) STRICT, WITHOUT ROWID;
