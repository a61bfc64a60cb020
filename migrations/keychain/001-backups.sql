-- The names of stored backups. Which backups exist is the catalog's to say.
CREATE TABLE backup_names (
  id TEXT PRIMARY KEY,
  file_name TEXT NOT NULL
) STRICT, WITHOUT ROWID;
