# Two nodes on one PostgreSQL: see docs/cluster.md. Set POSTGRES_PASSWORD in the shell or in .env.
name: keyloft-cluster

x-node: &node
  build: .
  restart: unless-stopped
  depends_on:
    postgres:
      condition: service_healthy
  environment:
    KEYLOFT_DATABASE_URL: postgres://keyloft@postgres/keyloft
    # Apart from the URL, so that it needs no percent-encoding.
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    # Each is taken from the shell or from .env, if it is set there.
    KEYLOFT_SIGNUP:
    KEYLOFT_ADMIN_TOKEN_SHA256:
    KEYLOFT_MONITOR_TOKEN_SHA256:
    KEYLOFT_CORS_ORIGINS:
    KEYLOFT_TRUST_PROXY:
  volumes:
    # Only a cache: it may go with the container.
    - /data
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

services:
  node1:
    <<: *node
    ports:
      # This host only. Put a TLS proxy in front of both before others use them.
      - '127.0.0.1:7331:7330'

  node2:
    <<: *node
    ports:
      - '127.0.0.1:7332:7330'

  postgres:
    image: postgres:15-bookworm
    restart: unless-stopped
    environment:
      POSTGRES_USER: keyloft
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
      POSTGRES_INITDB_ARGS: --data-checksums
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the server that sets up a new volume listens only on its socket.
      test: ['CMD', 'pg_isready', '--host=127.0.0.1', '--username=keyloft']
      interval: 5s
      retries: 12

volumes:
  postgres:
