/** The cost of a letter that is left out, doubled, or swapped with its neighbour. */
const SLIP = 2;
/** The cost of a letter that the name does not have, which more often makes another word: "site" for "size". */
const WRONG_LETTER = 3;
const TIME_UNIT = /(ms|millis|milliseconds|s|sec|secs|seconds)$/;

/** Lower case and without separators, so that `key_a` and `KEYA` both equal `keyA`. */
export function plainly(name: string): string {
  return name.toLowerCase().replace(/[-_ ]/g, "");
}

/**
 * The names that `word` is plainly a misspelling of: the closest, and any that are as close. When in doubt there
 * is none, since programs pass whole configuration objects, and a false alarm would stop one that works.
 */
export function nearestNames(word: string, names: readonly string[]): string[] {
  const costs = names.map((name) => costOf(plainly(word), name));
  const least = Math.min(...costs);
  return names.filter((_, index) => costs[index] === least && least < Infinity);
}

function costOf(word: string, spelt: string): number {
  const name = plainly(spelt);
  if (word === name) return 0;
  if (word === `${name}s` || `${word}s` === name) return 1;
  if (spelt.endsWith("Ms") && [word, word.replace(TIME_UNIT, "")].includes(name.slice(0, -2))) return 1;

  // The longer a name is, the less likely is another word near it.
  const allowed = name.length < 5 ? SLIP : name.length < 8 ? WRONG_LETTER : name.length < 12 ? 4 : 6;
  if (name.length < 3 || Math.abs(word.length - name.length) * SLIP > allowed) return Infinity;
  // "block" is not "block0", and neither "clock" nor "inProgress" is a slip of the finger.
  if (word.replace(/\D/g, "") !== name.replace(/\D/g, "")) return Infinity;
  if (word[0] !== name[0] && !(word[0] === name[1] && (word[1] === name[0] || name.length > 5)))
    return Infinity;
  const cost = editCost(word, name);
  return cost <= allowed ? cost : Infinity;
}

/** The Damerau-Levenshtein distance, with the two costs above. */
function editCost(word: string, name: string): number {
  const rows: number[][] = [];
  const at = (typed: number, meant: number) => rows[typed]?.[meant] ?? Infinity;
  for (let typed = 0; typed <= word.length; typed++) {
    const row: number[] = [];
    rows.push(row);
    for (let meant = 0; meant <= name.length; meant++) {
      const [letter, previous] = [word[typed - 1], word[typed - 2]];
      const isSwap = letter === name[meant - 2] && previous === name[meant - 1];
      row.push(
        Math.min(
          typed + meant === 0 ? 0 : Infinity,
          at(typed - 1, meant - 1) + (letter === name[meant - 1] ? 0 : WRONG_LETTER),
          at(typed, meant - 1) + SLIP,
          at(typed - 1, meant) + (letter === previous ? SLIP : WRONG_LETTER),
          isSwap ? at(typed - 2, meant - 2) + SLIP : Infinity,
        ),
      );
    }
  }
  return at(word.length, name.length);
}
