-- The space that a stored backup is of, with the name that it had then.
ALTER TABLE backup_names ADD COLUMN space_id TEXT;
ALTER TABLE backup_names ADD COLUMN space_name TEXT;

-- While this has a row, the index of contacts lacks their companies, addresses and birthdays. Clearing a large index takes too
-- long for a migration, so the next search that needs it builds it anew.
CREATE TABLE contact_index_outdated (is_outdated INTEGER NOT NULL) STRICT;
INSERT INTO contact_index_outdated SELECT 1 FROM contact_places LIMIT 1;
