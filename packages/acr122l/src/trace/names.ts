// The names that the log gives to codes, as the manuals have them.

/** `FF` commands, by INS. */
export const CARD_INSTRUCTIONS: ReadonlyMap<number, string> = new Map([
  [0x82, "Load Key"],
  [0x86, "Authenticate"],
  [0x88, "Authenticate"],
  [0xb0, "Read Binary"],
  [0xb1, "Read Value"],
  [0xc0, "Get Response"],
  [0xca, "Get Data"],
  [0xd6, "Update Binary"],
  [0xd7, "Value Operation"],
]);

/** The other `FF` commands, by P1. */
export const READER_OPCODES: ReadonlyMap<number, string> = new Map([
  [0x00, "Direct Transmit"],
  [0x40, "LEDs and Buzzer"],
  [0x41, "Four LEDs (V301) or Set Timeout"],
  [0x42, "Buzzer"],
  [0x43, "LED Owner"],
  [0x44, "Four LEDs"],
  [0x48, "Firmware Version"],
  [0x4a, "Store Data Area 1"],
  [0x4b, "Store Data Area 2"],
  [0x4c, "Read Data Area 1"],
  [0x4d, "Read Data Area 2"],
  [0x50, "Get Polling"],
  [0x51, "Set Polling"],
  [0x52, "Beep on Card"],
  [0x60, "LCD Clear"],
  [0x64, "LCD Backlight"],
  [0x68, "LCD Text"],
  [0x69, "LCD Chinese Text"],
  [0x6a, "LCD Graphics"],
  [0x6c, "LCD Contrast"],
  [0x6d, "LCD Scroll"],
  [0x6e, "LCD Pause Scrolling"],
  [0x6f, "LCD Stop Scrolling"],
]);

/** `E0` commands, by their fourth byte. */
export const ESCAPE_FUNCTIONS: ReadonlyMap<number, string> = new Map([
  [0x18, "Firmware Version"],
  [0x20, "Polling"],
  [0x21, "LED and Buzzer Behaviour"],
  [0x24, "Direct Transmit"],
  [0x28, "Buzzer"],
  [0x29, "Two LEDs"],
  [0x33, "Serial Number"],
  [0xe0, "Enter Upgrade Mode"],
]);

/** Each with whether its answer starts with a status byte. */
export const CHIP_COMMANDS: ReadonlyMap<number, readonly [name: string, hasStatus: boolean]> = new Map([
  [0x00, ["Diagnose", false]],
  [0x02, ["GetFirmwareVersion", false]],
  [0x04, ["GetGeneralStatus", false]],
  [0x06, ["ReadRegister", false]],
  [0x08, ["WriteRegister", false]],
  [0x0c, ["ReadGPIO", false]],
  [0x0e, ["WriteGPIO", false]],
  [0x10, ["SetSerialBaudRate", false]],
  [0x12, ["SetParameters", false]],
  [0x14, ["SAMConfiguration", false]],
  [0x16, ["PowerDown", true]],
  [0x32, ["RFConfiguration", false]],
  [0x40, ["InDataExchange", true]],
  [0x42, ["InCommunicateThru", true]],
  [0x44, ["InDeselect", true]],
  [0x46, ["InJumpForPSL", true]],
  [0x4a, ["InListPassiveTarget", false]],
  [0x4e, ["InPSL", true]],
  [0x50, ["InATR", true]],
  [0x52, ["InRelease", true]],
  [0x54, ["InSelect", true]],
  [0x56, ["InJumpForDEP", true]],
  [0x58, ["RFRegulationTest", false]],
  [0x60, ["InAutoPoll", false]],
  [0x86, ["TgGetData", true]],
  [0x88, ["TgGetInitiatorCommand", true]],
  [0x8a, ["TgGetTargetStatus", false]],
  [0x8c, ["TgInitAsTarget", false]],
  [0x8e, ["TgSetData", true]],
  [0x90, ["TgResponseToInitiator", true]],
  [0x92, ["TgSetGeneralBytes", true]],
  [0x94, ["TgSetMetaData", true]],
]);
