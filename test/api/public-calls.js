// Lists every public call that takes an object with fields, from the declarations that the packages publish.
import ts from "typescript";
import { PACKAGES, publicEntryPoints } from "../../scripts/workspace.js";

/** Objects that have fields, and are not written out by whoever makes the call. */
const NOT_OPTIONS = [
  // Made by the library, which refuses an unknown field there.
  "FirmwareProfile",
  "CcidReply",
  "FontSource",
  "Signature",
  // Pictures, often another library's. Each field is required.
  "Bitmap",
  "GreyImage",
  // What the mechanism under test is made of.
  "NfcErrorOptions",
  "Shape",
];

const entries = PACKAGES.flatMap(publicEntryPoints);
const program = ts.createProgram(
  entries.map(({ file }) => file),
  { module: ts.ModuleKind.NodeNext, strict: true },
);
const checker = program.getTypeChecker();

const isOurs = (symbol) =>
  symbol.declarations?.some((each) => !each.getSourceFile().fileName.includes("/node_modules/")) ?? true;
const signaturesOf = (type) => type.getNonNullableType().getCallSignatures();
const typeOf = (symbol) => checker.getTypeOfSymbol(symbol);

function membersOf(type) {
  const known = (checker.getBaseConstraintOfType(type) ?? type).getNonNullableType();
  return known.isUnion() ? known.types : [known];
}

/** Options have no methods. A link, a font or a card has. */
function isOptions(type) {
  if (!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) return false;
  if (NOT_OPTIONS.includes(type.aliasSymbol?.name ?? type.symbol?.name)) return false;
  const fields = type.getProperties();
  return (
    fields.length > 0 && fields.every((field) => isOurs(field) && !(field.flags & ts.SymbolFlags.Method))
  );
}

/** For each field in a type, at any depth: its name, and a way to build a value that has another key in its place. */
function fieldsIn(type, above = []) {
  return membersOf(type).flatMap((member) => {
    if (checker.isArrayType(member)) {
      const fields = fieldsIn(checker.getTypeArguments(member)[0], above);
      return fields.map((field) => ({ ...field, holding: (keys) => [field.holding(keys)] }));
    }
    // A type that holds itself is followed once.
    if (!isOptions(member) || new Set(above).size < above.length) return [];
    const literals = member.getProperties().filter((field) => typeOf(field).isStringLiteral());
    return member.getProperties().flatMap((field) => {
      const others = literals.filter((other) => other !== field);
      const rest = Object.fromEntries(others.map((other) => [other.name, typeOf(other).value]));
      const nested = fieldsIn(typeOf(field), [...above, field.name]).map((inner) => ({
        ...inner,
        path: `${field.name}.${inner.path}`,
        holding: (keys) => ({ ...rest, [field.name]: inner.holding(keys) }),
      }));
      return [{ name: field.name, path: field.name, holding: (keys) => ({ ...rest, ...keys }) }, ...nested];
    });
  });
}

/** A value of roughly the right type, for an argument that is not the one under test. */
function standInFor(type) {
  const members = membersOf(type);
  const literal = members.find((member) => member.isLiteral());
  if (literal) return literal.value;
  if (members.some((member) => member.symbol?.name === "Uint8Array")) return new Uint8Array(16);
  const [first] = members;
  if (first.flags & ts.TypeFlags.Number) return 1;
  if (first.flags & ts.TypeFlags.String) return "text";
  if (first.flags & ts.TypeFlags.BooleanLike) return true;
  if (checker.isArrayType(first)) return [];
  return signaturesOf(first).length > 0 ? async () => {} : {};
}

function callsOf(signatures, call) {
  return signatures.flatMap((signature) => {
    const types = signature.getParameters().map(typeOf);
    const fields = types.flatMap((type, argument) => fieldsIn(type).map((field) => ({ ...field, argument })));
    return fields.length > 0 ? [{ ...call, fields, standIns: () => types.map(standInFor) }] : [];
  });
}

/** The methods of a type, and those of its `ndef`, whose options depend on the family. */
function methodsOf(type, call) {
  return type
    .getProperties()
    .filter(isOurs)
    .flatMap((member) => {
      const inner = { ...call, path: [...call.path, member.name] };
      if (member.name === "ndef") return methodsOf(typeOf(member), inner);
      return callsOf(signaturesOf(typeOf(member)), inner);
    });
}

function callsOfExport(module, exported) {
  const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
  const { name } = exported;
  const isPublic = ({ declaration }) =>
    !declaration || !(ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Private);
  const isType = symbol.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface);
  const value = symbol.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Function) ? typeOf(symbol) : undefined;
  return [
    ...callsOf(value?.getCallSignatures() ?? [], { module, path: [name] }),
    ...callsOf(value?.getConstructSignatures().filter(isPublic) ?? [], { module, path: [name], isNew: true }),
    ...(value ? methodsOf(value, { module, path: [name] }) : []),
    ...(isType ? methodsOf(checker.getDeclaredTypeOfSymbol(symbol), { owner: name, path: [] }) : []),
  ];
}

const all = entries.flatMap(({ module, file }) =>
  checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))
    .flatMap((exported) => callsOfExport(module, exported)),
);

/**
 * The calls by name. One has either the `module` that exports it or the type that is its `owner`, and a `path`
 * from there.
 */
export const PUBLIC_CALLS = new Map(
  all.map((call) => [`${call.isNew ? "new " : ""}${[call.owner ?? [], call.path].flat().join(".")}`, call]),
);
