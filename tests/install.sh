#!/usr/bin/env bash
# Installs the last commit outside the checkout, from a git URL and from `cargo package` archives,
# and runs the token under both back ends with each. Arguments go to `cargo install`.
set -euo pipefail

repo=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Both installs build in one place, so that the dependencies are compiled once.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$repo/target}
export ZKAY_SOLC_PATH=$repo/tests/tools/node_modules/solc
export ZKAY_CIRCOM_PATH=$repo/tests/tools/node_modules/circom2
export ZKAY_TOOL_DOWNLOADS=none

git clone --quiet "$repo" "$scratch/clone"
mkdir "$scratch/work" "$scratch/crates"
cp "$scratch"/clone/examples/token.* "$scratch/work"

cd "$scratch/work"
cargo install --locked --root "$scratch/from-git" --git "file://$scratch/clone" "$@" zkay

cd "$scratch/clone"
cargo package --locked --no-verify --workspace --exclude zkay-bench --exclude zkay-gpu-double \
    --target-dir "$scratch/packed"
# The packages name each other by version alone, so each is patched in for the registry's.
patches=()
for archive in "$scratch"/packed/package/*.crate; do
    tar -xzf "$archive" -C "$scratch/crates"
    folder=$(basename "$archive" .crate)
    if [[ ${folder%-*} == zkay ]]; then
        main=$scratch/crates/$folder
    else
        patches+=(--config "patch.crates-io.${folder%-*}.path='$scratch/crates/$folder'")
    fi
done
cd "$scratch/work"
cargo install --root "$scratch/from-packages" --path "$main" "${patches[@]}" "$@"

rm -rf "$scratch/clone" "$scratch/crates" "$scratch/packed"
for install in from-git from-packages; do
    for backend in bellman circom; do
        echo "$install, $backend"
        "$scratch/$install/bin/zkay" test token.json --backend "$backend" --data-dir "$install"
    done
done
