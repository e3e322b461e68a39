import { type Field, fieldsOf, hasFields, type Shape } from "./shape.js";
import { nearestNames, plainly } from "./spelling.js";

/** One object among the arguments of a call. It is empty where an optional one was left out. */
export interface Place {
  /** Such as `options` or `records[0].titles[1]`. */
  readonly path: string;
  readonly shape: Shape;
  readonly object: Record<string, unknown>;
  /** Which argument it is in, and which item if that argument is a list. */
  readonly argument: number;
  readonly item: number;
}

/** A key that a call does not know, and that was plainly meant for it. */
export interface Slip {
  readonly place: Place;
  readonly key: string;
  /** Completes "did you mean". */
  readonly meant: string;
}

/** The fields that a key stands for: by its spelling, and as one of their other names. */
interface Likeness {
  readonly spelt: readonly string[];
  readonly named: readonly (readonly [field: string, test: (value: unknown) => boolean])[];
  /** False if it stands for no field, and the shape has no variants or parts in which it could. */
  readonly mayMatter: boolean;
}

const SURPLUS: Shape = { name: "an extra argument", fields: {} };
const MAX_REMEMBERED_KEYS = 1000;
/** A whole configuration object comes with every command, so each of its keys is compared only once. */
const likenesses = new WeakMap<Shape, Map<string, Likeness>>();

/** The shape of an argument. One that the call does not take may still hold its options. */
export function shapeAt(shapes: readonly (Shape | null)[], index: number): Shape | null {
  return index < shapes.length ? (shapes[index] ?? null) : SURPLUS;
}

/** A quick look, which spares a call with a whole configuration object the search for slips. */
export function mayBeSlip(key: string, shape: Shape): boolean {
  return likenessOf(key, shape).mayMatter;
}

export function resemblesField(key: string, shape: Shape): boolean {
  const { spelt, named } = likenessOf(key, shape);
  return spelt.length > 0 || named.length > 0;
}

export function placesIn(shapes: readonly (Shape | null)[], args: readonly unknown[]): Place[] {
  const places: Place[] = [];
  const visit = (value: unknown, general: Shape, path: string, argument: number, item: number) => {
    if (value !== undefined && !hasFields(value)) return;
    const object = value ?? {};
    const shape = general.variantOf?.(object) ?? general;
    places.push({ path, shape, object, argument, item });
    const fields = fieldsOf(shape);
    for (const name in fields) {
      const { holds } = fields[name] as Field;
      if (holds)
        eachOf(object[name], `${path}.${name}`, (part, at) => visit(part, holds, at, argument, item));
    }
  };
  for (let index = 0; index < Math.max(shapes.length, args.length); index++) {
    const shape = shapeAt(shapes, index);
    if (shape)
      eachOf(args[index], shape.name ?? "options", (part, at, item) => visit(part, shape, at, index, item));
  }
  return places;
}

function eachOf(value: unknown, path: string, visit: (part: unknown, path: string, item: number) => void) {
  if (!Array.isArray(value)) return visit(value, path, 0);
  for (const [index, part] of value.entries()) visit(part, `${path}[${index}]`, index);
}

export function findSlips(places: readonly Place[]): Slip[] {
  const slips: Slip[] = [];
  for (const place of places) {
    for (const key in place.object) {
      if (Object.hasOwn(place.shape.fields, key)) continue;
      const meant = meantHere(place, key) ?? meantElsewhere(place, key, places);
      if (meant) slips.push({ place, key, meant });
    }
  }
  return slips;
}

/** Beside the field that it resembles, a key is no slip: whoever gave both knows the difference. */
function meantHere({ shape, object }: Place, key: string): string | undefined {
  const { spelt, named } = likenessOf(key, shape);
  const names =
    named.length > 0 ? named.filter(([, test]) => test(object[key])).map(([name]) => name) : spelt;
  if (names.length === 0 || names.some((name) => object[name] !== undefined)) return undefined;
  return names.map((name) => `"${name}"`).join(" or ");
}

function meantElsewhere(here: Place, key: string, places: readonly Place[]): string | undefined {
  const value = here.object[key];
  let meant: string | undefined;
  for (const place of places) {
    // One record of a message says nothing about another.
    if (place === here || (place.argument === here.argument && place.item !== here.item)) continue;
    const { spelt, named } = likenessOf(key, place.shape);
    const [name] = spelt;
    if (name === undefined || named.length > 0) continue;
    const { common, default: usual } = fieldsOf(place.shape)[name] as Field;
    if (common === true || common?.(value) === false) continue;
    if (place.object[name] !== undefined || value === usual) return undefined;
    meant ??= `to put ${name === key ? "it" : `"${name}"`} in ${place.path}`;
  }
  return meant;
}

function likenessOf(key: string, shape: Shape): Likeness {
  let known = likenesses.get(shape);
  if (!known || known.size >= MAX_REMEMBERED_KEYS) {
    known = new Map();
    likenesses.set(shape, known);
  }
  let likeness = known.get(key);
  if (!likeness) {
    likeness = compare(key, shape);
    known.set(key, likeness);
  }
  return likeness;
}

function compare(key: string, shape: Shape): Likeness {
  const fields = fieldsOf(shape);
  const named = Object.entries(fields).flatMap(([field, { also = [] }]) =>
    also
      .map((other) => (typeof other === "string" ? ([other, () => true] as const) : other))
      .filter(([name]) => plainly(name) === plainly(key))
      .map(([, test]) => [field, test] as const),
  );
  const spelt = nearestNames(key, Object.keys(fields));
  const isNested = shape.variantOf !== undefined || Object.values(fields).some(({ holds }) => holds);
  return { named, spelt, mayMatter: named.length > 0 || spelt.length > 0 || isNested };
}
