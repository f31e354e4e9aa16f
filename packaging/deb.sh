#!/bin/sh
# deb.sh BUILD: packs what a build folder with the prefix /usr installs, and prints the .deb's path.
set -eu
umask 022

top=$(CDPATH='' cd -- "$(dirname -- "$0")/.." && pwd)
build=$(CDPATH='' cd -- "$1" && pwd)
version=$("$build/cmd/drecon" --version | cut -d ' ' -f 2)
architecture=$(dpkg --print-architecture)
package=$build/drecon_${version}_$architecture.deb

# dpkg-shlibdeps wants the layout of a source package.
work=$(mktemp -d)
trap 'rm -rf -- "$work"' EXIT
cd "$work"
root=debian/drecon
mkdir -p $root/DEBIAN
echo 'Source: drecon' >debian/control

meson install -C "$build" --no-rebuild --quiet --strip --destdir "$work/$root" >&2
gzip -9n $root/usr/share/man/man1/*.1
chmod 644 $root/usr/lib/*/libdrecon.so.*.*
cat "$top/LICENSE" "$top/packaging/static-notice.txt" >$root/usr/share/doc/drecon/copyright

depends=$(dpkg-shlibdeps -O $root/usr/bin/* $root/usr/lib/*/libdrecon.so.*.*)
# shellcheck disable=SC2016 # dpkg-query expands these
built_using=$(dpkg-query -W -f '${source:Package} (= ${source:Version}), ' libc6-dev libacl1-dev \
	libarchive-dev libbz2-dev libjansson-dev liblz4-dev liblzma-dev libxxhash-dev libzstd-dev \
	nettle-dev zlib1g-dev)

cat >$root/DEBIAN/control <<EOF
Package: drecon
Version: $version
Architecture: $architecture
Maintainer: ${DEBFULLNAME:-the drecon authors} <${DEBEMAIL:-drecon@localhost}>
Installed-Size: $(du -sk $root/usr | cut -f 1)
Depends: ${depends#shlibs:Depends=}
Recommends: openssh-client
Suggests: git, parallel, rsync
Built-Using: ${built_using%, }
Section: net
Priority: optional
Description: keep copies of a tree equal, sending little more than what changed
 drecon copies trees over ssh as rsync does, with traffic that grows with the
 changes and not with the tree. It also writes one-way sketches, deltas of
 archives, and codes that mend insertions and deletions.
 .
 The package includes drsync, which takes rsync's command line, the git remote
 helper, and libdrecon with its header.
EOF
echo "libdrecon 0 drecon (>= $version)" >$root/DEBIAN/shlibs
echo 'activate-noawait ldconfig' >$root/DEBIAN/triggers
(cd $root && find usr -type f -exec md5sum {} + | sort -k 2 >DEBIAN/md5sums)

dpkg-deb --root-owner-group -Zxz -z2 --build $root "$package" >/dev/null
echo "$package"
