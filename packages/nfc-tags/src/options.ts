import {
  type CardLockOptions,
  COMMAND_OPTIONS,
  type CommandOptions,
  PROGRESS_OPTIONS,
  type ProgressOptions,
  type Shape,
} from "@acr122l/core";

/** Options of a call whose arguments decide whether it changes the card for good. */
export interface IrreversibleOptions extends CommandOptions {
  /** Says that you mean to do what cannot be undone. Without it such a call is `IRREVERSIBLE`. Default: false. */
  readonly irreversible?: boolean | undefined;
}

export const DRIVER_OPTIONS: Shape<CardLockOptions> = { fields: { lock: {} } };

export const STEP_OPTIONS: Shape<CommandOptions & ProgressOptions> = {
  fields: { ...COMMAND_OPTIONS.fields, ...PROGRESS_OPTIONS.fields },
};

/** The shape of {@link IrreversibleOptions}. */
export const IRREVERSIBLE_OPTIONS: Shape<IrreversibleOptions> = {
  fields: { ...COMMAND_OPTIONS.fields, irreversible: {} },
};
