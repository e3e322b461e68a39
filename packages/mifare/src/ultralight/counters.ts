import { checkInteger, describeValue, NfcError } from "@acr122l/core";
import { littleEndian, numberAt } from "../common/bytes.js";
import { invalid } from "../common/checks.js";
import { unconfirmed, whileUnconfirmed } from "../common/outcome.js";
import { type Tag, unsupported } from "./identify.js";
import { readPage, writePage } from "./pages.js";
import { MAX_COUNT } from "./products.js";
import { Command } from "./session.js";

const MAX_PAGE_COUNT = 0xffff;
/** Once it has left zero, a counter in a page takes only the low four bits of what is written. */
const MAX_PAGE_STEP = 0x0f;

/** Only an EV1 has three counters, and only it lets a reader raise them. */
export function hasOneWayCounters({ layout }: Tag): boolean {
  return layout.counters.length > 1;
}

export function checkCounter(tag: Tag, counter: number): void {
  const { counters, counterPage, name } = tag.layout;
  const numbers = counterPage === undefined ? counters : [0];
  if (numbers.length === 0) throw unsupported(tag, "counters");
  if (!numbers.includes(counter))
    throw invalid(
      `counter must be ${numbers.join(", ")} on this tag (${name}), not ${describeValue(counter)}.`,
    );
}

export async function tryCounter({ session }: Tag, counter: number): Promise<number | NfcError> {
  const answer = await session.ask([Command.readCounter, counter], 3);
  return answer instanceof NfcError ? answer : numberAt(answer, 0, 3);
}

export async function readCounter(tag: Tag, counter: number): Promise<number> {
  const { counterPage } = tag.layout;
  if (counterPage !== undefined) return numberAt(await readPage(tag, counterPage), 0, 2);
  const count = await tryCounter(tag, counter);
  if (!(count instanceof NfcError)) return count;
  const refused = `The tag refused to read counter ${counter}.`;
  if (hasOneWayCounters(tag)) throw new NfcError("CARD_REFUSED", `${refused} Try again.`, { cause: count });
  const advice = "Switch it on with configureCounter(), or pass the password.";
  throw new NfcError("CARD_REFUSED", refused, {
    cause: count,
    cure: { calls: ["configureCounter"], options: ["password"], advice },
  });
}

export function checkIncrement(tag: Tag, counter: number, amount: number): void {
  checkCounter(tag, counter);
  if (tag.layout.counterPage !== undefined) checkInteger("amount", amount, 1, MAX_PAGE_STEP);
  else if (!hasOneWayCounters(tag)) throw unsupported(tag, "counter that a reader can raise");
}

export async function incrementCounter(tag: Tag, counter: number, amount: number): Promise<void> {
  const { counterPage } = tag.layout;
  const action = `add ${amount} to counter ${counter}`;
  const before = await readCounter(tag, counter);
  if (before + amount > (counterPage === undefined ? MAX_COUNT : MAX_PAGE_COUNT)) {
    throw new NfcError("CARD_REFUSED", `Could not ${action}: it stands at ${before} and would overflow.`);
  }
  // Such a counter may show its old value until the tag has been out of the field, so a read proves nothing.
  if (counterPage !== undefined)
    return writePage(tag, counterPage, Uint8Array.of(amount, 0, 0, 0), () => true);

  const operand = littleEndian(amount, 4);
  const failure = await tag.session.change(action, [Command.incrementCounter, counter, ...operand]);
  if (!failure) return;
  // A PN532 takes the 4-bit ACK to a raw frame for a damaged answer, so only the counter tells what happened.
  const after = await whileUnconfirmed(action, () => readCounter(tag, counter));
  if (after === before + amount) return;
  if (after !== before) throw unconfirmed(action, failure);
  throw new NfcError("CARD_REFUSED", `The tag did not ${action}, which still stands at ${before}.`, {
    cause: failure,
  });
}
