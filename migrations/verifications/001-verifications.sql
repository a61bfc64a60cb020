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
-- These two hold all that a trust score reads.
CREATE INDEX verifications_by_verifier ON verifications (verifier_did, verified_did, date_verified, level, id);
CREATE INDEX verifications_by_verified ON verifications (verified_did, verifier_did, date_verified, level, id);
