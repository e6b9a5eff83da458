#!/usr/bin/env bash
# Builds a static tickmark for this machine's processor, packs it into target/dist, and grades the
# C lab with the packed copy. With a tag as its argument, it refuses any other version.
set -euo pipefail
cd "$(dirname "$0")/.."

version=$(cargo pkgid --package tickmark)
version=${version##*[#@]}
if [ "${1:-v$version}" != "v$version" ]; then
    echo "error: the tag is $1, but grader/Cargo.toml says $version" >&2
    exit 2
fi

# Naming the target keeps the flag away from the macros, which cannot be static.
target=$(uname -m)-unknown-linux-gnu
RUSTFLAGS="-C target-feature=+crt-static -C strip=symbols" \
    cargo build --locked --release --package tickmark --target "$target" --target-dir target

# `package.metadata.binstall` in grader/Cargo.toml has this name and this layout.
archive=tickmark-$target.tar.gz
mkdir -p target/dist
tar --create --gzip --owner=0 --group=0 --file "target/dist/$archive" \
    LICENSE-APACHE LICENSE-MIT --directory "target/$target/release" tickmark
(cd target/dist && sha256sum "$archive" >"$archive.sha256")

trial=$(mktemp -d)
trap 'rm -rf "$trial"' EXIT
tar --extract --file "target/dist/$archive" --directory "$trial"
cp -R fixtures/lab "$trial"
cd "$trial"
headers=$(readelf --program-headers tickmark)
if [[ $headers == *INTERP* ]]; then
    echo "error: tickmark is not static" >&2
    exit 1
fi
./tickmark grade lab --suite sys2-2023 --out logs
