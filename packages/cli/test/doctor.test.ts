import { readFileSync } from "node:fs";
import { udevRule } from "@acr122l/ccid-transport/internal";
import { describe, expect, test } from "vitest";
import { explainUsbError } from "../../ccid-transport/src/libusb/errors.js";
import { examine } from "../src/doctor/examine.js";
import { run, start } from "./cli.js";

const SYS = "/sys/bus/usb/devices";
const NODE = "/dev/bus/usb/001/004";
const PLUGDEV = 46;
const READER = { port: "1-1.2", vendorId: 0x072f, productId: 0x2206, deviceVersion: 0x100 };

const attached = (port, devnum, idProduct = "2206") => ({
  [`${SYS}/${port}/idVendor`]: "072f",
  [`${SYS}/${port}/idProduct`]: idProduct,
  [`${SYS}/${port}/busnum`]: "1",
  [`${SYS}/${port}/devnum`]: `${devnum}`,
  [`${SYS}/${port}:1.0/bInterfaceClass`]: "0b",
});
const DESKTOP = {
  [`${SYS}/usb1/idVendor`]: "1d6b",
  "/dev/bus/usb/001/001": { mode: 0o20664, uid: 0, gid: 0 },
  "/run/udev/control": "",
  "/proc/1/comm": "systemd",
  "/etc/passwd": "root:x:0:0::/root:/bin/sh\npi:x:1000:1000::/home/pi:/bin/sh",
  "/etc/group": "root:x:0:\nplugdev:x:46:",
};
const node = (mode, gid, refusal) => ({ [NODE]: { mode: 0o20000 | mode, uid: 0, gid, refusal } });
const WORKING = { ...DESKTOP, ...attached("1-1.2", 4), ...node(0o660, PLUGDEV) };
const FORBIDDEN = { ...WORKING, ...node(0o664, 0, "EACCES") };
const CONTAINER = { "/.dockerenv": "", "/run/udev/control": undefined };
const driver = (name) => ({ [`${SYS}/1-1.2:1.0/driver`]: { link: `../../../bus/usb/drivers/${name}` } });
const holder = (pid, name) => ({ [`/proc/${pid}/comm`]: name, [`/proc/${pid}/fd/7`]: { link: NODE } });

/** A machine whose files are `tree`. A folder exists if something is in it. */
function systemOf(tree, facts) {
  const paths = Object.keys(tree).filter((path) => tree[path] !== undefined);
  const list = (folder) => [
    ...new Set(
      paths
        .filter((path) => path.startsWith(`${folder}/`))
        .map((path) => path.slice(folder.length + 1).split("/")[0]),
    ),
  ];
  return {
    platform: "linux",
    arch: "arm",
    uid: 1000,
    groups: [1000],
    libusb: { readers: [READER] },
    list,
    read: (path) => (typeof tree[path] === "string" ? tree[path] : undefined),
    readLink: (path) => tree[path]?.link,
    stat: (path) => (paths.includes(path) || list(path).length > 0 ? Object(tree[path]) : undefined),
    refusal: (path) => (tree[path] ? tree[path].refusal : "ENOENT"),
    ...facts,
  };
}

function diagnose(tree, facts, port) {
  const findings = examine(systemOf(tree, facts), port);
  const ids = (wanted) => findings.filter(({ level }) => level === wanted).map(({ id }) => id);
  const text = findings.flatMap(({ message, cure }) => [message, ...cure]).join("\n");
  return { problems: ids("problem"), notes: ids("note"), text, findings };
}

test("a reader that will open has nothing to note", () => {
  expect(diagnose(WORKING).findings.map(({ id, level, port }) => [id, level, port])).toEqual([
    ["libusb", "ok", undefined],
    ["reader", "ok", "1-1.2"],
    ["access", "ok", "1-1.2"],
    ["free", "ok", "1-1.2"],
  ]);
});

const failing = (failure) => ({ libusb: { failure } });
const BUSYBOX = { "/run/udev/control": undefined, "/bin/busybox": "", "/etc/group": "root:x:0:" };

