import { expect, test } from 'vitest';
import { storm } from './storm.fixture.ts';

/** `WINDROW_TEST_SEEDS=1000-9000` runs those seeds, and `WINDROW_TEST_SEEDS=17` that one. */
const [first, last = first] = (process.env.WINDROW_TEST_SEEDS ?? '1-40').split('-').map(Number);

test('every answer counts each event once, through crashes, pauses, outages and changes', { timeout: 0 }, async () => {
  for (let seed = first; seed <= last; seed++) {
    await storm(seed).catch((error) => {
      error.message = `Seed ${seed}: ${error.message}`;
      throw error;
    });
  }
});

test.each([
  ['cuts are finished without a refresh', (store) => ({ ...store, refresh: async () => {} }), /lacks events/],
  [
    'late documents take the identity of the one that closed their window',
    (store) => ({
      ...store,
      create: (target, documents, packs) =>
        store.create(
          target,
          documents.map((document) => ({ ...document, closes: true })),
          packs,
        ),
    }),
    /lacks events/,
  ],
  ['a period is dropped for its age alone', (store) => ({ ...store, holds: async () => false }), /lacks events/],
  [
    'a pending cut is forgotten',
    (store) => ({
      ...store,
      ledger: {
        ...store.ledger,
        write: (key, value, version) => store.ledger.write(key, { ...value, pending: null }, version),
      },
    }),
    /counted twice|lacks events/,
  ],
])('the storm notices when %s', async (_, tamper, message) => {
  const seeds = async () => {
    for (let seed = 1; seed <= 50; seed++) await storm(seed, (world) => (world.tamper = tamper));
  };
  await expect(seeds()).rejects.toThrow(message);
});
