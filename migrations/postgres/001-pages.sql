-- What the PostgreSQL store keeps beside the catalog: ciphertext, and the locks that guard it.

CREATE TABLE page_store (
  format BIGINT NOT NULL,
  swept_to BIGINT NOT NULL -- the sweep of files goes on after this key, on whichever node comes next
);
INSERT INTO page_store VALUES (0, 0);

-- A SQLCipher file: a box's generation, or a session.
CREATE TABLE files (
  key BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  id TEXT NOT NULL,
  generation BIGINT NOT NULL,
  kind TEXT NOT NULL,
  is_aside BOOLEAN NOT NULL DEFAULT false, -- a copy of a damaged file, which no sweep takes
  size BIGINT NOT NULL,
  version BIGINT NOT NULL,
  UNIQUE (id, generation, is_aside)
);

CREATE TABLE pages (
  file BIGINT NOT NULL REFERENCES files (key) ON DELETE CASCADE,
  number INTEGER NOT NULL, -- from 1
  version BIGINT NOT NULL, -- of the commit that last wrote it
  bytes BYTEA NOT NULL,
  PRIMARY KEY (file, number)
);
CREATE INDEX pages_by_version ON pages (file, version);

CREATE TABLE blob_files (
  id TEXT PRIMARY KEY,
  size BIGINT, -- null until the last chunk is stored
  loose_at TIMESTAMPTZ DEFAULT now() -- null while the catalog names it; else when it was last known to be in use
);
CREATE INDEX blob_files_by_looseness ON blob_files (loose_at) WHERE loose_at IS NOT NULL;

CREATE TABLE chunks (
  blob_id TEXT NOT NULL REFERENCES blob_files (id) ON DELETE CASCADE,
  number INTEGER NOT NULL, -- from 0
  bytes BYTEA NOT NULL,
  PRIMARY KEY (blob_id, number)
);

-- Ciphertext does not compress, and a part of an uncompressed value can be read without the rest.
ALTER TABLE pages ALTER bytes SET STORAGE EXTERNAL;
ALTER TABLE chunks ALTER bytes SET STORAGE EXTERNAL;

-- Naming a blob and sweeping it both write its row, so the catalog never comes to name one that was swept.
CREATE FUNCTION follow_blob_row() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  IF TG_OP = 'DELETE' THEN
    UPDATE blob_files SET loose_at = clock_timestamp() WHERE id = OLD.id;
  ELSE
    UPDATE blob_files SET loose_at = NULL WHERE id = NEW.id;
    IF NOT FOUND THEN RAISE foreign_key_violation; END IF;
  END IF;
  RETURN NULL;
END $$;
CREATE TRIGGER follow_blob_row AFTER INSERT OR DELETE ON blobs FOR EACH ROW EXECUTE FUNCTION follow_blob_row();

-- A version is a time, so that none comes twice even when a failover has lost the newest commits.
CREATE FUNCTION version_after(version BIGINT) RETURNS BIGINT LANGUAGE sql AS $$
  SELECT greatest(version + 1, (extract(epoch FROM clock_timestamp()) * 1000000)::BIGINT)
$$;

-- Takes the lock of a box, and waits out any step of an earlier holder. False if that takes longer than `wait_ms`.
CREATE FUNCTION take_hold(box_lock BIGINT, step_lock BIGINT, wait_ms INTEGER) RETURNS BOOLEAN LANGUAGE plpgsql AS $$
BEGIN
  PERFORM set_config('lock_timeout', wait_ms::text, true);
  PERFORM pg_advisory_xact_lock(box_lock);
  BEGIN
    IF NOT pg_try_advisory_xact_lock(step_lock) THEN
      -- That step has lost its hold. If its node stalled in mid-message, no timeout would ever end it.
      PERFORM pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)
        WHERE locktype = 'advisory' AND granted AND objsubid = 1 AND (classid::BIGINT << 32 | objid::BIGINT) = step_lock
          AND datname = current_database() AND usename = session_user;
      PERFORM pg_advisory_xact_lock(step_lock);
    END IF;
    -- Only rolling back gives up a transaction's lock before its end.
    RAISE EXCEPTION 'passed';
  EXCEPTION WHEN raise_exception THEN
    RETURN true;
  END;
EXCEPTION WHEN lock_not_available THEN
  RETURN false;
END $$;

-- Begins a step of a hold, or fails if the hold has ended: nobody else can lock its token while it lasts.
CREATE FUNCTION enter_step(step_lock BIGINT, token BIGINT) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  PERFORM pg_advisory_xact_lock_shared(step_lock);
  IF pg_try_advisory_xact_lock_shared(token) THEN RAISE connection_failure USING MESSAGE = 'the hold has ended'; END IF;
END $$;