test.each([
  ["no reader", DESKTOP, {}, "no-reader", /cable/],
  [
    "no reader under WSL",
    { ...DESKTOP, "/proc/version": "5.15-microsoft-standard" },
    {},
    "no-reader",
    /usbipd/,
  ],
  ["no USB at all", {}, {}, "no-usb-bus", /Mount sysfs/],
  [
    "F1: root's node",
    FORBIDDEN,
    {},
    "permission",
    /root:root, mode 664.*echo 'SUBSYSTEM.*usermod -aG plugdev pi/s,
  ],
  ["F1: no such group", { ...FORBIDDEN, "/etc/group": "" }, {}, "permission", /groupadd --system plugdev/],
  [
    "F1: libccid's rule has taken the node",
    { ...WORKING, ...node(0o660, 120, "EACCES"), "/etc/group": "plugdev:x:46:pi\npcscd:x:120:" },
    { groups: [PLUGDEV] },
    "permission",
    /root:pcscd, mode 660\)\. libccid's udev rule.*"2206", MODE="0660", GROUP:="plugdev"' \| sudo tee -a/s,
  ],
  [
    "F1: plugdev is no system group",
    { ...FORBIDDEN, "/etc/group": "render:x:999:\nplugdev:x:1001:pi" },
    {},
    "permission",
    /no system group.*groupmod --gid 998 plugdev/s,
  ],
  [
    "F1: not in the group",
    { ...WORKING, ...node(0o660, PLUGDEV, "EACCES") },
    {},
    "permission",
    /Join the device's group/,
  ],
  [
    "F1: in the group since the login",
    { ...WORKING, ...node(0o660, PLUGDEV, "EACCES"), "/etc/group": "plugdev:x:46:ann,pi" },
    {},
    "permission",
    /has joined plugdev/,
  ],
  [
    "the mode allows it",
    { ...WORKING, ...node(0o660, PLUGDEV, "EACCES") },
    { groups: [PLUGDEV] },
    "permission",
    /SELinux/,
  ],
  [
    "mdev's default",
    { ...WORKING, ...node(0o660, 0, "EACCES"), ...BUSYBOX },
    {},
    "permission",
    /mdev\.conf.*addgroup pi plugdev/s,
  ],
  [
    "root's node in a container",
    { ...FORBIDDEN, ...CONTAINER },
    {},
    "permission",
    /The host sets.*SUBSYSTEM.*--group-add/s,
  ],
  [
    "another group in a container",
    { ...WORKING, ...node(0o660, 85, "EACCES"), ...CONTAINER },
    {},
    "permission",
    /--group-add 85/,
  ],
  [
    "a container's device filter",
    { ...WORKING, ...node(0o666, 0, "EPERM"), ...CONTAINER },
    {},
    "device-filter",
    /c 189:\* rmw/,
  ],
  [
    "a service's device filter",
    { ...WORKING, ...node(0o666, 0, "EPERM") },
    {},
    "device-filter",
    /DeviceAllow/,
  ],
  [
    "a container without the nodes",
    { ...WORKING, ...CONTAINER, [NODE]: undefined, "/dev/bus/usb/001/001": undefined },
    { libusb: { readers: [] } },
    "no-device-node",
    /There is no \/dev\/bus\/usb.*-v \/dev\/bus\/usb:/s,
  ],
  [
    "a container with the node of before a replug",
    { ...WORKING, ...CONTAINER, [NODE]: undefined },
    {},
    "no-device-node",
    /004 is missing/,
  ],
  [
    "F1: pcscd",
    { ...WORKING, ...driver("usbfs"), ...holder(612, "pcscd") },
    {},
    "pcscd",
    /^pcscd \(process 612\).*pcscd\.socket/ms,
  ],
  [
    "pcscd, whose files are root's",
    { ...WORKING, ...driver("usbfs"), "/proc/612/comm": "pcscd" },
    {},
    "pcscd",
    /Most likely/,
  ],
  [
    "another program beside an idle pcscd",
    { ...WORKING, ...driver("usbfs"), "/proc/612/comm": "pcscd", ...holder(900, "nfc-poll") },
    {},
    "busy",
    /held by nfc-poll \(process 900\)/,
  ],
  ["a program that cannot be seen", { ...WORKING, ...driver("usbfs") }, {}, "busy", /as root/],
  [
    "F1: a probe of pn533_usb that waits",
    { ...WORKING, ...driver("pn533_usb") },
    {},
    "kernel-probe",
    /unplug/,
  ],
  ["USBGuard", { ...WORKING, [`${SYS}/1-1.2/authorized`]: "0" }, {}, "not-authorized", /1-1\.2\/authorized/],
  [
    "too little power",
    { ...WORKING, [`${SYS}/1-1.2:1.0/bInterfaceClass`]: undefined },
    {},
    "not-configured",
    /dmesg/,
  ],
  ["libusb does not list it", WORKING, { libusb: { readers: [] } }, "not-listed", /lsusb -v -d 072f:2206/],
  [
    "glibc without libudev",
    WORKING,
    failing("libudev.so.1: cannot open shared object file"),
    "no-libudev",
    /libudev1/,
  ],
  [
    "musl without libudev",
    WORKING,
    failing("Error loading shared library libudev.so.1"),
    "no-libudev",
    /eudev-libs/,
  ],
  [
    "no binary",
    WORKING,
    failing("No native build was found for platform=linux"),
    "no-prebuild",
    /linux on arm.*rebuild/s,
  ],
  ["an old C library", WORKING, failing("version `GLIBC_2.28' not found"), "usb-module", /GLIBC_2\.28/],
  [
    "32-bit Raspberry Pi OS Bullseye",
    WORKING,
    failing(
      "/lib/arm-linux-gnueabihf/libc.so.6: version `GLIBC_2.34' not found (required by node.napi.armv7.node)",
    ),
    "usb-module",
    /needs glibc 2\.34.*Bookworm.*--build-from-source/s,
  ],
  ["a bundle", WORKING, failing("Cannot find module 'usb'"), "no-usb-module", /bundle/],
  ["a sandbox", WORKING, failing("libusb_init returned -99"), "libusb-init", /netlink/],
  ["no reader on macOS", {}, { platform: "darwin", libusb: { readers: [] } }, "no-reader", /cable/],
])("%s is the one problem, with its cure", (_, tree, facts, id, words) => {
  const { problems, text } = diagnose(tree, facts);
  expect(problems).toEqual([id]);
  expect(text).toMatch(words);
});

