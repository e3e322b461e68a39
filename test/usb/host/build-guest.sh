#!/usr/bin/env bash
# Leaves Debian's kernel, its modules and an initramfs in the folder given. Installs nothing.
set -euo pipefail
export PATH=$PATH:/usr/sbin:/sbin
here=$(cd "$(dirname "$0")" && pwd)
mkdir -p "$1"
cd "$1"

if [ ! -d kernel ]; then
  # The image's package name carries its version, so the metapackage is asked for it.
  package=$(apt-cache depends linux-image-amd64 | sed -n 's/^ *Depends: \(linux-image-.*\)/\1/p')
  if [ -z "$package" ]; then
    echo "apt knows no linux-image-amd64. The USB suite needs Debian on x64, after apt-get update." >&2
    exit 1
  fi
  rm -rf unpacked ./*.deb
  apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$package"
  dpkg-deb --extract ./*.deb unpacked
  rm ./*.deb
  # Newer packages keep their modules under /usr.
  [ -d unpacked/lib ] || ln -s usr/lib unpacked/lib
  depmod --basedir unpacked "$(ls unpacked/lib/modules)"
  cp unpacked/boot/vmlinuz-* unpacked/vmlinuz
  mv unpacked kernel
fi

# The initramfs holds just what mounting the host's files takes.
rm -rf initramfs
mkdir -p initramfs/{bin,modules,root}
cp /bin/busybox initramfs/bin/
install -m 755 "$here/../guest/init" initramfs/init
modprobe --dirname kernel --set-version "$(ls kernel/lib/modules)" --show-depends --all virtio_pci 9pnet_virtio 9p |
  while read -r verb module _; do
    name=$(basename "$module")
    if [ "$verb" = insmod ] && [ ! -e "initramfs/modules/$name" ]; then
      cp "$module" initramfs/modules/
      echo "$name" >>initramfs/modules/load-order
    fi
  done
(cd initramfs && find . | cpio --create --format=newc --quiet) >initramfs.cpio
