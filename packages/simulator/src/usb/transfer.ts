/** How a transfer ended. For an OUT transfer, `data` is what the device took. */
export type TransferResult =
  { readonly status: "ok"; readonly data: Uint8Array } | { readonly status: "stall" | "overflow" };

export type OnTransferEnd = (result: TransferResult) => void;

/** Withdraws a transfer that has not ended. Its callback is then never called. */
export type Cancel = () => void;
