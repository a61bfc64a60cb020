-- The trail becomes the one log of changes. It has some 10,000 rows at most, so this does not grow with the box.

-- The id of the first entry of the same command. Null for what an earlier release wrote.
ALTER TABLE audit ADD COLUMN change INTEGER;
-- The version of an item, a file or a key that the entry is about.
ALTER TABLE audit ADD COLUMN version INTEGER;
-- If the entry changes an item's value, or whether it has one: its version just before, or 0 if it was absent or in the trash.
ALTER TABLE audit ADD COLUMN was INTEGER;
-- JSON: the writer's row in `viewers`, and the hashes of the item that they wrote, until `marks` and `sightings` have those.
-- Only the last 63 entries can have it.
ALTER TABLE audit ADD COLUMN unindexed TEXT;
