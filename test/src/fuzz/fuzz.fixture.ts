import { Worker } from 'node:worker_threads';
import { expect, test } from 'vitest';
import { diceOf } from '../differential/random/dice.fixture.ts';

/** WINDROW_FUZZ multiplies the number of inputs, and WINDROW_FUZZ_SEED is the first one's seed. */
const WIDTH = Number(process.env.WINDROW_FUZZ ?? 1);
const FIRST_SEED = Number(process.env.WINDROW_FUZZ_SEED ?? 0);
const HANG_MS = 30_000;
const FAILURES_SHOWN_MAX = 8;
const SHOWN_LENGTH_MAX = 700;

/** A loop without end would stop the test's own timers too, so another thread watches, and names the input. */
const WATCHDOG = `
  let timer;
  require('node:worker_threads').parentPort.on('message', (input) => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      require('node:fs').writeSync(2, 'No end after ${HANG_MS} ms: ' + input + '\\n');
      process.kill(process.pid, 'SIGKILL');
    }, ${HANG_MS});
  });`;

/**
 * A test for each target: `{ runs, valid, mutate, read, refuses }`. `read` must take each `valid` input, once `print` has
 * been applied. On a mutation it may throw only what `refuses` allows.
 */
export function fuzz(targets) {
  test.for(Object.keys(targets))('%s', { timeout: 180_000 * WIDTH }, async (name, { onTestFinished }) => {
    const { runs, valid, mutate, read, print = (input) => input, refuses = () => false } = targets[name];
    const watchdog = new Worker(WATCHDOG, { eval: true });
    onTestFinished(async () => void (await watchdog.terminate()));
    // Mutations of an input that is refused anyway would show little.
    expect(await read(print(valid[0]), diceOf(0)), 'the first valid input').not.toBe('refused');

    const failures = new Map();
    for (let seed = FIRST_SEED; seed < FIRST_SEED + runs * WIDTH; seed++) {
      const dice = diceOf(seed);
      const input = mutate(dice, dice.pick(valid), valid);
      const where = `${name}, WINDROW_FUZZ_SEED=${seed}: ${shown(input)}`;
      watchdog.postMessage(where);
      try {
        await read(input, dice);
      } catch (error) {
        const [what, frame] = String(error.stack).split('\n    at ');
        if (!refuses(error) && !failures.has(frame)) failures.set(frame, `${where}\n${shown(what)}\n at ${frame}`);
      }
    }
    expect([...failures.values()].slice(0, FAILURES_SHOWN_MAX).join('\n\n')).toBe('');
  });
}

/** Long repeats are given by their length. */
function shown(input) {
  const text = Buffer.isBuffer(input)
    ? input.toString('hex')
    : JSON.stringify(input).slice(1, -1).replaceAll('\\"', '"');
  const short = text.replace(/(.{1,40}?)\1{15,}/g, (run, unit) => `‹${unit}›×${run.length / unit.length}`);
  return short.slice(0, SHOWN_LENGTH_MAX);
}
