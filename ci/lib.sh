# shellcheck shell=bash
# Shared by the scripts in this folder. Sourcing it moves to the root of the checkout.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

have() { command -v "$1" >/dev/null 2>&1; }

die() {
  echo "$0: $*" >&2
  exit 1
}

# stage NAME COMMAND... runs the command and prints how long it took. A failure ends the script.
stage() {
  local name=$1 start=$SECONDS
  shift
  echo "==> $name"
  "$@"
  echo "<== $name: $((SECONDS - start)) s"
}

# choose_stages DEFAULTS [NAME...] picks the stages that are named, or else the defaults. A stage is a function stage_NAME.
choose_stages() {
  local name
  read -r -a chosen <<<"$1"
  (($# == 1)) || chosen=("${@:2}")
  for name in "${chosen[@]}"; do
    [[ $(type -t "stage_$name") == function ]] ||
      die "there is no stage '$name'; the stages are: $(compgen -A function stage_ | cut -d _ -f 2- | xargs)"
  done
}

run_stages() {
  local name
  for name in "${chosen[@]}"; do
    stage "$name" "stage_$name"
  done
  echo "Passed in $SECONDS s: ${chosen[*]}."
}

# install_packages PACKAGE... asks apt for them, or else says what is missing.
install_packages() {
  (($# > 0)) || return 0
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
  have apt-get || die "install the equivalent of these Debian packages: $* (CHROME_BIN can name a browser)"
  if ((EUID != 0)); then
    sudo -n true 2>/dev/null || die "run: sudo apt-get install $*"
    apt=(sudo "${apt[@]}")
  fi
  "${apt[@]}" update
  "${apt[@]}" install -y --no-install-recommends "$@"
}

# install_prerequisites gets what the tests need and the machine lacks.
install_prerequisites() {
  have go || die "install Go from https://go.dev/dl"
  local missing=()
  java -version >/dev/null 2>&1 || missing+=(default-jre-headless)
  have python3 || missing+=(python3)
  have openssl || missing+=(openssl)
  have ssh-keygen || missing+=(openssh-client)
  have "$(go env CC)" || missing+=(gcc libc6-dev) # for the race detector
  [[ -n ${CHROME_BIN:-} ]] || have chromium || have chromium-browser || have google-chrome || missing+=(chromium)
  # Without Maven, tracecheck downloads the jar from TLC's release page, so Maven is wanted only where apt is.
  [[ -n ${TLA2TOOLS_JAR:-} ]] || have mvn || ! have apt-get || missing+=(maven)
  install_packages "${missing[@]}"
  go mod download
}

# build_tracecheck builds the command, and has it fetch TLC once, before many tests ask for it at a time.
build_tracecheck() {
  go build -o tracecheck ./cmd/tracecheck
  ./tracecheck doctor
}
