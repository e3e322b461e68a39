const ROUNDS = Number(process.env.ROUNDS);

/**
 * Gives each contestant one turn a round, and prints its figures beside those of the first contestant.
 * A turn resolves with figures by name. The order rotates, and the rounds that warm up are dropped.
 */
export async function compare(title, contestants, { warmUps = 1 } = {}) {
  const names = Object.keys(contestants);
  const rounds = [];
  for (let index = 0; index < warmUps + ROUNDS; index++) {
    const round = {};
    for (const turn of names.keys()) {
      const name = names[(index + turn) % names.length];
      round[name] = await contestants[name]();
    }
    if (index >= warmUps) rounds.push(round);
  }
  report(title, names, rounds);
}

function report(title, names, rounds) {
  const [first] = names;
  console.log(`\n${title}`);
  for (const figure of Object.keys(rounds[0][first])) {
    for (const name of names) {
      const of = (combine) =>
        summary(rounds.map((round) => combine(round[first][figure], round[name][figure])));
      const cells = [figure.padEnd(27), name.padEnd(26), of((_, own) => own).padEnd(24)];
      if (name !== first && figure.endsWith("ms")) cells.push(`${first} / this: ${of((a, b) => a / b)}`);
      if (name !== first && figure.endsWith("MB")) cells.push(`${first} - this: ${of((a, b) => a - b)}`);
      console.log(`  ${cells.join("").trimEnd()}`);
    }
  }
}

function summary(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const [low, median, high] = [0.25, 0.5, 0.75].map((share) => {
    const at = share * (sorted.length - 1);
    const [below, above] = [sorted[Math.floor(at)], sorted[Math.ceil(at)]];
    return Number((below + (above - below) * (at % 1)).toPrecision(3));
  });
  return sorted[0] === sorted.at(-1) ? `${median}` : `${median} (${low}-${high})`;
}

/** The time for one of `count` runs of `work`, by the clock and by this process's use of the CPU. */
export async function timeEach(count, work) {
  const [start, cpuStart] = [performance.now(), process.cpuUsage()];
  for (let index = 0; index < count; index++) await work(index);
  const { user, system } = process.cpuUsage(cpuStart);
  return { ms: (performance.now() - start) / count, "CPU ms": (user + system) / 1000 / count };
}

/** Times `work`, and counts the commands that it sends to a simulator. */
export async function timeAndCount(simulator, work) {
  const before = await simulator.commands();
  const start = performance.now();
  const result = await work();
  const ms = performance.now() - start;
  return { result, figures: { ms, commands: (await simulator.commands()) - before } };
}
