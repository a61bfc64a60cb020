-- JSON: a token's prefixes, the JWT that it needs, and what a child descends from.
ALTER TABLE session ADD COLUMN terms TEXT;
