// For each package, a program that needs nothing else, and what it prints. The bytes are the manuals'.
export const USES = {
  core: [
    `import { parseAtr } from "NAME"; console.log(parseAtr("3B 81 80 01 80 80").protocols.join());`,
    "0,1",
  ],
  "ccid-transport": [
    `import { findCcidDevices, parseCcidDescriptor } from "NAME";
     const bytes = new Uint8Array(54); bytes[42] = 2;
     await findCcidDevices().catch((error) => { if (!/libusb_init/.test(error.message)) throw error; });
     console.log(parseCcidDescriptor(bytes).exchangeLevel);`,
    "short-apdu",
  ],
  "acr122l-protocol": [
    `import { identifyCard } from "NAME"; console.log(identifyCard("3B 81 80 01 80 80").family);`,
    "mifare-desfire",
  ],
  pn532: [
    `import { Pn532 } from "NAME";
     const chip = new Pn532({ transmit: async () => Uint8Array.of(0xd5, 3, 0x32, 1, 6, 7) });
     console.log((await chip.firmwareVersion()).revision);`,
    "6",
  ],
  "nfc-tags": [
    `import { decodeNdef } from "NAME"; console.log(decodeNdef("D1 01 08 55 01 6E 66 63 2E 63 6F 6D")[0].uri);`,
    "http://www.nfc.com",
  ],
  mifare: [
    `import { decodeAccessBits, explainDump } from "NAME";
     const pages = Array(45).fill([0, 0, 0, 0]), uid = new Uint8Array(7), signature = new Uint8Array(32).fill(1);
     const { signatureValid } = await explainDump({ family: "mifare-ultralight", product: "ntag213", pages, uid, signature });
     console.log(decodeAccessBits("FF0780").trailer.condition, signatureValid);`,
    "001 false",
  ],
  "lcd-font": [
    `import { encodeGb2312, measureText } from "NAME"; import { medium } from "NAME/fonts/medium";
     console.log(measureText("Жук", { font: medium }).width, Buffer.from(await encodeGb2312("中")).toString("hex"));`,
    "24 d6d0",
  ],
  simulator: [
    `import { SimulatedReader } from "NAME";
     const pipe = new SimulatedReader().connect();
     await pipe.bulkOut(Buffer.from("6B050000000000000000E000001800", "hex"), 1000);
     console.log(Buffer.from(await pipe.bulkIn(64)).toString("latin1", 15));
     await pipe.close();`,
    "ACR122L-USB V301",
  ],
  acr122l: [
    `import { Canvas, openReader } from "NAME"; import { large } from "NAME/fonts";
     console.log(new Canvas().drawText("8", { font: large }).equals(new Canvas()), await openReader({ port: "0-0" }).catch((error) => error.name));`,
    "false NfcError",
  ],
};

/** The driver on the simulator, given the name of the simulator's module. */
export const wholeStack = (simulator) => [
  `import { SimulatedReader } from "${simulator}"; import { openReader } from "acr122l";
   const reader = await openReader({ pipe: new SimulatedReader({ card: "ntag213" }).connect() });
   await reader.card.ndef.write([{ kind: "text", text: "installed" }]);
   console.log((await reader.card.ndef.read())[0].text);
   await reader.close();`,
  "installed",
];
