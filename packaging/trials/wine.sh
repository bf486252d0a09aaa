#!/usr/bin/env bash
# Try the Windows installer's script under Wine, with a stand-in for the program.
# Run `python3 packaging/run.py installer` first: this uses its environment.
set -euo pipefail
repository=$(realpath "$(dirname "$0")/../..")
# shellcheck source=packaging/trials/common.sh
source "$repository/packaging/trials/common.sh"

if [[ -z ${TRIAL_FOLDER:-} ]]; then
    need makensis=nsis wine=wine Xvfb=xvfb xauth=xauth
    TRIAL_FOLDER=$(mktemp -d) exec xvfb-run --auto-servernum bash "$0"
fi

work=$TRIAL_FOLDER
export LC_ALL=C.UTF-8 HOME=$work USER="José María" WINEPREFIX=$work/wine WINEDEBUG=-all
export WINEDLLOVERRIDES="mscoree,mshtml,winemenubuilder.exe=" # no downloads, no Linux menu entries
trap 'wineserver --kill || true; wineserver --wait; rm -rf "$work"' EXIT

drive=$WINEPREFIX/drive_c
profile=$drive/users/$USER
folder=$profile/AppData/Local/Programs/PilotSites
shortcut="$profile/AppData/Roaming/Microsoft/Windows/Start Menu/Programs/PilotSites.lnk"
listing='HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\PilotSites'
project="C:\\users\\$USER\\Año de prueba 東京.pilotsites"

# make_installer VERSION TARGET: holds a file that no other version has.
make_installer() {
    local payload=$work/payload-$1
    mkdir -p "$payload/_internal/only in $1"
    touch "$payload/_internal/only in $1/café \$5.txt"
    makensis -V1 -DPROGRAM="$payload/pilotsites.exe" "$repository/packaging/trials/stand_in.nsi"
    cp "$payload/pilotsites.exe" "$payload/pilotsites-window.exe"
    PYTHONPATH=$repository/packaging/installer "$repository/build/environment/bin/python" -c '
import sys, pathlib, nsis
nsis.compile_installer(*map(pathlib.Path, sys.argv[1:4]), *sys.argv[4:])
' "$payload" "$work/setup-$1.exe" "$work" "$@"
}

status_of() { "$@" >&2 && echo 0 || echo $?; }
is_listed_as() { wine reg query "$listing" /v DisplayVersion | grep --fixed-strings "$1" >/dev/null; }
was_started_with() { [[ $(iconv --from-code=UTF-16LE "$drive/arguments.txt") == "$1" ]]; }
registry_mentions_us() {
    wineserver --wait # the registry is written out when Wine's last program ends
    grep --ignore-case pilotsites "$WINEPREFIX"/*.reg
}

check "The 32-bit installer, which is the one released, compiles" make_installer 0.9 x86-unicode
# Debian's Wine runs 32-bit programs only with a second architecture installed.
make_installer 1.0 amd64-unicode
make_installer 2.0 amd64-unicode
wineboot --init 2>/dev/null

check "It installs silently" wine "$work/setup-1.0.exe" /S
check "The files are in the user's profile" test -f "$folder/_internal/only in 1.0/café \$5.txt"
check "There is a Start menu entry" test -f "$shortcut"
check "It is listed among the installed apps" is_listed_as 1.0

touch "$profile/${project##*\\}" "$drive/stay-open"
# Windows sees each user's file types as part of the machine's. Wine has to be given a copy.
types=(.pilotsites PilotSites.Project)
for type in "${types[@]}"; do
    wine reg copy "HKCU\\Software\\Classes\\$type" "HKLM\\Software\\Classes\\$type" /s /f >/dev/null
done
wine start "$project"
for type in "${types[@]}"; do
    wine reg delete "HKLM\\Software\\Classes\\$type" /f >/dev/null
done
check "A double-click hands the project to the program" eventually was_started_with "\"$project\""

check "An upgrade refuses while it runs" test "$(status_of wine "$work/setup-2.0.exe" /S)" = 32
check "So does the uninstaller" test "$(cd "$folder" &&
    status_of wine cmd /c "uninstall.exe /S _?=$(winepath --windows "$folder")")" = 32
check "The running version is whole" test -f "$folder/_internal/only in 1.0/café \$5.txt"
rm "$drive/stay-open"
wineserver --wait

touch "$folder/mine.pilotsites" "$folder/_internal/mine.csv"
check "It upgrades once closed" wine "$work/setup-2.0.exe" /S
check "The new files are there" test -d "$folder/_internal/only in 2.0"
check "The earlier version's files are gone" test ! -e "$folder/_internal/only in 1.0"
check "The new version is listed" is_listed_as 2.0

wine "$folder/uninstall.exe" /S
check "Uninstalling leaves nothing in the registry" not registry_mentions_us
check "The Start menu entry is gone" test ! -e "$shortcut"
check "Only the user's files are left" \
    test "$(find "$folder" -type f -printf '%f\n' | sort | xargs)" = "mine.csv mine.pilotsites"

check "It installs into a chosen folder" wine "$work/setup-2.0.exe" /S '/D=C:\Políticas'
check "An upgrade finds that folder" wine "$work/setup-1.0.exe" /S
check "The files are there" test -d "$drive/Políticas/_internal/only in 1.0"
wine "$drive/Políticas/uninstall.exe" /S
check "Uninstalling removes that folder" eventually test ! -e "$drive/Políticas"
