#!/usr/bin/env bash
# With a server running, and keyloft and jq on the PATH: bash examples/command-line.sh
set -euo pipefail
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"

# At a terminal you would type a password. This account is thrown away, so it gets a random one.
account=$(keyloft passwords generate | keyloft signup "example-$RANDOM$RANDOM" --json)
KEYLOFT_TOKEN=$(echo "$account" | jq -r .token)
export KEYLOFT_TOKEN

# Share a secret with a job, which gets a token that reads this one space.
keyloft spaces create deploy
echo 'DATABASE_URL=postgres://app:hunter2@db/app' | keyloft env push - --space deploy
job_token=$(keyloft tokens create nightly --space deploy --days 30)
KEYLOFT_TOKEN=$job_token keyloft run -- printenv DATABASE_URL

# Lose a file, and get it back from a backup.
echo 'my only copy' | keyloft files put - notes.txt
keyloft backup backup.tar.age
keyloft files delete notes.txt --yes
echo "$account" | jq -r .recoveryKey | keyloft restore backup.tar.age
keyloft files get notes.txt -

keyloft logout
