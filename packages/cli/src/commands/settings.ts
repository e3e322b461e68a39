import { pollingSetting } from "@acr122l/acr122l-protocol";
import { isNfcError, type Settings } from "acr122l";
import type { Register } from "../arguments.js";
import type { Context } from "../context.js";
import { UsageError } from "../errors.js";
import { unlessKey } from "../hidden-keys.js";
import { withReader } from "../session.js";

const BEHAVIOUR = /^(led|beep)/;

export const registerSettings: Register = (program, context) => {
  program
    .command("settings")
    .description("show or change what the firmware polls for, and when it beeps and blinks")
    .argument("[changes...]", "such as typeB=off beepOnCard=off")
    .action((changes: string[]) => settings(context(), changes));
};

function settings(context: Context, words: string[]): Promise<void> {
  const changes = words.map((word) => {
    const [, name, value] = /^(\w+)=(on|off)$/.exec(word) ?? [];
    if (!name) throw new UsageError(`Write a change as NAME=on or NAME=off, not "${unlessKey(word)}".`);
    return [name, value === "on"] as const;
  });
  const behaviour = changes.filter(([name]) => BEHAVIOUR.test(name));
  const polling = changes.filter(([name]) => !BEHAVIOUR.test(name));
  // An opening would otherwise undo the changes of earlier runs, before they can be shown.
  const options = { ...context.options, profile: { keepsPolling: true, ...context.options.profile } };
  return withReader({ ...context, options }, async (reader) => {
    // A wrong name among these must not show only after the others have been changed.
    pollingSetting(reader.firmware.profile).change(0, Object.fromEntries(polling));
    if (behaviour.length > 0) await reader.settings.setBehaviour(Object.fromEntries(behaviour));
    if (polling.length > 0) await reader.settings.setPolling(Object.fromEntries(polling));
    const all = {
      ...(await reader.settings.polling()),
      ...Object.fromEntries(behaviour),
      ...(await readableBehaviour(reader.settings)),
    };
    context.output.result(
      all,
      Object.entries(all).map(([name, on]) => `${name}=${on ? "on" : "off"}`),
    );
  });
}

async function readableBehaviour(settings: Settings): Promise<object> {
  return settings.behaviour().catch((error) => {
    if (isNfcError(error, "UNSUPPORTED", "COMMAND_FAILED")) return {};
    throw error;
  });
}
