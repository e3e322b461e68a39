import { checkChoice, checkInteger, NfcError } from "@acr122l/core";
import { PLAIN, type Traits, withTraits } from "./traits.js";
import { UNIT_NAMES, UNITS, type Unit, type UnitName, unitOfVersion } from "./units.js";

/** The readers that the simulator plays. */
export type ModelName = "acr122l" | "acr1222l-v3" | "acr1222l-v4" | "acr122u";

/** How much of the card protocols the simulated reader does by itself. */
export type SimulatedLevel = "short-apdu" | "extended-apdu" | "tpdu";

/** Which reader to play, and the points on which real ones are not known. */
export interface ModelOptions {
  /** Default `acr122l`, the firmware of the vendor's manual. */
  readonly model?: ModelName | undefined;
  /** A real ACR122U or one of its kin, as its owner has logged it. The model then is `acr122u`. */
  readonly unit?: UnitName | undefined;
  /** Traits to change. Every model takes each of them, since nobody knows which an ACR122L-USB has. */
  readonly traits?: Partial<Traits> | undefined;
  /** Another version string. An ACR122U takes on the quirks of that version, such as `ACR122U203`. */
  readonly version?: string | undefined;
  /** Default `short-apdu`. At `tpdu` the reader leaves voltage, PPS and parameters to the host too. */
  readonly exchangeLevel?: SimulatedLevel | undefined;
  /** `dwMaxCCIDMessageLength`, from 271 to 65,554. Default 271. */
  readonly maxMessageLength?: number | undefined;
}

export interface Model {
  readonly version: string;
  /** Each generation refuses what only another is known to have. */
  readonly generation: "manual" | "later" | "acr122u";
  readonly graphics: "rows" | "tiles" | "none";
  readonly productId: number;
  readonly productName: string;
  /** `bcdDevice`. On an ACR122U it is the firmware version. */
  readonly deviceVersion: number;
  readonly slotCount: number;
  readonly exchangeLevel: SimulatedLevel;
  readonly maxMessageLength: number;
  readonly traits: Traits;
  /** Firmware 1.x has a SAM in slot 0, and an older PN532. */
  readonly isTouchatag: boolean;
}

const ACR1222L = { productId: 0x2206, productName: "ACR1222L 3S CL Reader", slotCount: 4 };

const MODELS: Readonly<
  Record<
    ModelName,
    Pick<Model, "version" | "generation" | "graphics" | "productId" | "productName" | "slotCount">
  >
> = {
  acr122l: { ...ACR1222L, version: "ACR122L-USB V301", generation: "manual", graphics: "rows" },
  "acr1222l-v3": { ...ACR1222L, version: "ACR1222L-U V314.00", generation: "later", graphics: "rows" },
  // No whole 4xx string has been published; this one follows the pattern of 3xx.
  "acr1222l-v4": { ...ACR1222L, version: "ACR1222L-U V400.00", generation: "later", graphics: "tiles" },
  acr122u: {
    productId: 0x2200,
    productName: "ACR122U PICC Interface",
    slotCount: 1,
    version: "ACR122U207",
    generation: "acr122u",
    graphics: "none",
  },
};

/** Every {@link ModelName}. */
export const MODEL_NAMES: readonly ModelName[] = Object.keys(MODELS) as ModelName[];

/** In two logs an empty ACR122U notifies as soon as it is opened. The ACR1222L is taken to do the same. */
const ACR1222L_TRAITS: Traits = { ...PLAIN, staleNotifications: true };

export function modelOf(options: ModelOptions): Model {
  const { exchangeLevel = "short-apdu", maxMessageLength = 271, traits = {} } = options;
  const name = checkChoice("model", options.model ?? (options.unit ? "acr122u" : "acr122l"), MODEL_NAMES);
  const unit = unitOf(name, options);
  const { version = unit.version } = options;
  if (typeof version !== "string" || !/^[ -~]{3,64}$/.test(version)) {
    throw new NfcError("INVALID_ARGUMENT", "version must be 3 to 64 printable ASCII characters.");
  }
  return {
    ...MODELS[name],
    deviceVersion: Number.parseInt(/^ACR122U(\d{3})$/.exec(version)?.[1] ?? "100", 16),
    ...unit,
    version,
    exchangeLevel: checkChoice("exchangeLevel", exchangeLevel, ["short-apdu", "extended-apdu", "tpdu"]),
    maxMessageLength: checkInteger("maxMessageLength", maxMessageLength, 271, 65_554),
    traits: withTraits(unit.traits, traits),
    isTouchatag: unit.traits === UNITS.touchatag.traits,
  };
}

function unitOf(model: ModelName, { unit, version = MODELS[model].version }: ModelOptions): Unit {
  if (unit === undefined)
    return model === "acr122u" ? unitOfVersion(version) : { version, traits: ACR1222L_TRAITS };
  checkChoice("unit", unit, UNIT_NAMES);
  if (model === "acr122u") return UNITS[unit];
  throw new NfcError("INVALID_ARGUMENT", `The unit ${unit} is of the model acr122u.`, {
    cure: { options: ["traits"], advice: `To give ${model} its quirks, pass them as traits.` },
  });
}
