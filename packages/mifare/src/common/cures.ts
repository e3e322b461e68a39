import type { Cure } from "@acr122l/core";

export const FORMAT_FIRST: Cure = { calls: ["ndef.format"], advice: "Format it first." };

export const NAME_PRODUCT: Cure = {
  options: ["product"],
  advice: "If it copies a known product, give that product to the constructor.",
};
