#!/bin/sh
# Remakes report.png from a real rejection. Needs Go, Java, chromium and pngquant.
set -eu
docs=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

(cd "$docs/.." && go build -o "$work/tracecheck" ./cmd/tracecheck)
cd "$work"
./tracecheck record --fault "${1:-ignored-conflict}" --out run.jsonl
status=0
./tracecheck validate run.jsonl --html report.html || status=$?
[ "$status" -eq 1 ] || { echo "the run was not rejected" >&2; exit 1; }

set --
[ "$(id -u)" -ne 0 ] || set -- --no-sandbox
"${CHROME_BIN:-chromium}" "$@" --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
	--disable-component-update --disable-sync --disable-lcd-text --hide-scrollbars --user-data-dir="$work/profile" \
	--window-size=1280,990 --virtual-time-budget=10000 --screenshot="$work/full.png" "file://$work/report.html" 2>chromium.log ||
	{ cat chromium.log >&2; exit 1; }
pngquant --nofs --force --strip --output "$docs/report.png" 128 full.png
