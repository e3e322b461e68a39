import { checkObject, type Shape } from "@acr122l/core";
import { type DesfireExtras, extrasOf } from "./extras.js";
import { checkKeyNumber, flag, malformed } from "./fields.js";
import { type DesfireKeyType, keyTypeOf } from "./keys.js";

/** What the master key (key 0) of the card or of an application keeps to itself. */
export interface DesfireKeySettings {
  /** Whether the master key can be changed. */
  readonly masterKeyChangeable: boolean;
  /** Whether applications or files can be listed, and their settings read, without the master key. */
  readonly freeListing: boolean;
  /** Whether files can be created and deleted, or applications created, without the master key. */
  readonly freeCreation: boolean;
  /** Whether these settings can be changed. Once false, it stays false. */
  readonly settingsChangeable: boolean;
  /** The key that changes the other keys of an application; `"same"` lets each key change itself. */
  readonly changeKeysWith: number | "same" | "never";
}

export const FACTORY_KEY_SETTINGS: DesfireKeySettings = {
  masterKeyChangeable: true,
  freeListing: true,
  freeCreation: true,
  settingsChangeable: true,
  changeKeysWith: 0,
};

export const KEY_SETTINGS: Shape<DesfireKeySettings> = {
  name: "settings",
  fields: {
    masterKeyChangeable: { default: FACTORY_KEY_SETTINGS.masterKeyChangeable },
    freeListing: { default: FACTORY_KEY_SETTINGS.freeListing, also: ["freeDirectoryList"] },
    freeCreation: { default: FACTORY_KEY_SETTINGS.freeCreation, also: ["freeCreate", "freeCreateDelete"] },
    settingsChangeable: {
      default: FACTORY_KEY_SETTINGS.settingsChangeable,
      also: ["configurationChangeable"],
    },
    changeKeysWith: { default: FACTORY_KEY_SETTINGS.changeKeysWith, also: ["changeKey"] },
  },
  // What readKeySettings() has returned may be passed on whole.
  variantOf: ({ keyType, keyCount }) => (keyType && keyCount !== undefined ? KEY_INFO : undefined),
};

const KEY_INFO: Shape<DesfireKeyInfo> = {
  fields: { ...KEY_SETTINGS.fields, keyCount: {}, keyType: {}, isoFileIds: {}, extras: {} },
};

/** The settings and the keys of the card or of an application. */
export interface DesfireKeyInfo extends DesfireKeySettings {
  /** How many keys there are. */
  readonly keyCount: number;
  /** Their cipher. The card says `"2k3des"` for DES keys too. */
  readonly keyType: DesfireKeyType;
  /** Present if the card says that the application's files have ISO IDs. Not every card does. */
  readonly isoFileIds?: true;
  /** Further settings, such as key sets. They are fixed at creation, so a change of the others keeps them. */
  readonly extras?: DesfireExtras;
}

/** The bits between the cipher and the number of keys. */
export const KeyOption = { keySets: 0x10, isoFileIds: 0x20 } as const;

export function encodeKeySettings(settings: DesfireKeySettings): number {
  const { changeKeysWith: key } = checkObject("settings", settings, "readKeySettings() returns");
  const changer =
    key === "same"
      ? 0xe
      : key === "never"
        ? 0xf
        : checkKeyNumber(key, 'changeKeysWith, unless "same" or "never",');
  return (
    flag("masterKeyChangeable", settings.masterKeyChangeable, 0x01) |
    flag("freeListing", settings.freeListing, 0x02) |
    flag("freeCreation", settings.freeCreation, 0x04) |
    flag("settingsChangeable", settings.settingsChangeable, 0x08) |
    (changer << 4)
  );
}

export function parseKeyInfo(bytes: Uint8Array): DesfireKeyInfo {
  const [settings = 0, keys] = bytes;
  const keyType = keys === undefined ? undefined : keyTypeOf(keys);
  if (keys === undefined || !keyType) throw malformed("GetKeySettings", "names no cipher");
  const changer = settings >> 4;
  return {
    masterKeyChangeable: (settings & 0x01) !== 0,
    freeListing: (settings & 0x02) !== 0,
    freeCreation: (settings & 0x04) !== 0,
    settingsChangeable: (settings & 0x08) !== 0,
    changeKeysWith: changer === 0xe ? "same" : changer === 0xf ? "never" : changer,
    keyCount: keys & 0x0f,
    keyType,
    ...((keys & KeyOption.isoFileIds) !== 0 && { isoFileIds: true }),
    ...extrasOf(keys & KeyOption.keySets, bytes.subarray(2)),
  };
}
