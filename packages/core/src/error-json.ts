const MAX_DEPTH = 8;

/**
 * The fields that a subclass or a program has added to an error, as far as they are plain data. Bytes may be a
 * key, and an instance of a class may hold one, so both are left out.
 */
export function plainFields(source: object, parents: readonly object[] = []): Record<string, unknown> {
  const fields = Object.entries(source).map(([name, value]) => [name, plain(value, [...parents, source])]);
  return Object.fromEntries(fields.filter(([, value]) => value !== undefined));
}

function plain(value: unknown, parents: readonly object[]): unknown {
  if (value === null || ["string", "number", "boolean"].includes(typeof value)) return value;
  if (typeof value !== "object" || !mayDescend(value, parents)) return undefined;
  if (value instanceof Date) return value.toJSON();
  if (Array.isArray(value)) return value.map((item) => plain(item, [...parents, value]) ?? null);
  return Object.getPrototypeOf(value) === Object.prototype ? plainFields(value, parents) : undefined;
}

/** False where a chain of objects runs in a circle, or is too long to be of use. */
export function mayDescend(value: object, parents: readonly object[]): boolean {
  return parents.length < MAX_DEPTH && !parents.includes(value);
}
