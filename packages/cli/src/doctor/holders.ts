import { PN533_DRIVER } from "@acr122l/ccid-transport/internal";
import { type Finding, note, ok, problem } from "./finding.js";
import { type AcsDevice, hasOpen, type Process, processes } from "./linux.js";
import type { System } from "./system.js";

const PROGRAM = "usbfs";
const BLACKLIST = `  echo 'blacklist ${PN533_DRIVER}' | sudo tee /etc/modprobe.d/acr122l.conf`;
const STOP_PCSCD = [
  "Stop it, and keep it from starting again:",
  "  sudo systemctl disable --now pcscd.socket pcscd.service",
  "Without systemd, end the process and remove its init script.",
];

/** Who has the reader's interface. */
export function checkHolder(system: System, { node, drivers, isBeingProbed }: AcsDevice): Finding[] {
  const all = processes(system);
  const pcscd = all.find(({ name }) => name === "pcscd");
  if (drivers.includes(PROGRAM))
    return [
      heldBy(
        all.filter((one) => hasOpen(system, one, node)),
        pcscd,
      ),
    ];

  const driver = drivers.find(Boolean);
  if (isBeingProbed) return [stuckInProbe()];
  const findings = [driver ? kernelDriver(driver) : ok("free", "No other program holds the reader.")];
  // The socket starts it for any program that asks for a smart card, a browser for one.
  if (pcscd || system.stat("/run/pcscd/pcscd.comm")) {
    const state = pcscd ? "is running" : "starts on demand";
    findings.push(note("pcscd-idle", `pcscd ${state}, and may take the reader at any time.`, ...STOP_PCSCD));
  }
  return findings;
}

function heldBy(holders: readonly Process[], pcscd: Process | undefined): Finding {
  if (pcscd && (holders.length === 0 || holders.includes(pcscd))) {
    const hedge = holders.length === 0 ? "Most likely " : "";
    return problem("pcscd", `${hedge}pcscd (process ${pcscd.pid}) holds the reader.`, ...STOP_PCSCD);
  }
  if (holders.length === 0) {
    return problem(
      "busy",
      "Another program holds the reader. It is another user's, or outside this container.",
      "Run doctor as root on the host to see which. Often it is pcscd.",
    );
  }
  const names = holders.map(({ pid, name }) => `${name} (process ${pid})`).join(" or ");
  return problem(
    "busy",
    `The reader is held by ${names}.`,
    "End that program. A reader serves one at a time.",
  );
}

function kernelDriver(name: string): Finding {
  return note(
    "kernel-driver",
    `The kernel's ${name} has the reader. It is detached at each opening, and gets the reader back afterwards.`,
    ...(name === PN533_DRIVER ? ["To keep it away for good:", BLACKLIST] : []),
  );
}

function stuckInProbe(): Finding {
  return problem(
    "kernel-probe",
    `The kernel's ${PN533_DRIVER} is waiting for an answer from the reader, and cannot be detached until then.`,
    "If this lasts, unplug the reader. To keep that driver away:",
    BLACKLIST,
    `  sudo modprobe -r ${PN533_DRIVER}`,
  );
}
