import { expect, test } from 'vitest';
import { Ledger } from './ledger.ts';

test('a survey takes one read while it calls for the same entries, and never gives an old one', async () => {
  const values = { s: { format: 1, epoch: 1 }, 's/r/1/0': { format: 1, from: 5 }, 's/r/2/0': { format: 1, from: 9 } };
  let reads = 0;
  const ledger = new Ledger({
    async read(keys) {
      reads++;
      return keys.map((key) => ({ value: structuredClone(values[key]), version: '1' }));
    },
  });
  const keyOf = ({ epoch }) => ({ stream: 's', rollup: 'r', epoch, partition: 0 });
  const survey = async () => {
    reads = 0;
    const { record, entry } = await ledger.survey('s', (found) => [keyOf(found)]);
    return { from: entry(keyOf(record)).from, reads };
  };

  expect(await survey()).toEqual({ from: 5, reads: 2 });
  values['s/r/1/0'].from = 6;
  expect(await survey()).toEqual({ from: 6, reads: 1 });
  values.s.epoch = 2;
  expect(await survey()).toEqual({ from: 9, reads: 2 });
});
