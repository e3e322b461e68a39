import {
  type BytesLike,
  checkChoice,
  checkFlag,
  checkInteger,
  checkObject,
  describeValue,
  NfcError,
  type Shape,
  toBytes,
} from "@acr122l/core";

/** The flags of SetParameters. They cannot be read back, so one that is left out gets the chip's default. */
export interface Pn532Parameters {
  /** Use a NAD in DEP and ISO 14443-4. Default false. */
  readonly nad?: boolean | undefined;
  /** Use a DID or CID. Default false. */
  readonly did?: boolean | undefined;
  /** As a target, answer ATR_REQ unasked. Default true. */
  readonly automaticAtrRes?: boolean | undefined;
  /** Take a type A card into ISO 14443-4 if it offers that. Default true. */
  readonly automaticRats?: boolean | undefined;
  /** As a target, emulate an ISO 14443-4 card. Default false. */
  readonly emulateIso14443_4?: boolean | undefined;
}

export const PARAMETERS: Shape<Pn532Parameters> = {
  name: "parameters",
  fields: { nad: {}, did: {}, automaticAtrRes: {}, automaticRats: {}, emulateIso14443_4: {} },
};

/** The sets of analogue settings, by what they apply to. */
export type AnalogSettings = "type-a" | "felica" | "type-b" | "iso14443-4";

/** One item of RFConfiguration. Values that would let the chip wait for ever are out of range. */
export type RfConfiguration =
  | {
      /** Switches the field. */
      readonly item: "field";
      /** Whether it is on. */
      readonly on: boolean;
      /** Whether to check first that there is no other field. Default false. */
      readonly avoidCollision?: boolean | undefined;
    }
  | {
      /** How long the chip waits for a card. Each is rounded up to 0.1 ms times a power of two. */
      readonly item: "timeouts";
      /** For ATR_RES, up to 3276.8. Default 102.4. */
      readonly atrResMs?: number | undefined;
      /** For InCommunicateThru, and for InDataExchange with MIFARE and FeliCa. Default 51.2. */
      readonly exchangeMs?: number | undefined;
    }
  | {
      /** How often the chip repeats a frame that got no answer. It would repeat a write too. */
      readonly item: "exchange-retries";
      /** From 0, the chip's default, to 254. */
      readonly retries: number;
    }
  | {
      /** How often the chip repeats an activation. Each from 0 to 254. */
      readonly item: "activation-retries";
      /** For ATR_REQ. Default 1. */
      readonly atr?: number | undefined;
      /** For PSL_REQ and PPS. Default 1. */
      readonly psl?: number | undefined;
      /** For InListPassiveTarget. */
      readonly passive: number;
    }
  | {
      /** Register values for the analogue front end. */
      readonly item: "analog";
      /** Which set: they have 11, 8, 3 and 9 bytes. */
      readonly settings: AnalogSettings;
      /** The values, in the order of the chip's manual. */
      readonly values: BytesLike;
    };

export const RF_CONFIGURATION: Shape<RfConfiguration> = {
  name: "configuration",
  fields: {
    item: {},
    on: { also: ["enabled"] },
    avoidCollision: {},
    atrResMs: {},
    exchangeMs: {},
    retries: { common: true },
    atr: {},
    psl: {},
    passive: {},
    settings: { common: true },
    values: { common: true },
  },
};

const MAX_RETRIES = 0xfe;
export const MAX_TIMEOUT_MS = 3276.8;
const ANALOG_ITEMS = new Map<AnalogSettings, readonly [item: number, length: number]>([
  ["type-a", [0x0a, 11]],
  ["felica", [0x0b, 8]],
  ["type-b", [0x0c, 3]],
  ["iso14443-4", [0x0d, 9]],
]);

export function encodeParameters(parameters: Pn532Parameters): number {
  const {
    nad,
    did,
    automaticAtrRes = true,
    automaticRats = true,
    emulateIso14443_4,
  } = checkObject("parameters", parameters);
  return (
    bit("nad", nad, 0x01) |
    bit("did", did, 0x02) |
    bit("automaticAtrRes", automaticAtrRes, 0x04) |
    bit("automaticRats", automaticRats, 0x10) |
    bit("emulateIso14443_4", emulateIso14443_4, 0x20)
  );
}

export function encodeRfConfiguration(configuration: RfConfiguration): number[] {
  checkChoice("item", checkObject("configuration", configuration).item, [
    "field",
    "timeouts",
    "exchange-retries",
    "activation-retries",
    "analog",
  ]);
  switch (configuration.item) {
    case "field":
      checkFlag("on", configuration.on);
      return [
        0x01,
        bit("on", configuration.on, 0x01) | bit("avoidCollision", configuration.avoidCollision, 0x02),
      ];
    case "timeouts": {
      const { atrResMs = 102.4, exchangeMs = 51.2 } = configuration;
      return [0x02, 0x00, timeoutCode("atrResMs", atrResMs), timeoutCode("exchangeMs", exchangeMs)];
    }
    case "exchange-retries":
      return [0x04, checkInteger("retries", configuration.retries, 0, MAX_RETRIES)];
    case "activation-retries": {
      const { atr = 1, psl = 1, passive } = configuration;
      const counts = Object.entries({ atr, psl, passive });
      return [0x05, ...counts.map(([name, count]) => checkInteger(name, count, 0, MAX_RETRIES))];
    }
    case "analog": {
      const name = checkChoice("settings", configuration.settings, [...ANALOG_ITEMS.keys()]);
      const [item = 0, length] = ANALOG_ITEMS.get(name) ?? [];
      const values = toBytes(configuration.values, "values");
      if (values.length === length) return [item, ...values];
      throw new NfcError(
        "INVALID_ARGUMENT",
        `values must have ${length} bytes for ${name}, not ${values.length}.`,
      );
    }
  }
}

export function timeoutCode(name: string, ms: number): number {
  if (typeof ms !== "number" || !(ms > 0 && ms <= MAX_TIMEOUT_MS)) {
    throw new NfcError(
      "INVALID_ARGUMENT",
      `${name} must be above 0 and at most ${MAX_TIMEOUT_MS}, not ${describeValue(ms)}.`,
    );
  }
  return 1 + Math.max(0, Math.ceil(Math.log2(ms * 10)));
}

function bit(name: string, on: boolean | undefined, mask: number): number {
  return checkFlag(name, on ?? false) ? mask : 0;
}
