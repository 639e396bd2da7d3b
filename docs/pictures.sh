#!/bin/sh
# Remakes report.png from a real rejection, and book.png. Needs Go, Java, chromium and pngquant.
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

./tracecheck specs --html book.html
# A screenshot cannot scroll, so all but the opening of one chapter is hidden.
echo '<style>main > :not(#chapter-erasing) { display: none } h2 { margin-top: 0 }</style>' >>book.html

# picture NAME HEIGHT
picture() {
	name=$1 height=$2
	set --
	[ "$(id -u)" -ne 0 ] || set -- --no-sandbox
	"${CHROME_BIN:-chromium}" "$@" --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
		--disable-component-update --disable-sync --disable-lcd-text --hide-scrollbars --user-data-dir="$work/profile" \
		--window-size="1280,$height" --virtual-time-budget=10000 --screenshot="$work/full.png" "file://$work/$name.html" 2>chromium.log ||
		{ cat chromium.log >&2; exit 1; }
	pngquant --nofs --force --strip --output "$docs/$name.png" 128 full.png
}
picture report 990
picture book 900
