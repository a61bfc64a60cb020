-- The catalog: the only unencrypted state. This SQL runs on SQLite and on PostgreSQL.
-- Times are milliseconds since 1970, ids and hashes are hex, and other bytes are base64.

CREATE TABLE store (
  format BIGINT NOT NULL,
  salt TEXT NOT NULL
);

CREATE TABLE accounts (
  id TEXT PRIMARY KEY, -- also the id of its keychain
  name_hash TEXT NOT NULL UNIQUE,
  argon2_salt TEXT NOT NULL,
  argon2_memory_kib BIGINT NOT NULL,
  argon2_passes BIGINT NOT NULL,
  argon2_checksum TEXT NOT NULL,
  sharing_recipient TEXT NOT NULL,
  sealed_sharing_identity TEXT NOT NULL, -- to the recovery key
  recovery_serial BIGINT NOT NULL, -- counts the account's recovery keys
  failed_logins BIGINT NOT NULL
);

CREATE TABLE boxes (
  id TEXT PRIMARY KEY,
  kind TEXT NOT NULL,
  generation BIGINT NOT NULL,
  rotation_due BIGINT, -- from this time on, the box rotates before a write
  succession_due BIGINT NOT NULL, -- 1 once a member's account is deleted
  payer_id TEXT REFERENCES accounts (id) ON DELETE SET NULL,
  size BIGINT NOT NULL,
  blob_bytes BIGINT NOT NULL
);
CREATE INDEX boxes_by_payer ON boxes (payer_id);

CREATE TABLE slots (
  box_id TEXT NOT NULL REFERENCES boxes (id) ON DELETE CASCADE,
  holder_id TEXT NOT NULL, -- 'password', 'recovery', or the id of a session or an account
  sealed_key TEXT NOT NULL,
  checksum TEXT NOT NULL,
  PRIMARY KEY (box_id, holder_id)
);
CREATE INDEX slots_by_holder ON slots (holder_id);

CREATE TABLE sessions (
  id TEXT PRIMARY KEY,
  kind TEXT NOT NULL,
  box_id TEXT REFERENCES boxes (id) ON DELETE CASCADE,
  account_id TEXT REFERENCES accounts (id) ON DELETE CASCADE, -- who issued it
  last_used_at BIGINT NOT NULL,
  expires_at BIGINT NOT NULL, -- use moves this on, as far as ends_at
  ends_at BIGINT NOT NULL
);
CREATE INDEX sessions_by_box ON sessions (box_id);
CREATE INDEX sessions_by_account ON sessions (account_id);
CREATE INDEX sessions_by_expiry ON sessions (expires_at);

CREATE TABLE blobs (
  id TEXT PRIMARY KEY,
  box_id TEXT NOT NULL REFERENCES boxes (id) ON DELETE CASCADE,
  kind TEXT NOT NULL,
  size BIGINT NOT NULL,
  sha256 TEXT, -- of a backup's encrypted bytes
  recovery_serial BIGINT, -- of the key that a backup is encrypted to
  created_at BIGINT NOT NULL
);
CREATE INDEX blobs_by_box ON blobs (box_id, kind);

-- A party takes join requests while it has a row here.
CREATE TABLE join_codes (
  party_id TEXT PRIMARY KEY REFERENCES boxes (id) ON DELETE CASCADE,
  code_hash TEXT NOT NULL UNIQUE, -- SHA-256 of the code's 32 hex digits
  organizer_id TEXT NOT NULL REFERENCES accounts (id) ON DELETE CASCADE
);
CREATE INDEX join_codes_by_organizer ON join_codes (organizer_id);

CREATE TABLE join_requests (
  party_id TEXT NOT NULL REFERENCES boxes (id) ON DELETE CASCADE,
  account_id TEXT NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
  organizer_id TEXT NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
  sealed_request TEXT NOT NULL, -- to the organizer's sharing recipient
  created_at BIGINT NOT NULL,
  PRIMARY KEY (party_id, account_id)
);
CREATE INDEX join_requests_by_account ON join_requests (account_id);
CREATE INDEX join_requests_by_organizer ON join_requests (organizer_id);

CREATE TABLE throttles (
  id TEXT PRIMARY KEY, -- a salted hash of whom it slows down
  failures BIGINT NOT NULL,
  failed_at BIGINT NOT NULL
);
CREATE INDEX throttles_by_time ON throttles (failed_at);
