// Writes a link to each tag that is tapped, whatever its family. It replaces what is there, and formats a blank
// tag, which on many cannot be undone.
import { isNfcError } from "acr122l";
import { open } from "./open.js";

const reader = await open(async (tap) => {
  for (const card of /** @type {const} */ (["ntag213", "classic-1k", "desfire", "felica", "topaz", "phone"]))
    await tap(card);
});

/** @param {import("acr122l").Card} card */
async function issue({ ndef, uid }) {
  const uri = `https://example.com/t/${uid}`;
  await ndef.info().catch((error) => {
    if (!isNfcError(error, "NOT_FORMATTED")) throw error;
    return ndef.format();
  });
  await ndef.write([{ kind: "uri", uri }]);
  const [record] = await ndef.read();
  return record?.kind === "uri" && record.uri === uri ? uri : undefined;
}

let issued = 0;
await reader.show("Next tag, please");
for await (const card of reader.cards()) {
  const uri = await issue(card).catch((error) => {
    if (!isNfcError(error)) throw error;
    console.error(error.message);
  });
  console.log(`${card.name}: ${uri ?? "failed"}`);
  if (uri) issued++;
  await reader.show([uri ? "Written" : "Failed", `${issued} so far`], { beep: { repeats: uri ? 1 : 3 } });
}
