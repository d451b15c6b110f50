#!/bin/sh
# Installs or upgrades fieldplan for this user: a private Python, pinned wheels and the Excel add-in.
# It runs from the bundle that `python -m installer macos` builds. It needs the internet, and no administrator.
# Where a Python cannot be downloaded, FIELDPLAN_PYTHON may name one of the version in files/python-version.
set -eu

files="$(cd "$(dirname "$0")" && pwd)/files"
home="$HOME/Applications/fieldplan"
machine="$(uname -m)"
uv="$files/uv-$machine"

if [ ! -f "$uv" ]; then
    echo "$uv is missing. Unpack the whole zip file, and run this from the folder that it makes." >&2
    exit 1
fi
# Gatekeeper marks all that came out of a downloaded zip file. The user has already agreed to run this script.
xattr -d com.apple.quarantine "$uv" 2>/dev/null || true

# Each version goes into a folder of its own, so that a failed upgrade leaves the last one working.
mkdir -p "$home/versions"
new="$(mktemp -d "$home/versions/XXXXXX")"
trap 'rm -rf "$new"; echo "fieldplan was not installed. An earlier version, if any, is still in place." >&2' EXIT
trap 'exit 1' HUP INT TERM

export UV_PYTHON_INSTALL_DIR="$home/python"
export UV_SYSTEM_CERTS=1 # A company's proxy has its certificate in the keychain.
cd "$new" # uv reads settings from the current folder.

echo "Setting up Python..."
if [ -n "${FIELDPLAN_PYTHON:-}" ]; then
    "$uv" venv --quiet --no-project --no-python-downloads --python "$FIELDPLAN_PYTHON" "$new"
else
    "$uv" venv --quiet --no-project --managed-python --python "$(cat "$files/python-version")" "$new"
fi

echo "Installing fieldplan and its libraries..."
# Compiled now, so that the first click in Excel is as quick as the rest.
"$uv" pip install --no-cache --python "$new/bin/python" --no-deps --only-binary :all: --compile-bytecode \
    --requirements "$files/requirements-$machine.txt" "$files"/fieldplan-*.whl

"$new/bin/python" -I -m fieldplan_excel addin install
trap - EXIT

ln -sf "$new/bin/fieldplan" "$home/fieldplan"
cp "$files/uninstall.sh" "$home/Uninstall fieldplan.command"
# shellcheck disable=SC2016 # The shortcut expands its own path when it runs.
printf '#!/bin/sh\nexec "$(dirname "$0")/fieldplan" doctor\n' >"$home/fieldplan doctor.command"
chmod +x "$home"/*.command
for version in "$home/versions"/*; do
    [ "$version" = "$new" ] || rm -rf "$version"
done

echo "fieldplan is installed in $home."
