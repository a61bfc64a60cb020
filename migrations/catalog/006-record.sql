-- Gaps in the record, and what a space asks of its members.

-- JSON: the times in which reads went unrecorded, until the box's next write takes them.
ALTER TABLE boxes ADD COLUMN gaps TEXT;
-- 1 for a space that admits a member only by a session with `has_factor`.
ALTER TABLE boxes ADD COLUMN needs_factor BIGINT NOT NULL DEFAULT 0;
-- The member whom a space's admins have named to follow the last of them.
ALTER TABLE boxes ADD COLUMN heir_id TEXT;

-- 1 for a login or a token that began with a code or a passkey.
ALTER TABLE sessions ADD COLUMN has_factor BIGINT NOT NULL DEFAULT 0;
UPDATE sessions SET has_factor = 1 WHERE passkey_id IS NOT NULL;
