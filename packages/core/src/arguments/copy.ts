import { type Field, fieldsOf, hasFields, type Shape } from "./shape.js";
import { resemblesField } from "./slips.js";

/** What copying has come across. */
export interface Findings {
  unknownKeys: string[] | undefined;
}

/** A dump is a list of lists, and nothing is deeper. The limit also ends a list that holds itself. */
const LIST_DEPTH = 2;
/** An instance of a class may come with every command, so its getters are listed only once. */
const gettersByPrototype = new WeakMap<object, readonly string[]>();

/**
 * Copies an argument, so that the caller may reuse a buffer or wipe a key while the call waits. An object that has
 * no shape, such as a signal, a lock or a font, stays itself.
 */
export function copyOf(
  value: unknown,
  shape: Shape | null | undefined,
  findings: Findings,
  depth: number = LIST_DEPTH,
): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Uint8Array) return new Uint8Array(value);
  if (Array.isArray(value))
    return depth === 0 ? value : value.map((item) => copyOf(item, shape, findings, depth - 1));
  if (!shape || !hasFields(value)) return value;
  // A signal in the place of `{ signal }` can mean only one thing.
  if (value instanceof AbortSignal && "signal" in shape.fields) return { signal: value };
  return copyFields(value, shape.variantOf?.(value) ?? shape, findings);
}

function copyFields(holder: Record<string, unknown>, shape: Shape, findings: Findings): object {
  const fields = fieldsOf(shape);
  const copy: Record<string, unknown> = {};
  // By name, so that a getter of a class counts too.
  for (const name in fields) {
    const value = holder[name];
    if (value === undefined) continue;
    const { take, holds } = fields[name] as Field;
    const taken = take ? take(value, name) : copyOf(value, holds, findings);
    copy[name] = typeof taken === "function" ? taken.bind(holder) : taken;
  }
  const copyUnknown = (key: string) => {
    if (Object.hasOwn(fields, key) || key === "__proto__") return;
    const value = unknownValue(holder, key);
    if (value === undefined) return;
    copy[key] = value;
    findings.unknownKeys ??= [];
    findings.unknownKeys.push(key);
  };
  for (const key in holder) copyUnknown(key);
  // A getter may do anything, so one of a class runs only if its name looks like a field's.
  for (const key of gettersOf(Object.getPrototypeOf(holder)))
    if (resemblesField(key, shape)) copyUnknown(key);
  return copy;
}

function gettersOf(prototype: object | null): readonly string[] {
  if (prototype === null || prototype === Object.prototype) return [];
  let names = gettersByPrototype.get(prototype);
  if (!names) {
    const own = Object.entries(Object.getOwnPropertyDescriptors(prototype)).filter(([, { get }]) => get);
    names = [...own.map(([name]) => name), ...gettersOf(Object.getPrototypeOf(prototype))];
    gettersByPrototype.set(prototype, names);
  }
  return names;
}

/** A configuration object may have a getter that throws, which is none of the call's business. */
function unknownValue(holder: Record<string, unknown>, key: string): unknown {
  try {
    return holder[key];
  } catch {
    return undefined;
  }
}
