#!/usr/bin/env bash
# Copy the application out of a disk image, as a user would, and test it: macos.sh IMAGE.dmg
set -euo pipefail
# shellcheck source=packaging/trials/common.sh
source "$(dirname "$0")/common.sh"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
application="$work/José María/PilotSites.app"

hdiutil attach -nobrowse -readonly -mountpoint "$work/volume" "$1"
ditto "$work/volume/PilotSites.app" "$application"
hdiutil detach -force "$work/volume"

check "The signature is whole" codesign --verify --deep --strict "$application"
check "Info.plist is valid" plutil -lint "$application/Contents/Info.plist"
check "The self-test passes" "$application/Contents/MacOS/pilotsites" self-test
