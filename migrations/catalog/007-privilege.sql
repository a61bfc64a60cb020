-- Child tokens, tokens that can be renewed, and memberships that expire.

-- Of a child: the session that made it, and the first in that line which is no child.
ALTER TABLE sessions ADD COLUMN parent_id TEXT;
ALTER TABLE sessions ADD COLUMN root_id TEXT;
CREATE INDEX sessions_by_parent ON sessions (parent_id) WHERE parent_id IS NOT NULL;
CREATE INDEX sessions_by_root ON sessions (root_id, expires_at) WHERE root_id IS NOT NULL;
-- The lifetime that a renewal gives. Null if it cannot be renewed.
ALTER TABLE sessions ADD COLUMN renew_seconds BIGINT;

CREATE TABLE member_ends (
  box_id TEXT NOT NULL REFERENCES boxes (id) ON DELETE CASCADE,
  account_id TEXT NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
  until BIGINT NOT NULL,
  set_at BIGINT NOT NULL,
  PRIMARY KEY (box_id, account_id)
);
CREATE INDEX member_ends_by_account ON member_ends (account_id);

-- 1 for an answer that Vault's protocol has wrapped.
ALTER TABLE drops ADD COLUMN is_wrapped BIGINT NOT NULL DEFAULT 0;
