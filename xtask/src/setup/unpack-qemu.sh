#!/bin/sh
# Takes the RISC-V emulator out of the apt package $1 without installing the package.
# To undo this, remove the folder and the link named here.
set -eu
folder=/usr/local/lib/tickmark-qemu
link=/usr/local/bin/qemu-system-riscv64
program=bin/qemu-system-riscv64

if [ -e "$link" ] && [ "$(readlink "$link")" != "$folder/$program" ]; then
    echo "error: $link is another QEMU; move it out of the way" >&2
    exit 1
fi

download=$(mktemp -d)
trap 'rm -rf "$download"' EXIT
cd "$download"
# apt downloads as a user of its own.
chown _apt .
apt-get download "$1"
dpkg-deb --fsys-tarfile ./*.deb | tar -x "./usr/$program"
install -D "usr/$program" "$folder/$program"
# QEMU looks for OpenSBI beside its own folder.
ln -sfn /usr/share "$folder/share"
ln -sfn "$folder/$program" "$link"
