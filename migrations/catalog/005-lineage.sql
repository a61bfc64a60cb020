-- What each session hangs from, idle times, paused tokens, and who inherits a space.

-- The login that made a token or an invitation with no proof. `passkey_id` is then that login's passkey, too.
ALTER TABLE sessions ADD COLUMN login_id TEXT;
-- How long a login may go unused, if it asked for less than the server allows.
ALTER TABLE sessions ADD COLUMN idle_seconds BIGINT;
-- 1 for a token that a space owns, while its issuer is suspended.
ALTER TABLE sessions ADD COLUMN paused BIGINT NOT NULL DEFAULT 0;

-- The `recovery_serial` of the last recovery key that its owner has shown to have saved.
ALTER TABLE accounts ADD COLUMN saved_recovery_serial BIGINT NOT NULL DEFAULT 0;

-- 1 for a space or party that has no admin who has accepted it.
ALTER TABLE boxes ADD COLUMN lacks_admin BIGINT NOT NULL DEFAULT 0;
-- The member whom the operator has named for that case. The next rotation takes note of it, and clears it.
ALTER TABLE boxes ADD COLUMN successor_id TEXT;
-- Whom the operator named as they deleted a member's account. It counts only if that member was an admin.
ALTER TABLE endings ADD COLUMN successor_id TEXT;
