# What the scripts of the checks share. They source it from the repository's root.
# shellcheck shell=bash

target=$(realpath -m "${CARGO_TARGET_DIR:-target}")

step() {
  local start=$SECONDS
  echo "== $*"
  "$@"
  echo "== $((SECONDS - start)) s"
}

fail() {
  echo "error: $*" >&2
  exit 1
}

# Says that a check cannot run here. In CI that is a failure.
skip() {
  [ -z "${CI:-}" ] || fail "cannot run $*"
  echo "== SKIPPED: $*"
}

# One at a time, as stages run side by side and apt does not wait for its own locks.
apt_install() {
  local sudo=
  [ "$(id -u)" = 0 ] || sudo=sudo
  mkdir -p "$target"
  flock "$target/apt.lock" $sudo env DEBIAN_FRONTEND=noninteractive sh -c \
    'apt-get update -qq && apt-get install -y -qq --no-install-recommends "$@"' sh "$@" >/dev/null
}
