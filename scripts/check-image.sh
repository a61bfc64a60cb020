#!/usr/bin/env bash
# Builds the Dockerfile with buildah and uses the server in it. Needs root, buildah, curl, jq and iproute2; no engine.
#
#   scripts/check-image.sh              on the Dockerfile's own base image, which is pulled
#   scripts/check-image.sh NODE_PREFIX  on a base image made here by debootstrap, with the Node 24 under that prefix
set -euo pipefail
export STORAGE_DRIVER=vfs BUILDAH_ISOLATION=chroot BUILDAH_FORMAT=docker
readonly image=localhost/keyloft-check base=localhost/keyloft-check-base url=http://127.0.0.1:7330

expect() {
  if [[ $2 != $3 ]]; then
    echo "FAILED: $1: expected '$3', got '$2'" >&2
    exit 1
  fi
  echo "ok: $1"
}

make_base() {
  local container root
  container=$(buildah from scratch)
  root=$(buildah mount "$container")
  debootstrap --variant=minbase bookworm "$root" >/dev/null
  rm -rf "$root"/var/cache/apt/archives/*.deb
  cp -a "$1/." "$root/usr/local/"
  # npm trusts what this host trusts.
  cp /etc/ssl/certs/ca-certificates.crt "$root/usr/local/share/host-ca.crt"
  # A Node from conda would look for OpenSSL's settings where it was installed, which the image's user may not read.
  buildah config --env OPENSSL_CONF=/usr/local/ssl/openssl.cnf --env PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin \
    --env NODE_EXTRA_CA_CERTS=/usr/local/share/host-ca.crt "$container"
  buildah commit --quiet --rm "$container" "$base"
}

build() {
  local arguments=()
  if [[ -n ${1:-} ]]; then
    buildah inspect --type image "$base" &>/dev/null || make_base "$1"
    arguments=(--build-arg "BASE_IMAGE=$base" --pull-never)
  fi
  buildah build "${arguments[@]}" --tag "$image" "$(dirname "$0")/.."
}

declared() { buildah inspect --type image "$image" | jq -r ".Docker.config | $1"; }
inside() { buildah run --volume "$volume:/data" "$container" -- "$@"; }

new_container() {
  container=$(buildah from --pull-never "$image")
  # buildah would mount a volume of its own over ours.
  buildah config --volume /data- "$container"
}

start() {
  inside "${command[@]}" >"$work/log" 2>&1 &
  runner=$!
  curl --silent --fail --retry 60 --retry-delay 1 --retry-connrefused "$url/readyz" >/dev/null
  server=$(ss -Hltnp 'sport = 7330' | grep -oP 'pid=\K\d+')
}

stop() {
  local status=0
  kill -TERM "$server"
  server=
  wait "$runner" || status=$?
  expect 'SIGTERM ends it with status 0' "$status" 0
  expect 'its last line says that it stopped' "$(tail -n 1 "$work/log" | jq -r .msg)" stopped
}

use() {
  ip link set lo up
  work=$(mktemp -d)
  volume=$work/data
  new_container
  trap '[[ -z ${server:-} ]] || kill "$server"; buildah rm "$container" >/dev/null; rm -rf "$work"' EXIT
  mapfile -t command < <(declared '(.Entrypoint + .Cmd)[]')
  mapfile -t health < <(declared '.Healthcheck.Test[1:][]')

  expect 'it declares the volume and the port' "$(declared '.Volumes + .ExposedPorts | keys | join(" ")')" '/data 7330/tcp'
  expect 'a new volume would belong to its user' "$(stat -c %u:%a "$(buildah mount "$container")/data")" 7330:700
  chmod 755 "$work"
  mkdir -m 755 "$volume"
  expect 'it has Node 24' "$(inside node --version)" 'v24.*'
  expect 'it has no compiler, source or test tool' \
    "$(inside sh -c 'command -v g++; ls -d src node_modules/typescript node_modules/vitest' 2>/dev/null)" ''
  expect 'an unwritable volume is named, with the UID' \
    "$(inside timeout 60 "${command[@]}" 2>&1)" '*cannot write to /data* as UID 7330*'
  expect 'the health check fails with no server' "$(inside "${health[@]}" &>/dev/null || echo $?)" 1

  chown 7330:7330 "$volume"
  start
  expect 'it runs as UID 7330' "$(stat -c %u "/proc/$server")" 7330
  expect 'it listens on every address' "$(ss -Hltn 'sport = 7330' | awk '{print $4}')" 0.0.0.0:7330
  expect 'the health check passes' "$(inside "${health[@]}" &>/dev/null; echo $?)" 0
  expect '/docs is served' "$(curl --silent --fail --location "$url/docs")" '*swagger-ui*'
  local account='"username": "ada", "password": "plinth-marmot-ozone-quiver"' token key
  token=$(curl --silent --fail --json "{$account}" "$url/v1/accounts" | jq -r .token)
  call() { curl --silent --fail --header "Authorization: Bearer $token" "$url$1" "${@:2}"; }
  call /v1/keys/mail --request PUT >/dev/null
  key=$(call /v1/keys/mail | jq -er .key)
  head -c 3000000 /dev/urandom >"$work/file"
  call /v1/files/large --upload-file "$work/file" >/dev/null
  expect 'a worker thread verifies the keychain' "$(call /v1/verify --request POST | jq .ok)" true
  stop

  buildah rm "$container" >/dev/null
  new_container
  start
  token=$(curl --silent --fail --json "{$account}" "$url/v1/sessions" | jq -r .token)
  expect 'a new container has the same key' "$(call /v1/keys/mail | jq -r .key)" "$key"
  expect 'and the same file' "$(call /v1/files/large | sha256sum)" "$(sha256sum <"$work/file")"
  stop
}

if [[ ${1:-} == --use ]]; then
  use
else
  build "${1:-}"
  # Under chroot isolation the server shares our network, so it gets one that holds nothing else.
  unshare --net "$0" --use
  echo "All checks passed. Remove the images with: STORAGE_DRIVER=vfs buildah rmi $image${1:+ $base}"
fi
