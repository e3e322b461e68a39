import { type Cure, NfcError } from "@acr122l/core";
import { NAME_PRODUCT } from "../common/cures.js";
import { type Measurement, measure } from "./measure.js";
import {
  MAX_PAGES,
  productOfVersion,
  ULTRALIGHT_LAYOUTS,
  ULTRALIGHT_PRODUCTS,
  type UltralightLayout,
  type UltralightModel,
  type UltralightProduct,
  VERSION_LENGTH,
} from "./products.js";
import { productOfMemory, unknownLayout } from "./recognize.js";
import { Command, type UltralightSession } from "./session.js";

/** Which product a Type 2 tag is. */
export interface UltralightIdentity {
  /** The product, among all that have a name here, or `unknown-type2`. Later releases add names. */
  readonly model: UltralightModel;
  /** The same for NXP's ten common products, and undefined for any other. This list does not grow. */
  readonly product: UltralightProduct | undefined;
  /** The name to show, such as `NTAG215`. */
  readonly name: string;
  /** The 8-byte answer to GET_VERSION, if the tag was asked and gave one. */
  readonly version: Uint8Array | undefined;
  /**
   * The number of 4-byte pages; on an unknown tag, of those that it lets be read. Pages from 256 on lie in a
   * second sector, and are out of reach.
   */
  readonly pageCount: number | undefined;
  /** User memory can be written from page 4 to this page. On an unknown tag there may be more. */
  readonly lastUserPage: number;
}

/** An identified tag. It has a measurement unless it named itself, or the caller named it. */
export interface Tag extends Partial<Measurement> {
  readonly session: UltralightSession;
  readonly model: UltralightModel;
  readonly version: Uint8Array | undefined;
  readonly layout: UltralightLayout;
}

export function knownTag(session: UltralightSession, model: UltralightModel, version?: Uint8Array): Tag {
  return { session, model, version, layout: ULTRALIGHT_LAYOUTS[model] };
}

export function isUnknown({ model }: Tag): boolean {
  return model === "unknown-type2";
}

export function identityOf(tag: Tag): UltralightIdentity {
  const { model, version, layout, measured } = tag;
  return {
    model,
    product: ULTRALIGHT_PRODUCTS.find((product) => product === model),
    name: layout.name,
    version: version?.slice(),
    pageCount: isUnknown(tag) ? measured?.length : layout.pages,
    lastUserPage: layout.lastUserPage,
  };
}

/** Asks for the version, once. If that names no product, the tag is good for nothing but reading. */
export async function identifyByVersion(session: UltralightSession): Promise<Tag> {
  const answer = await session.ask([Command.getVersion], VERSION_LENGTH);
  const version = answer instanceof NfcError ? undefined : answer;
  return knownTag(session, (version && productOfVersion(version)) ?? "unknown-type2", version);
}

/**
 * Probes a tag whose version named no product. A refusal looks like a lost frame, so each command is sent
 * twice, before and after the memory is measured, and only then does silence count.
 */
export async function identify(first: Tag): Promise<Tag> {
  const { session, version } = first;
  if (version) return remeasure(first);
  if (await startsKeyAuthentication(session)) return knownTag(session, "ultralight-c");
  const measurement = await measure(session, []);
  const second = await identifyByVersion(session);
  if (!isUnknown(second)) return second;
  if (!second.version && (await startsKeyAuthentication(session))) return knownTag(session, "ultralight-c");
  const tag = byMemory(second, measurement);
  return tag.mayGoOn ? remeasure(tag) : tag;
}

/** Looks for memory past what has been measured, such as a password has opened or lost frames have hidden. */
export async function remeasure(tag: Tag): Promise<Tag> {
  return byMemory(tag, await measure(tag.session, tag.measured ?? []));
}

export function unsupported({ layout }: Tag, feature: string): NfcError {
  if (!layout.partlyKnown) return new NfcError("UNSUPPORTED", `This tag (${layout.name}) has no ${feature}.`);
  return new NfcError("UNSUPPORTED", `This tag (${layout.name}) is not known to have ${feature}.`, {
    cure: NAME_PRODUCT,
  });
}

/** @param action - What would cover only a part, such as "reading all of it". */
export function requireOneSector({ layout }: Tag, action: string, cure?: Cure): void {
  if (layout.pages <= MAX_PAGES) return;
  throw new NfcError(
    "UNSUPPORTED",
    `This tag (${layout.name}) has a second sector, which this driver does not reach, so ${action} would ` +
      `cover only a part. ${cure?.advice ?? "Nothing was written."}`,
    { cure },
  );
}

export function byMemory({ session, version }: Tag, measurement: Measurement): Tag {
  const { measured } = measurement;
  const model = productOfMemory(session.link.uid, measured);
  // A strange version rules out the products that we know to have none.
  if (model && (!version || ULTRALIGHT_LAYOUTS[model].partlyKnown))
    return { ...knownTag(session, model, version), ...measurement };
  return {
    session,
    model: "unknown-type2",
    version,
    layout: unknownLayout(measured, version),
    ...measurement,
  };
}

async function startsKeyAuthentication(session: UltralightSession): Promise<boolean> {
  const challenge = await session.ask([Command.authenticate, 0], 9);
  if (challenge instanceof NfcError) return false;
  // The tag now waits for the rest of an authentication.
  await session.selection.reselect();
  return challenge[0] === Command.additionalFrame;
}
