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

# install_prerequisites gets what the tests need and the machine lacks. It asks apt, or else says what is missing.
install_prerequisites() {
  have go || die "install Go from https://go.dev/dl"
  local missing=() apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
  java -version >/dev/null 2>&1 || missing+=(default-jre-headless)
  have openssl || missing+=(openssl)
  have ssh-keygen || missing+=(openssh-client)
  have "$(go env CC)" || missing+=(gcc libc6-dev) # for the race detector
  [[ -n ${CHROME_BIN:-} ]] || have chromium || have chromium-browser || have google-chrome || missing+=(chromium)
  # Without Maven, tracecheck downloads the jar from TLC's release page, so Maven is wanted only where apt is.
  [[ -n ${TLA2TOOLS_JAR:-} ]] || have mvn || ! have apt-get || missing+=(maven)

  if ((${#missing[@]} > 0)); then
    have apt-get || die "install the equivalent of these Debian packages: ${missing[*]} (CHROME_BIN can name a browser)"
    if ((EUID != 0)); then
      sudo -n true 2>/dev/null || die "run: sudo apt-get install ${missing[*]}"
      apt=(sudo "${apt[@]}")
    fi
    "${apt[@]}" update
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}"
  fi
  go mod download
}

# build_tracecheck builds the command, and has it fetch TLC once, before many tests ask for it at a time.
build_tracecheck() {
  go build -o tracecheck ./cmd/tracecheck
  ./tracecheck doctor
}
