#!/usr/bin/env bash
# Check a Linux package without installing it: unpacked.sh PACKAGE.deb
set -euo pipefail
# shellcheck source=packaging/trials/common.sh
source "$(dirname "$0")/common.sh"

MOST_BYTES=130000000

need Xvfb=xvfb xauth=xauth
package=$(realpath "$1")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

cd "$(dirname "$package")"
check "The checksum matches" sha256sum --check --quiet "$package.sha256"
bytes=$(stat --format=%s "$package")
check "The package has $bytes bytes, of $MOST_BYTES allowed" test "$bytes" -le "$MOST_BYTES"

cd "$work"
dpkg-deb --extract "$package" "José María"
check "The frozen self-test passes under X" \
    env --ignore-environment PATH=/usr/bin:/bin HOME="$work" LANG=C.UTF-8 QT_QPA_PLATFORM=xcb \
    xvfb-run --auto-servernum timeout 300 "José María/usr/bin/pilotsites" self-test
