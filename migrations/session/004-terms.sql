-- JSON: a token's prefixes, the JWT that it needs, and what a child descends from.
ALTER TABLE session ADD COLUMN terms TEXT;
-- The passkey that confirmed an enrolment, which is void once that passkey has been removed.
ALTER TABLE enrolment ADD COLUMN passkey_id TEXT;
