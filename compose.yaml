# Fixed, so that renaming the directory does not start an empty volume.
name: keyloft

services:
  keyloft:
    build: .
    image: keyloft
    restart: unless-stopped
    ports:
      # This host only. Put a TLS proxy in front before others use it.
      - '127.0.0.1:7330:7330'
    volumes:
      - data:/data
    secrets:
      - pepper
    # All of it, so that the server sees a misspelled setting too, and refuses it.
    env_file:
      - path: .env
        required: false
    environment:
      # These are fixed, since the port, the volume and the health check depend on them.
      KEYLOFT_LISTEN: 0.0.0.0:7330
      KEYLOFT_DATA_DIR: /data
      KEYLOFT_URL: ''
      # A client's token in .env is nothing for the server to hold.
      KEYLOFT_TOKEN: ''
      # Where people reach it, for links and passkeys.
      KEYLOFT_PUBLIC_URL: ${KEYLOFT_PUBLIC_URL:-http://localhost:7330}
      # You give a path on the host, which is mounted here.
      KEYLOFT_PEPPER_FILE: ${KEYLOFT_PEPPER_FILE:+/run/secrets/pepper}
      # Every other setting is taken from the shell, if it is set there.
      KEYLOFT_USER_DIR:
      KEYLOFT_SESSION_DIR:
      KEYLOFT_DATABASE_URL:
      PGPASSWORD:
      KEYLOFT_DATABASE_CONNECTIONS:
      KEYLOFT_DATABASE_TIMEOUT_SECONDS:
      KEYLOFT_SIGNUP:
      KEYLOFT_ADMIN_TOKEN_SHA256:
      KEYLOFT_MONITOR_TOKEN_SHA256:
      KEYLOFT_SNAPSHOT_TOKEN_SHA256:
      KEYLOFT_OPERATOR_RECIPIENT:
      KEYLOFT_PASSWORD_MIN_LENGTH:
      KEYLOFT_SESSION_IDLE_SECONDS:
      KEYLOFT_SESSION_MAX_SECONDS:
      KEYLOFT_ARGON2_MEMORY_KIB:
      KEYLOFT_ARGON2_PASSES:
      KEYLOFT_MISSING_PEPPER:
      KEYLOFT_RATE_LIMIT:
      KEYLOFT_SIGNUPS_PER_ADDRESS:
      KEYLOFT_GUESTS_PER_ADDRESS:
      KEYLOFT_CORS_ORIGINS:
      KEYLOFT_JWT_ISSUERS:
      KEYLOFT_TRUST_PROXY:
      KEYLOFT_KEEP_ALIVE_SECONDS:
      KEYLOFT_TLS_CERT:
      KEYLOFT_TLS_KEY:
      KEYLOFT_CONSOLE:
      KEYLOFT_VAULT_API:
      KEYLOFT_LOG_LEVEL:
      KEYLOFT_MAX_JSON_BYTES:
      KEYLOFT_MAX_JSON_DEPTH:
      KEYLOFT_MAX_IMPORT_BYTES:
      KEYLOFT_MAX_IMPORT_CONTACTS:
      KEYLOFT_MAX_FILE_BYTES:
      KEYLOFT_MAX_ACCOUNT_BYTES:
      KEYLOFT_MAX_SESSIONS:
      KEYLOFT_MAX_TOKENS:
      KEYLOFT_MAX_CHILDREN:
      KEYLOFT_MAX_SPACES:
      KEYLOFT_MAX_MEMBERS:
      KEYLOFT_MAX_SESSION_DATA_BYTES:
      KEYLOFT_RESERVE_BYTES:
      KEYLOFT_MAX_OPEN_BOXES:
      KEYLOFT_MAX_CACHE_BYTES:
      KEYLOFT_MAX_CACHED_SESSIONS:
      KEYLOFT_MAX_WAITING_PASSWORDS:
    # The server waits up to 25 seconds for transfers, and then finishes its writes.
    stop_grace_period: 40s
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    ulimits:
      # A core dump would hold the keys of every open box.
      core: 0

secrets:
  pepper:
    file: ${KEYLOFT_PEPPER_FILE:-/dev/null}

volumes:
  data:
