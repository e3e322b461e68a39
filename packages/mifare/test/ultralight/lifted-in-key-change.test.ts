import { toBytes } from "@acr122l/core";
import { expect, test } from "vitest";
import { failureOf, KEY, PASSWORD, protectedNtag, ultralightRig } from "./rig.js";

const NEW_KEY = "80828486888A8C8E90929496989A9C9E";
const NEW_PASSWORD = "5E6F7081";

async function protectedUltralightC() {
  const rig = ultralightRig("ultralight-c");
  await rig.driver.changeKey(KEY);
  await rig.driver.protectWithKey({ key: KEY, protectReads: true });
  return rig;
}

/** What somebody would try who has only the error and the two secrets. */
function secretsNamedIn(message, old, wanted) {
  const [, choices = ""] = /To get back in, use (.*?)\. /.exec(message) ?? [];
  return choices.split(", or else ").map((choice) => {
    if (/^the (new|factory's) \w+$/.test(choice)) return wanted;
    if (/^the old \w+$/.test(choice)) return old;
    const [, runs = ""] = /^the old key with bytes (.*) taken from the new one$/.exec(choice) ?? [];
    const mixture = toBytes(old);
    for (const [first, last = 0] of runs.split(", ").map((run) => run.split("-").map(Number)))
      mixture.set(toBytes(wanted).subarray(first, last + 1), first);
    return mixture;
  });
}

const CHANGES = {
  changeKey: {
    newRig: protectedUltralightC,
    secrets: [KEY, NEW_KEY],
    change: (driver, key) => driver.changeKey(NEW_KEY, { key }),
    open: (driver, key) => driver.authenticateKey(key),
  },
  setPassword: {
    newRig: () => protectedNtag("04", "80"),
    secrets: [PASSWORD, NEW_PASSWORD],
    change: (driver, password) =>
      driver.setPassword(
        { password: NEW_PASSWORD, pack: "0102", fromPage: 8, attemptLimit: 3 },
        { password },
      ),
    open: (driver, password) => driver.authenticatePassword(password),
  },
  removePassword: {
    newRig: () => protectedNtag("04", "80"),
    secrets: [PASSWORD, "FFFFFFFF"],
    change: (driver, password) => driver.removePassword({ password }),
    open: (driver, password) => driver.authenticatePassword(password),
  },
};

test.each(
  Object.keys(CHANGES).flatMap((call) => ["lift", "lift-after", "lose"].map((fault) => [call, fault])),
)("%s, torn at any step (%s), names each changed page and a way back in that works", async (call, fault) => {
  const { newRig, secrets, change, open } = CHANGES[call];
  const pagesOf = (rig) => rig.memory().match(/.{8}/g);
  const finished = await newRig();
  const before = pagesOf(finished);
  const commandsBefore = finished.log.length;
  await change(finished.newDriver(), secrets[0]);
  let torn = 0;
  for (let step = 0; step < finished.log.length - commandsBefore; step++) {
    const rig = await newRig();
    const [start, driver] = [pagesOf(rig), rig.newDriver()];
    let seen = 0;
    rig.fault = () => (seen++ === step ? fault : undefined);
    const error = await change(driver, secrets[0]).catch((thrown) => thrown);
    const changed = pagesOf(rig).flatMap((bytes, page) => (bytes === start[page] ? [] : [page]));
    if (!error || changed.length === 0) continue;
    torn++;
    const [, named = ""] = /Pages? ([\d, ]+) may have changed/.exec(error.message) ?? [];
    expect(named.match(/\d+/g)?.map(Number), error.message).toEqual(expect.arrayContaining(changed));
    expect(error).toMatchObject({ outcomeUnknown: true, message: expect.not.stringMatching(/[0-9A-F]{6}/i) });

    Object.assign(rig, { fault: undefined, present: true });
    await rig.link.reselect();
    const fitting = [];
    for (const secret of secretsNamedIn(error.message, secrets[0], secrets[1]))
      await open(rig.newDriver(), secret).then(
        () => fitting.push(secret) && rig.link.reselect(),
        () => {},
      );
    expect(fitting, error.message).toHaveLength(1);
    await change(rig.newDriver(), fitting[0]);
    expect(pagesOf(rig).slice(4)).toEqual(pagesOf(finished).slice(4));
  }
  expect(pagesOf(finished)).not.toEqual(before);
  expect(torn).toBeGreaterThanOrEqual(4);
});

test("a tag that leaves before the first write gets no such advice", async () => {
  const rig = await protectedUltralightC();
  rig.fault = () => "lift";
  expect(await failureOf(rig.driver.changeKey(NEW_KEY, { key: KEY }))).toMatchObject({
    outcomeUnknown: false,
    message: expect.not.stringContaining("back in"),
  });
});
