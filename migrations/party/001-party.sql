-- What a party holds besides what every box does. Its name is the box's. Times are milliseconds since 1970.

CREATE TABLE party (
  only_row INTEGER PRIMARY KEY CHECK (only_row = 1),
  description TEXT,
  location TEXT,
  scheduled_date TEXT, -- ISO 8601, in UTC
  max_participants INTEGER NOT NULL,
  status TEXT NOT NULL CHECK (status IN ('planned', 'active', 'completed', 'cancelled')),
  ended_at INTEGER
) STRICT;

-- One row for each holder, so the rotation that removes a holder removes their row. The admin is the organizer.
CREATE TABLE participants (
  account_id TEXT PRIMARY KEY REFERENCES holders (id) ON DELETE CASCADE,
  name TEXT,
  did TEXT,
  did_proven INTEGER NOT NULL, -- 1 once it has signed a challenge; before, it is the active identity that they came with
  status TEXT NOT NULL CHECK (status IN ('invited', 'confirmed', 'attended'))
) STRICT, WITHOUT ROWID;
CREATE INDEX participants_by_did ON participants (did);

-- The challenges that are not yet used.
CREATE TABLE challenges (
  id INTEGER PRIMARY KEY,
  account_id TEXT NOT NULL REFERENCES participants (account_id) ON DELETE CASCADE,
  challenge TEXT NOT NULL,
  expires_at INTEGER NOT NULL,
  UNIQUE (account_id, challenge)
) STRICT;
