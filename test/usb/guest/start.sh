#!/usr/bin/env bash
# Usage, in the guest: start.sh KERNEL_FOLDER NODE [OPTIONS OF node --test]
set -euo pipefail
kernel=$1 node=$2
shift 2
cd "$(dirname "$0")"
export HOME=/run/home TMPDIR=/run/tmp
mkdir "$HOME" "$TMPDIR"

dmesg --console-level 1
modprobe --dirname "$kernel" --all vhci-hcd xhci-pci usbserial
# libusb learns of new devices from udevd.
/lib/systemd/systemd-udevd --daemon

# Node's own runner: vitest wants a writable checkout, and is slow to start under emulation.
"$node" --test --test-concurrency=1 --test-timeout=300000 --test-reporter=spec "$@" ./*.test.js
