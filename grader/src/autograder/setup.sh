#!/usr/bin/env bash
# Gradescope runs this once, as root, to build its image. tickmark and QEMU are in the zip.
set -euo pipefail

if ! hash make bsdtar riscv64-linux-gnu-gcc riscv64-unknown-elf-gcc 2>/dev/null; then
    apt-get update
    DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        make libarchive-tools gcc-riscv64-linux-gnu libc6-dev-riscv64-cross gcc-riscv64-unknown-elf
fi
