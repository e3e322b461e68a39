// Lets members in by their UID. Anyone can copy a UID, so for a door that matters see desfire-keys.js.
import { isNfcError } from "acr122l";
import { open } from "./open.js";

const MEMBERS = new Map([["A1B2C3D4", "Büro 12"]]);

const reader = await open(async (tap) => {
  await tap("classic-1k");
  await tap("ntag215");
  await tap("phone");
});

// A loose cable fails this call, but the light is switched on when the reader is back. An ACR122U has none.
await reader.display.backlight(true).catch((error) => {
  if (!isNfcError(error)) throw error;
});
await reader.show("Tap your card", { color: "blue", align: "center" });

for await (const card of reader.cards()) {
  // A card that was left lying there must not open the door again after a reset or a restart.
  if (card.mayBeSameTap) continue;
  const member = card.randomUid ? undefined : MEMBERS.get(card.uid);
  console.log(member ? `Open for ${member}` : `Shut for ${card.randomUid ? "a random UID" : card.uid}`);
  // Not awaited, so that the next visitor need not wait. No trouble with the reader makes it reject.
  void reader.show(member ? ["Welcome", member] : "No entry", {
    color: member ? "green" : "red",
    beep: { repeats: member ? 1 : 3 },
    durationMs: 2000,
    align: "center",
  });
}
