import { COMMAND_OPTIONS, type CommandOptions, type Shape } from "@acr122l/core";

/** Options of a call whose arguments decide whether it changes the card for good. */
export interface IrreversibleOptions extends CommandOptions {
  /** Says that you mean to do what cannot be undone. Without it such a call is `IRREVERSIBLE`. Default: false. */
  readonly irreversible?: boolean | undefined;
}

/** The shape of {@link IrreversibleOptions}. */
export const IRREVERSIBLE_OPTIONS: Shape<IrreversibleOptions> = {
  fields: { ...COMMAND_OPTIONS.fields, irreversible: {} },
};
