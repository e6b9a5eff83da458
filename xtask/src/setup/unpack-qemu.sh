#!/bin/sh
# Takes the emulator $2 out of the apt package $1 without installing the package.
# To undo this, remove the folder and the link named here.
set -eu
folder=/usr/local/lib/tickmark-qemu
program=bin/$2
link=/usr/local/$program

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
# QEMU looks for its firmware and its modules beside its own folder.
ln -sfn /usr/share "$folder/share"
# For x86, some versions keep the translator itself in a module, in another package.
if [ "$2" = qemu-system-x86_64 ]; then
    apt-get download qemu-system-common
    dpkg-deb -x qemu-system-common_*.deb common
    (cd common/usr && find lib -name 'accel-tcg-x86_64.so' -exec install -D {} "$folder/{}" \;)
fi
ln -sfn "$folder/$program" "$link"
