import { UDEV_GROUP, UDEV_RULE_FILE, udevRule } from "@acr122l/ccid-transport/internal";
import { type Finding, ok, problem } from "./finding.js";
import { type AcsDevice, account, hasUdevd, isContainer, lastSystemGid, USB_NODES } from "./linux.js";
import type { System } from "./system.js";

/** Where libccid's udev rule puts every smart card reader. */
const PCSCD_GROUP = "pcscd";
const GROUP_READS_AND_WRITES = 0o060;

/** A mount, unlike `--device`, also shows the new node that a replugged reader gets. 189 is USB's major number. */
export const CONTAINER_CURE: readonly string[] = [
  "Start the container with the host's USB devices. For Docker:",
  `  -v ${USB_NODES}:${USB_NODES} --device-cgroup-rule='c 189:* rmw'`,
];

/** Whether this user can open the device's node. */
export function checkAccess(system: System, reader: AcsDevice): Finding {
  const { node } = reader;
  const refusal = system.refusal(node);
  if (refusal === undefined) return ok("access", `This user may open ${node}.`);
  const stats = system.stat(node);
  if (refusal === "ENOENT") return missingNode(system, node);
  // Only the device filter of a control group says EPERM, and it binds root too.
  if (refusal === "EPERM") {
    const cure = isContainer(system)
      ? CONTAINER_CURE
      : ["If this is a systemd service, add to its unit:", "  DeviceAllow=char-usb_device rw"];
    return problem("device-filter", `A device filter keeps this process from ${node}.`, ...cure);
  }
  if (!stats) {
    return problem(
      "permission",
      `This user may not look into the folder of ${node}.`,
      `  sudo chmod a+rx ${USB_NODES} ${USB_NODES}/*`,
    );
  }

  const { mode, uid, gid } = stats;
  const group = account(system, "group", gid)?.name;
  const owner = `${account(system, "passwd", uid)?.name ?? uid}:${group ?? gid}`;
  const message = `This user may not open ${node} (${owner}, mode ${(mode & 0o777).toString(8)}).`;
  const groupMay = (mode & GROUP_READS_AND_WRITES) === GROUP_READS_AND_WRITES;
  if (system.uid === uid || (groupMay && system.groups.includes(gid))) {
    return problem(
      "permission",
      message,
      "Check the node's mode, and the log of SELinux or AppArmor. A snap needs raw-usb.",
    );
  }
  if (group === PCSCD_GROUP) {
    const cause = `libccid's udev rule has given it to ${PCSCD_GROUP}, and overrides any earlier rule without ":=".`;
    return problem("permission", `${message} ${cause}`, ...ruleCure(system, reader));
  }
  // Nobody should join root's group for the sake of a reader.
  return problem(
    "permission",
    message,
    ...(groupMay && gid !== 0 ? groupCure(system, gid) : ruleCure(system, reader)),
  );
}

function missingNode(system: System, node: string): Finding {
  const message = system.stat(USB_NODES) ? `${node} is missing.` : `There is no ${USB_NODES}.`;
  const cure = isContainer(system)
    ? CONTAINER_CURE
    : [
        "A systemd service must not have PrivateDevices=yes. Otherwise, have the kernel fill /dev:",
        "  sudo mount -t devtmpfs devtmpfs /dev",
      ];
  return problem(
    "no-device-node",
    `The kernel has the reader, but this process cannot reach it. ${message}`,
    ...cure,
  );
}

function groupCure(system: System, gid: number): string[] {
  if (isContainer(system)) return ["Start the container in the device's group:", `  --group-add ${gid}`];
  const group = account(system, "group", gid);
  const name = group?.name ?? `${gid}`;
  if (group?.members.includes(userOf(system))) {
    return [`This user has joined ${name} since this session began. Log in again, or restart the service.`];
  }
  return ["Join the device's group, and log in again:", joinCommand(system, name)];
}

function ruleCure(system: System, { node, usbId }: AcsDevice): string[] {
  const install = [
    `  echo '${udevRule(usbId)}' | sudo tee -a ${UDEV_RULE_FILE}`,
    "  sudo udevadm control --reload && sudo udevadm trigger --attr-match=idVendor=072f",
  ];
  if (isContainer(system)) {
    return [
      "The host sets the permissions. Run there:",
      ...install,
      "Then start the container in that group:",
      `  --group-add "$(getent group ${UDEV_GROUP} | cut -d: -f3)"`,
    ];
  }
  const group = account(system, "group", UDEV_GROUP);
  const create = group
    ? []
    : [`  sudo ${isBusyBox(system) ? "addgroup -S" : "groupadd --system"} ${UDEV_GROUP}`];
  const join = group?.members.includes(userOf(system))
    ? []
    : [joinCommand(system, UDEV_GROUP), "Then log in again."];
  if (hasUdevd(system)) {
    const renumber = group ? systemGroupCure(system, group.id) : [];
    return [...renumber, `Give the reader to the group ${UDEV_GROUP}:`, ...create, ...install, ...join];
  }
  return [
    "No udevd runs, so a udev rule would do nothing. With mdev, put this line first in /etc/mdev.conf:",
    `  bus/usb/[0-9]+/[0-9]+ root:${UDEV_GROUP} 660`,
    "It covers every USB device from its next plugging. Without mdev, repeat the chgrp after each one:",
    ...create,
    `  sudo chgrp ${UDEV_GROUP} ${node} && sudo chmod 660 ${node}`,
    ...join,
  ];
}

/** Renumbering keeps the group's members, which deleting it and making it again would not. */
function systemGroupCure(system: System, gid: number): string[] {
  let free = lastSystemGid(system);
  if (gid <= free) return [];
  while (account(system, "group", free)) free--;
  return [
    `${UDEV_GROUP} is no system group, and systemd 258 ignores a rule that names such a group. Make it one, and log in again:`,
    `  sudo groupmod --gid ${free} ${UDEV_GROUP}`,
  ];
}

function joinCommand(system: System, group: string): string {
  return isBusyBox(system)
    ? `  sudo addgroup ${userOf(system)} ${group}`
    : `  sudo usermod -aG ${group} ${userOf(system)}`;
}

function userOf(system: System): string {
  return account(system, "passwd", system.uid)?.name ?? "USER";
}

function isBusyBox(system: System): boolean {
  return system.stat("/bin/busybox") !== undefined && system.stat("/usr/sbin/usermod") === undefined;
}
