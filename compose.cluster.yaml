# Two nodes on one PostgreSQL: see docs/cluster.md. Set POSTGRES_PASSWORD in the shell or in .env.
name: keyloft-cluster

x-node: &node
  extends:
    file: compose.yaml
    service: keyloft
  depends_on:
    postgres:
      condition: service_healthy
  environment:
    # This connection stays on the containers' own network. A database anywhere else needs TLS.
    KEYLOFT_DATABASE_URL: postgres://keyloft@postgres/keyloft?sslmode=disable
    # Apart from the URL, so that it needs no percent-encoding.
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    KEYLOFT_PUBLIC_URL: ${KEYLOFT_PUBLIC_URL:-http://localhost:7331}

services:
  node1:
    <<: *node
    image: keyloft-node1
    # Only a cache: it may go with the container.
    volumes: !override [/data]
    # This host only. Put a TLS proxy in front of both before others use them.
    ports: !override ['127.0.0.1:7331:7330']

  node2:
    <<: *node
    image: keyloft-node2
    volumes: !override [/data]
    ports: !override ['127.0.0.1:7332:7330']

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

secrets:
  pepper:
    file: ${KEYLOFT_PEPPER_FILE:-/dev/null}

volumes:
  postgres:
