import { fileURLToPath } from "node:url";
import { run } from "../../../usb/guest/rig.js";
import { compare } from "../../rounds.js";
import { plugIn } from "../simulators.js";

const PROGRAM = fileURLToPath(new URL("../start-up-program.js", import.meta.url));
const starting =
  (...args) =>
  async () =>
    JSON.parse(await run(process.execPath, PROGRAM, ...args));

await plugIn();
await compare("Import and open, against importing usb", {
  acr122l: starting("acr122l"),
  usb: starting("usb"),
  // As the driver loads it, which is quicker.
  "usb by require()": starting("usb", "require"),
});
process.exit();