test.each([
  [
    "F1: pn533_usb",
    {
      ...WORKING,
      ...attached("1-1.2", 4, "2200"),
      ...driver("pn533_usb"),
      [`${SYS}/1-1.2:1.0/nfc/nfc0`]: "",
    },
    {},
    "kernel-driver",
    /blacklist/,
  ],
  ["no udevd", { ...WORKING, "/run/udev/control": undefined }, {}, "no-udevd", /needs none/],
  [
    "a pcscd that has not taken it",
    { ...WORKING, "/proc/612/comm": "pcscd" },
    {},
    "pcscd-idle",
    /is running/,
  ],
  ["pcscd's socket", { ...WORKING, "/run/pcscd/pcscd.comm": "" }, {}, "pcscd-idle", /on demand/],
  ["Windows", {}, { platform: "win32" }, "platform", /WinUSB/],
])("%s is only a note", (_, tree, facts, id, words) => {
  const { problems, notes, text } = diagnose(tree, facts);
  expect([problems, notes]).toEqual([[], [id]]);
  expect(text).toMatch(words);
});

test("without udevd, no udev rule is offered", () => {
  expect(diagnose({ ...FORBIDDEN, ...BUSYBOX }).text).not.toContain("SUBSYSTEM");
});

test("every obstacle is named at once", () => {
  const tree = { ...FORBIDDEN, ...driver("usbfs"), "/proc/612/comm": "pcscd" };
  expect(diagnose(tree, failing("libudev.so.1")).problems).toEqual(["no-libudev", "permission", "pcscd"]);
});

test("an ACS device of another kind is mentioned when there is no reader", () => {
  expect(diagnose({ ...DESKTOP, ...attached("1-3", 9, "b100") })).toMatchObject({
    problems: ["no-reader"],
    notes: ["other-product"],
  });
});

describe("F8: two readers", () => {
  const tree = { ...WORKING, ...attached("1-1.10", 5) };

  test("each is examined", () => {
    const { findings, notes } = diagnose(tree);
    expect(findings.filter(({ level }) => level === "problem")).toMatchObject([{ port: "1-1.10" }]);
    expect(notes).toEqual(["several-readers"]);
  });

  test("or the one that is named", () => {
    expect(diagnose(tree, {}, "1-1.2")).toMatchObject({ problems: [], notes: [] });
    expect(diagnose(tree, {}, "2-1").text).toContain("Attached: 1-1.2, 1-1.10.");
  });
});

test("a system group is not renumbered", () => {
  expect(diagnose(FORBIDDEN).text).not.toContain("groupmod");
  const tree = { ...FORBIDDEN, "/etc/group": "plugdev:x:1001:", "/etc/login.defs": "SYS_GID_MAX\t1999" };
  expect(diagnose(tree).text).not.toContain("groupmod");
});

test.each(["2206", "2200"])(
  "the rule for %s is the one that the driver's error and the shipped file have",
  (id) => {
    const rule = udevRule(`072f:${id}`);
    const denied = Object.assign(new Error("LIBUSB_ERROR_ACCESS"), { errno: -3 });
    const reader = { ...READER, productId: Number.parseInt(id, 16) };
    expect(explainUsbError(denied, "open", reader).message).toContain(rule);
    const shipped = new URL("../../acr122l/linux/60-acr122l.rules", import.meta.url);
    expect(readFileSync(shipped, "utf8")).toContain(rule);
  },
);

test("the command exits with 1 when something stands in the way, in words and in JSON", async () => {
  const [words, json] = await Promise.all(
    [[], ["--json"]].map((more) => start(["doctor", ...more], { LIBUSB_INIT_ERROR: "-99" }).done),
  );
  expect(words).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^problem {2}libusb does not start/),
  });
  expect(json.status).toBe(1);
  expect(JSON.parse(json.stdout)).toMatchObject({
    ok: false,
    findings: expect.arrayContaining([expect.objectContaining({ id: "libusb-init", level: "problem" })]),
  });
});

test("the simulator needs no cure", async () => {
  const { status, stdout } = await run("doctor --simulate --json");
  expect([status, JSON.parse(stdout)]).toMatchObject([0, { ok: true, findings: [{ id: "simulated" }] }]);
});
