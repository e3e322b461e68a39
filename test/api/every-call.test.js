import { setImmediate as nextTurn } from "node:timers/promises";
import { afterEach, describe, expect, test, vi } from "vitest";
import { createRig, OWNERS, WITHOUT_OBJECT } from "./owners.js";
import { PUBLIC_CALLS } from "./public-calls.js";

/** Judged by the verb, so that this test does not take the packages' word for it. */
const CHANGING_VERB =
  /^(write|update|set|change|create|delete|clear|format|lock|make|remove|protect|configure|restore|copy|increment|decrement|credit|debit|limitedCredit|commit|transaction)/;
const ON_A_CARD = /^(Mifare|Felica|Topaz|Type2|Ndef|PseudoApdus|\w*ClassicLink|\w+Card$)/;
/** Their arguments are a reader's profile or any object at all, not options of their own. */
const WITHOUT_OPTIONS = ["correctionsOf", "checkOptions", "Reader.open"];

/** What a door terminal's whole configuration might hold, beside any options. */
const CONFIGURATION = {
  host: "localhost",
  site: "north",
  date: "2020-02-02",
  clock: "ntp",
  debug: true,
  logLevel: "info",
  database: { table: "doors" },
  apiKey: "0123",
  inProgress: false,
  timeoutId: 7,
  user: "kiosk",
  price: 250,
};

const calls = [...PUBLIC_CALLS].filter(
  ([name, { owner }]) => !WITHOUT_OPTIONS.includes(name) && !WITHOUT_OBJECT.includes(owner),
);
const uses = new Map();

afterEach(() => vi.restoreAllMocks());

/** Two letters swapped, or upper case where a name is too short for that. */
function misspelt(name) {
  const at = [...name].findLastIndex(
    (letter, index) => index > 1 && /\D/.test(letter) && letter !== name[index - 1],
  );
  const key =
    at < 0 ? name.toUpperCase() : name.slice(0, at - 1) + name[at] + name[at - 1] + name.slice(at + 1);
  // A slip gets only one warning in a process, and many types share a method.
  uses.set(key, (uses.get(key) ?? -1) + 1);
  return key + "_".repeat(uses.get(key));
}

/** Makes the call with `keys` in the place of a field, and tells what it has said at once. */
async function prepare(call) {
  const rig = createRig();
  const root = call.owner ? await OWNERS[call.owner](rig) : await import(call.module);
  const holder = call.path.slice(0, -1).reduce((object, name) => object[name], root);
  const name = call.path.at(-1);
  const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  const run = async (field, keys) => {
    const args = call.standIns().with(field.argument, field.holding(keys));
    // Otherwise it would go on to open a reader that is attached to this machine.
    if (name === "openReader")
      args[0] = { ...args[0], ...(field.name === "port" ? { pipe: 0 } : { port: "0-0" }) };
    warn.mockClear();
    const start = async () => (call.isNew ? new holder[name](...args) : holder[name](...args));
    const ended = start().then(
      (result) => void result?.close?.(),
      (error) => error,
    );
    const error = await Promise.race([ended, nextTurn()]);
    return { error, warnings: warn.mock.calls.map(([message]) => message) };
  };
  return { rig, run };
}

test("the walk reaches functions, constructors, methods and nested fields", () => {
  const fields = (name) => PUBLIC_CALLS.get(name)?.fields.map(({ path }) => path);
  expect(fields("encodeNdef")).toContain("titles.language");
  expect(fields("new SimulatedReader")).toContain("latencyMs");
  expect(fields("MifareClassic.ndef.format")).toContain("sectors");
  expect(fields("MifareDesfire.createFile")).toContain("access.readWrite");
});

test("every type that has calls has an object to try them on", () => {
  const owners = new Set(calls.flatMap(([, { owner }]) => owner ?? []));
  expect([...owners].sort()).toEqual(Object.keys(OWNERS).sort());
});

describe.each(calls)("%s", (_, call) => {
  const changesCard = ON_A_CARD.test(call.owner ?? "") && CHANGING_VERB.test(call.path.at(-1));

  test(changesCard ? "refuses each misspelt field unsent" : "points out each misspelt field", async () => {
    const { rig, run } = await prepare(call);
    const commands = rig.commands;
    for (const field of call.fields) {
      const { error, warnings } = await run(field, { [misspelt(field.name)]: true });
      const isRefused = /did you mean/.test(error?.message);
      const said = isRefused ? [error.message, ...warnings] : warnings;
      expect(said, field.path).toEqual([expect.stringMatching(`did you mean .*"${field.name}"`)]);
      if (changesCard || isRefused) expect(error?.code, field.path).toBe("INVALID_ARGUMENT");
      if (changesCard) expect(isRefused, field.path).toBe(true);
    }
    if (changesCard) expect(rig.commands).toBe(commands);
  });

  test("says nothing about unrelated keys", async () => {
    const { run } = await prepare(call);
    for (const argument of new Set(call.fields.map((field) => field.argument))) {
      const field = call.fields.find((each) => each.argument === argument);
      const known = call.fields.map(({ name }) => name);
      const unrelated = Object.entries(CONFIGURATION).filter(([key]) => !known.includes(key));
      const { error, warnings } = await run(field, Object.fromEntries(unrelated));
      expect(warnings).toEqual([]);
      expect(error?.message ?? "").not.toMatch("did you mean");
    }
  });
});
