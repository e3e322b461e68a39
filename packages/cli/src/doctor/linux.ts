import { posix } from "node:path";
import { isBeingProbed } from "@acr122l/ccid-transport/internal";
import type { System } from "./system.js";

// Facts about a Linux machine, with no judgement yet.

export const USB_DEVICES = "/sys/bus/usb/devices";
export const USB_NODES = "/dev/bus/usb";
const ACS = "072f";

/** A USB device of the reader's maker, as sysfs has it. */
export interface AcsDevice {
  readonly port: string;
  readonly usbId: string;
  readonly node: string;
  readonly isAuthorized: boolean;
  /** For each of its interfaces, the driver that is bound to it. `usbfs` stands for a program. */
  readonly drivers: readonly (string | undefined)[];
  /** Whether the kernel's `pn533_usb` is still setting it up. */
  readonly isBeingProbed: boolean;
}

export interface Process {
  readonly pid: string;
  readonly name: string;
}

export function acsDevices(system: System): AcsDevice[] {
  const entries = system.list(USB_DEVICES).sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
  return entries.flatMap((port) => {
    const attribute = (name: string) => system.read(`${USB_DEVICES}/${port}/${name}`) ?? "";
    if (attribute("idVendor") !== ACS) return [];
    const interfaces = entries.filter((entry) => entry.startsWith(`${port}:`));
    const drivers = interfaces
      .map((entry) => system.readLink(`${USB_DEVICES}/${entry}/driver`))
      .map((link) => link && posix.basename(link));
    return {
      port,
      usbId: `${ACS}:${attribute("idProduct")}`,
      node: `${USB_NODES}/${attribute("busnum").padStart(3, "0")}/${attribute("devnum").padStart(3, "0")}`,
      isAuthorized: attribute("authorized") !== "0",
      drivers,
      isBeingProbed: isBeingProbed(drivers.find(Boolean), (name) =>
        interfaces.some((entry) => system.stat(`${USB_DEVICES}/${entry}/${name}`)),
      ),
    };
  });
}

export function processes(system: System): Process[] {
  return system
    .list("/proc")
    .filter((pid) => /^\d+$/.test(pid))
    .map((pid) => ({ pid, name: system.read(`/proc/${pid}/comm`) ?? "?" }));
}

/** Only root sees the open files of other users. */
export function hasOpen(system: System, { pid }: Process, path: string): boolean {
  return system.list(`/proc/${pid}/fd`).some((fd) => system.readLink(`/proc/${pid}/fd/${fd}`) === path);
}

export function isContainer(system: System): boolean {
  const marks = ["/.dockerenv", "/run/.containerenv", "/run/systemd/container"];
  return (
    marks.some((path) => system.stat(path)) || /docker|kubepods|lxc/.test(system.read("/proc/1/cgroup") ?? "")
  );
}

export function hasUdevd(system: System): boolean {
  return system.stat("/run/udev/control") !== undefined;
}

/** The line of `/etc/passwd` or `/etc/group` with this name or number. */
export function account(
  system: System,
  file: "passwd" | "group",
  key: string | number,
): { name: string; id: number; members: string[] } | undefined {
  const [name, , id, members = ""] =
    (system.read(`/etc/${file}`) ?? "")
      .split("\n")
      .map((line) => line.split(":"))
      .find((fields) => fields[typeof key === "number" ? 2 : 0] === `${key}`) ?? [];
  return name === undefined ? undefined : { name, id: Number(id), members: members.split(",") };
}

/** The highest number that a system group can have. */
export function lastSystemGid(system: System): number {
  return Number(/^SYS_GID_MAX\s+(\d+)/m.exec(system.read("/etc/login.defs") ?? "")?.[1] ?? 999);
}
