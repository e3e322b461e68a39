import { afterEach, describe, expect, test, vi } from "vitest";
import {
  COMMAND_OPTIONS,
  changes,
  changesForGood,
  guardCalls,
  PROGRESS_OPTIONS,
  takeArguments,
  takeOptions,
  takes,
} from "../src/index.js";

const shapeOf = (...names) => ({ fields: Object.fromEntries(names.map((name) => [name, {}])) });
const change = (shapes, ...args) => takeArguments("change", changes(...shapes), args);

const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
afterEach(() => warn.mockClear());

describe("a near miss", () => {
  test.each([
    ["sector", "sectors"],
    ["offsets", "offset"],
    ["ofset", "offset"],
    ["offsett", "offset"],
    ["lenght", "length"],
    ["mdoe", "mode"],
    ["ignal", "signal"],
    ["irreversable", "irreversible"],
    ["protect_reads", "protectReads"],
    ["ProtectReads", "protectReads"],
    ["protecRead", "protectReads"],
    ["passwd", "password"],
    ["keya", "keyA"],
    ["timeout", "timeoutMs"],
    ["timeoutSeconds", "timeoutMs"],
    ["P1", "p1"],
  ])("%s for %s is refused by a call that changes a card", (key, name) => {
    expect(() => change([shapeOf(name, "other")], { [key]: 1 })).toThrow(
      expect.objectContaining({
        code: "INVALID_ARGUMENT",
        message: `change() does not know "${key}" in options; did you mean "${name}"? Nothing was sent.`,
      }),
    );
  });

  test.each([
    ["site", "size"],
    ["model", "mode"],
    ["date", "data"],
    ["path", "pack"],
    ["block", "block0"],
    ["blocks", "locks"],
    ["clock", "lock"],
    ["keyA", "key"],
    ["id", "uid"],
    ["p2", "p1"],
    ["timeoutId", "timeoutMs"],
    ["fromDate", "fromPage"],
    ["inProgress", "onProgress"],
    ["signature", "signal"],
    ["constructor", "count"],
  ])("%s is another word than %s, and is passed on", (key, name) => {
    expect(change([shapeOf(name)], { [key]: 1 })).toEqual([{ [key]: 1 }]);
    expect(warn).not.toHaveBeenCalled();
  });

  test("is harmless beside the real option, or without a value", () => {
    expect(change([COMMAND_OPTIONS], { timeout: 5, timeoutMs: 5000 })[0].timeoutMs).toBe(5000);
    expect(change([COMMAND_OPTIONS], { timeout: undefined })).toEqual([{}]);
  });

  test("is not excused by a similar option that is given", () => {
    expect(() => change([shapeOf("keyA", "keyB")], { keyA: 1, keyb: 2 })).toThrow('did you mean "keyB"?');
  });

  test("gets one warning from a call that changes nothing, however often it is made", () => {
    for (let calls = 0; calls < 3; calls++)
      expect(takeOptions("look", COMMAND_OPTIONS, { timeout: 5 })).toEqual({});
    expect(warn.mock.calls).toEqual([
      [
        'look() does not know "timeout" in options; did you mean "timeoutMs"? It is ignored.',
        { type: "NfcWarning", code: "UNKNOWN_OPTION" },
      ],
    ]);
  });

  test("in a strict argument is refused by any call", () => {
    expect(() => takeOptions("look", { ...COMMAND_OPTIONS, strict: true }, { timeout: 5 })).toThrow(
      "did you mean",
    );
  });

  test("never has its value quoted", () => {
    expect(() => change([shapeOf("password")], { pasword: "5EC2E7A1" })).toThrow(/^(?!.*5EC2).*did you mean/);
  });
});

test("a misspelt getter of a class is a slip, and its other getters are not run", () => {
  const connect = vi.fn();
  class Base {
    get protectRead() {
      return true;
    }
  }
  class Settings extends Base {
    get database() {
      return connect();
    }
  }
  expect(() => change([shapeOf("protectReads")], new Settings())).toThrow('did you mean "protectReads"?');
  expect(connect).not.toHaveBeenCalled();
});

describe("another name for an option", () => {
  const shape = { fields: { networkKey: { also: ["password", ["key", (value) => value.length > 3]] } } };

  test("is refused, in any case of letters", () => {
    expect(() => change([shape], { Password: "x" })).toThrow('did you mean "networkKey"?');
  });

  test("that has a test counts only for a value that passes", () => {
    expect(() => change([shape], { key: "long" })).toThrow('did you mean "networkKey"?');
    expect(change([shape], { key: "no" })).toEqual([{ key: "no" }]);
  });
});

