// An object of each public type that has calls, on a simulated reader.
import { CcidReader } from "@acr122l/ccid-transport";
import { CardLock } from "@acr122l/core";
import { Canvas } from "@acr122l/lcd-font";
import { classicLinkOver } from "@acr122l/mifare";
import { createNdef, createType4Store, Type2Tag } from "@acr122l/nfc-tags";
import { SimulatedReader } from "@acr122l/simulator";
import { openReader } from "acr122l";
import { onTestFinished } from "vitest";

/** A simulated reader whose commands are counted. */
export function createRig() {
  const simulator = new SimulatedReader({ realTime: false, sams: ["acos3"] });
  const rig = {
    simulator,
    commands: 0,
    connect(card) {
      if (card) simulator.place(card);
      const pipe = simulator.connect();
      const bulkOut = pipe.bulkOut.bind(pipe);
      pipe.bulkOut = (...args) => {
        rig.commands++;
        return bulkOut(...args);
      };
      return pipe;
    },
    reader: (card) => closedAfterwards(openReader({ pipe: rig.connect(card) })),
    ccid: () => closedAfterwards(CcidReader.open(rig.connect("type4"))),
    tap: async (card) => (await rig.reader(card)).waitForCard(),
  };
  return rig;
}

async function closedAfterwards(opening) {
  const reader = await opening;
  onTestFinished(() => reader.close());
  return reader;
}

const tap =
  (card, part = (whole) => whole) =>
  async (rig) =>
    part(await rig.tap(card));
const ofReader = (part) => async (rig) => part(await rig.reader());
const classicLink = tap("classic-1k", (card) => classicLinkOver(card.tagLink));

/** Types that only users implement. */
export const WITHOUT_OBJECT = ["Pn532Link"];

export const OWNERS = {
  ApduLink: tap("type4"),
  Buzzer: ofReader((reader) => reader.buzzer),
  Canvas: () => new Canvas(),
  CardLock: () => new CardLock(),
  CcidCard: async (rig) => (await rig.ccid()).slot(0).powerOn(),
  CcidReader: (rig) => rig.ccid(),
  CcidSlot: async (rig) => (await rig.ccid()).slot(0),
  ClassicCard: tap("classic-1k"),
  ClassicLink: classicLink,
  DesfireCard: tap("desfire"),
  Display: ofReader((reader) => reader.display),
  ExtendedClassicLink: classicLink,
  Felica: tap("felica"),
  FelicaCard: tap("felica"),
  IsoCard: tap("type4"),
  IsoDepCard: tap("type4"),
  IsoDepViews: tap("type4"),
  Leds: ofReader((reader) => reader.leds),
  MifareClassic: tap("classic-1k"),
  MifareDesfire: tap("desfire"),
  MifareUltralight: tap("ntag213"),
  Ndef: tap("type4", (card) => createNdef(createType4Store(card), (work) => work())),
  NdefStore: tap("type4", createType4Store),
  Pn532: ofReader((reader) => reader.chip),
  PseudoApdus: tap("classic-1k", (card) => card.pseudoApdus),
  Reader: ofReader((reader) => reader),
  Sam: ofReader((reader) => reader.openSam(0)),
  Settings: ofReader((reader) => reader.settings),
  SimulatedReader: (rig) => rig.simulator,
  Storage: ofReader((reader) => reader.storage),
  TagLink: tap("ntag213", (card) => card.tagLink),
  Tap: tap("ntag213"),
  Topaz: tap("topaz"),
  TopazCard: tap("topaz"),
  Type2Tag: tap("ntag213", (card) => new Type2Tag(card.tagLink)),
  UltralightCard: tap("ntag213"),
  UnknownCard: tap({
    uid: Uint8Array.of(1, 2, 3, 4),
    activation: { technology: "type-a", atqa: 4, sak: 0x53 },
  }),
};
