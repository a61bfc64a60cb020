# Any Debian-based image with Node 24 and npm will do.
ARG BASE_IMAGE=node:24-bookworm-slim

# The compilers are for the SQLite addon, where its prebuilt binary cannot be downloaded.
FROM ${BASE_IMAGE} AS dependencies
RUN apt-get update && apt-get install --yes --no-install-recommends python3 make g++ && rm -rf /var/lib/apt/lists/*
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --omit=dev --ignore-scripts \
  && npm rebuild better-sqlite3-multiple-ciphers argon2 \
  && cd node_modules/better-sqlite3-multiple-ciphers \
  && rm -rf deps src \
  && find build -type f ! -path build/Release/better_sqlite3.node -delete

FROM ${BASE_IMAGE} AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY src src
RUN npm run build

FROM ${BASE_IMAGE}
WORKDIR /app
COPY --from=dependencies /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY package.json LICENSE ./
COPY migrations migrations
# A checkout made under a strict umask would otherwise leave the copies unreadable.
RUN chmod -R a+rX package.json LICENSE migrations \
  && chmod 755 dist/cli/main.js \
  && ln -s /app/dist/cli/main.js /usr/local/bin/keyloft \
  && useradd --uid 7330 --user-group --no-create-home --home-dir /data --shell /usr/sbin/nologin keyloft \
  && install -d -o 7330 -g 7330 -m 700 /data
ENV NODE_ENV=production KEYLOFT_LISTEN=0.0.0.0:7330 KEYLOFT_DATA_DIR=/data
USER 7330:7330
VOLUME /data
EXPOSE 7330
HEALTHCHECK --interval=30s --timeout=10s --start-period=15s CMD ["keyloft", "status"]
# No shell stands between, so the server itself gets SIGTERM and finishes what it has accepted.
ENTRYPOINT ["keyloft"]
CMD ["serve"]