describe("an option in the wrong place", () => {
  const inner = { fields: { frozen: { default: false } } };
  const settings = {
    name: "settings",
    fields: { protectReads: {}, id: { common: true }, inner: { holds: inner } },
  };
  const shapes = [settings, COMMAND_OPTIONS];

  test.each([
    [[{}, { protectReads: true }], "to put it in settings?"],
    [[{}, { protectRead: true }], 'to put "protectReads" in settings?'],
    [[{ timeoutMs: 5 }], "to put it in options?"],
    [[{ frozen: true }], "to put it in settings.inner?"],
    [[{}, {}, { timeoutMs: 5 }], "in an extra argument; did you mean to put it in options?"],
  ])("%j is refused", (args, advice) => {
    expect(() => change(shapes, ...args)).toThrow(advice);
  });

  test("is harmless if the right place has it too, as when one object is given twice", () => {
    const whole = { protectReads: true, timeoutMs: 5 };
    expect(change(shapes, whole, whole)).toEqual([whole, whole]);
  });

  test("is harmless if its name is an everyday word, or its value the default", () => {
    expect(change(shapes, { frozen: false }, { id: 7 })).toEqual([{ frozen: false }, { id: 7 }]);
  });

  test("with an everyday name is a slip if its value passes the field's test", () => {
    const both = [{ fields: { version: { common: Number.isInteger } } }, COMMAND_OPTIONS];
    expect(() => change(both, {}, { version: 2 })).toThrow("did you mean");
    expect(change(both, {}, { version: "1.0.3" })).toEqual([{}, { version: "1.0.3" }]);
  });

  test("is not looked for in the other items of a list", () => {
    const record = { fields: { kind: {} }, variantOf: ({ kind }) => shapeOf("kind", kind) };
    const records = [{ kind: "language" }, { kind: "uri", language: "de" }];
    expect(change([record], records)).toEqual([records]);
  });
});

describe("irreversible", () => {
  const forGood = (options) => takeArguments("lock", changesForGood(COMMAND_OPTIONS), [options]);
  const restore = { fields: { locks: { forGood: true } } };

  test.each([{ irreversible: false }, { irreversible: 0 }, { irreversible: "no" }, { irreversable: false }])(
    "%j stops a call that is always for good",
    (options) => expect(() => forGood(options)).toThrow("cannot be undone"),
  );

  test.each([{}, { irreversible: true }, { irreversible: undefined }])("%j does not", (options) => {
    expect(forGood(options)).toHaveLength(1);
  });

  test("false stops another call only if it is asked for something that is for good", () => {
    expect(() => change([restore], { locks: true, irreversible: false })).toThrow("cannot be undone");
    expect(change([restore], { locks: false, irreversible: false })).toHaveLength(1);
  });
});

describe("arguments are taken as they are", () => {
  const key = shapeOf("bytes");

  test("whatever object holds them", () => {
    const bytes = Buffer.of(1, 2);
    class Hidden {
      #bytes = bytes;
      get bytes() {
        return this.#bytes;
      }
    }
    const holders = [
      new Hidden(),
      Object.create({ bytes }),
      Object.defineProperty({}, "bytes", { value: bytes }),
    ];
    const taken = change([key, null], holders, [[bytes]]);
    bytes.fill(0);
    holders.length = 0;
    const copy = Uint8Array.of(1, 2);
    expect(taken).toEqual([[{ bytes: copy }, { bytes: copy }, { bytes: copy }], [[copy]]]);
  });

  test("but a signal stays itself, also when it is given bare or in its controller", () => {
    const controller = new AbortController();
    for (const options of [{ signal: controller.signal }, controller.signal, controller])
      expect(change([COMMAND_OPTIONS], options)[0].signal).toBe(controller.signal);
  });

  test("and a method that is a callback keeps its object", () => {
    class Progress {
      #done = 0;
      onProgress(done) {
        this.#done = done;
      }
      get done() {
        return this.#done;
      }
    }
    const progress = new Progress();
    change([PROGRESS_OPTIONS], progress)[0].onProgress(3);
    expect(progress.done).toBe(3);
  });

  test("a callback that is none is refused", () => {
    expect(() => change([PROGRESS_OPTIONS], { onProgress: true })).toThrow("onProgress must be a function.");
  });

  test("options that only somebody else's code knows reach it in the caller's own object", () => {
    const options = { depth: 2 };
    expect(change([{ ...COMMAND_OPTIONS, partial: true }], options)[0]).toBe(options);
  });

  test("an unrelated getter that throws, a list that holds itself and a parsed __proto__ do no harm", () => {
    const list = [];
    list.push(list);
    const options = Object.defineProperty(JSON.parse('{ "__proto__": { "timeoutMs": 1 } }'), "database", {
      enumerable: true,
      get: () => expect.unreachable(),
    });
    const [, taken] = change([null, COMMAND_OPTIONS], list, options);
    expect(taken.timeoutMs).toBeUndefined();
  });
});

test("a guarded method rejects instead of throwing, and is not run", async () => {
  class Purse {
    paid = [];
    async pay(cents, options) {
      this.paid.push([cents, options]);
    }
    async look() {}
  }
  guardCalls(Purse.prototype, { pay: changes(null, COMMAND_OPTIONS), look: takes() });
  const purse = new Purse();
  await expect(purse.pay(1, { timeout: 5 })).rejects.toThrow(/^Purse\.pay\(\) does not know/);
  await purse.pay(2, { timeoutMs: 5 });
  expect(purse.paid).toEqual([[2, { timeoutMs: 5 }]]);
});
