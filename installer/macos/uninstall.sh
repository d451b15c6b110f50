#!/bin/sh
# Removes the add-in, the private Python and saved simulations. Workbooks and the user's own settings stay.
set -eu

home="$HOME/Applications/fieldplan"

if ! "$home/fieldplan" addin remove --if-mine; then
    # A damaged Python must not leave Excel with a ribbon that cannot work.
    rm -f "$HOME/Library/Group Containers/UBF8T346G9.Office/User Content.localized/Startup.localized/Excel/fieldplan.xlam"
fi
rm -rf "$home/versions" "$home/python" "$HOME/Library/Caches/fieldplan"
rm -f "$home/fieldplan" "$home/fieldplan doctor.command" "$home/Uninstall fieldplan.command" "$home/.DS_Store"
rmdir "$home" 2>/dev/null || true

echo "fieldplan is uninstalled."
