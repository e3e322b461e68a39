import { NfcError } from "../errors.js";
import { copyOf, type Findings } from "./copy.js";
import { fieldsOf, type Shape } from "./shape.js";
import { findSlips, mayBeSlip, type Place, placesIn, resemblesField, shapeAt } from "./slips.js";

/** What a call takes, and what it does to a card. {@link takes} and its two siblings make one. */
export interface Signature {
  /** The shape of each argument, or null for one that has no fields, such as a number or bytes. */
  readonly shapes: readonly (Shape | null)[];
  /** What the call does to a card. */
  readonly effect: "none" | "changes" | "for-good";
}

/** A {@link Signature} for each asynchronous method with arguments. The compiler reports one that is missing. */
export type Signatures<Target> = {
  readonly [Name in keyof Target as NonNullable<Target[Name]> extends (
    ...args: infer Args
  ) => Promise<unknown>
    ? Args extends []
      ? never
      : Name
    : never]-?: Signature;
};

/** Every call that changes a card heeds this key, though most do not list it. */
const CONSENT: Shape = { fields: { irreversible: {} } };

/** The signature of a call that is not known to change a card. A slip gets one warning, and is ignored. */
export function takes(...shapes: (Shape | null)[]): Signature {
  return { shapes, effect: "none" };
}

/** The signature of a call that changes a card. A slip is refused. */
export function changes(...shapes: (Shape | null)[]): Signature {
  return { shapes, effect: "changes" };
}

/** The signature of a call that can never be undone. `{ irreversible: false }` is refused too. */
export function changesForGood(...shapes: (Shape | null)[]): Signature {
  return { shapes, effect: "for-good" };
}

/**
 * Returns copies of a call's arguments as they are now, after looking in them for slips. A slip is a key that the
 * call does not know and that was plainly meant for it: a near miss of a field, another name for one, or a field
 * of another argument. Other unknown keys are harmless.
 *
 * @param call - The name of the call, for messages.
 */
export function takeArguments<Args extends unknown[]>(call: string, signature: Signature, args: Args): Args {
  const { shapes } = signature;
  const findings: Findings = { unknownKeys: undefined };
  const taken = args.map((value, index) => copyOf(value, shapeAt(shapes, index), findings)) as Args;
  if (findings.unknownKeys?.some((key) => mayMatter(key, signature)))
    judge(call, signature, placesIn(shapes, taken));
  for (let index = 0; index < args.length; index++)
    if (shapes[index]?.partial && !(args[index] instanceof AbortSignal)) taken[index] = args[index];
  return taken;
}

/** {@link takeArguments} for a call that changes no card, and has fields in one argument only. */
export function takeOptions<Options>(call: string, shape: Shape, options: Options): Options {
  return takeArguments<[Options]>(call, takes(shape), [options])[0];
}

/** {@link takeOptions} for a call that reads its options at once, and so seldom needs a copy. */
export function readOptions<Options>(call: string, shape: Shape, options: Options): Options {
  if (options instanceof AbortSignal) return takeOptions(call, shape, options);
  for (const key in options)
    if (!Object.hasOwn(shape.fields, key) && mayBeSlip(key, shape)) return takeOptions(call, shape, options);
  return options;
}

/**
 * Has each asynchronous method of an object or a prototype pass its arguments through {@link takeArguments} first.
 *
 * @param owner - What messages call the object, such as `ndef`. Default: the name of its class.
 *
 * @example
 * ```ts
 * const purse = { async pay(cents: number, options?: CommandOptions) {} };
 * guardCalls(purse, { pay: changes(null, COMMAND_OPTIONS) }, "purse");
 * await purse.pay(250, { timeout: 100 } as CommandOptions); // did you mean "timeoutMs"?
 * ```
 */
export function guardCalls<Target extends object>(
  target: Target,
  signatures: NoInfer<Signatures<Target>>,
  owner: string = target.constructor.name,
): Target {
  const methods = target as Record<string, (...args: unknown[]) => Promise<unknown>>;
  const table: Readonly<Record<string, Signature>> = signatures;
  for (const name in table) {
    const call = `${owner}.${name}`;
    const signature = table[name] as Signature;
    const method = methods[name];
    if (!method) continue;
    methods[name] = function (this: unknown, ...args) {
      try {
        return method.apply(this, takeArguments(call, signature, args));
      } catch (error) {
        return Promise.reject(error);
      }
    };
  }
  return target;
}

function mayMatter(key: string, { shapes, effect }: Signature): boolean {
  return (
    shapes.some((shape) => shape && mayBeSlip(key, shape)) ||
    (effect !== "none" && resemblesField(key, CONSENT))
  );
}

/** The slips that have had their warning. The shape tells the `ndef` of one family from another's. */
const warnings = new WeakMap<Shape, Set<string>>();

function judge(call: string, { effect }: Signature, places: readonly Place[]): void {
  for (const { place, key, meant } of findSlips(places)) {
    const problem = (where: string) => `${call}() does not know "${key}" in ${where}; did you mean ${meant}?`;
    if (effect !== "none" || place.shape.strict)
      throw new NfcError("INVALID_ARGUMENT", `${problem(place.path)} Nothing was sent.`);
    // The calls that this one makes must not warn of it again, although a partial argument keeps it.
    delete place.object[key];
    const id = place.shape.partial ? key : `${call} ${key}`;
    const given = warnings.get(place.shape) ?? new Set();
    if (given.has(id)) continue;
    warnings.set(place.shape, given.add(id));
    process.emitWarning(`${problem(place.path)} It is ignored.`, {
      type: "NfcWarning",
      code: "UNKNOWN_OPTION",
    });
  }
  if (effect === "none") return;
  if ((effect === "for-good" || places.some(asksForGood)) && places.some(forbidsIrreversible)) {
    throw new NfcError(
      "INVALID_ARGUMENT",
      `What ${call}() is asked to do cannot be undone, and "irreversible" says no. Nothing was sent. ` +
        "If you mean it, leave that option out or set it to true.",
    );
  }
}

function asksForGood({ shape, object }: Place): boolean {
  return Object.entries(fieldsOf(shape)).some(([name, { forGood }]) => forGood && object[name]);
}

function forbidsIrreversible({ object }: Place): boolean {
  return Object.keys(object).some((key) => object[key] !== true && resemblesField(key, CONSENT));
}
