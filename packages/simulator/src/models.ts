/** The readers that the simulator plays. */
export type ModelName = "acr122l" | "acr1222l-v3" | "acr1222l-v4";

export interface Model {
  readonly version: string;
  /** Each generation refuses what only the other is known to have. */
  readonly generation: "manual" | "later";
}

export const MODELS: Readonly<Record<ModelName, Model>> = {
  acr122l: { version: "ACR122L-USB V301", generation: "manual" },
  "acr1222l-v3": { version: "ACR1222L-U V314.00", generation: "later" },
  // No whole 4xx string has been published; this one follows the pattern of 3xx.
  "acr1222l-v4": { version: "ACR1222L-U V400.00", generation: "later" },
};

/** Every {@link ModelName}. */
export const MODEL_NAMES: readonly ModelName[] = Object.keys(MODELS) as ModelName[];
