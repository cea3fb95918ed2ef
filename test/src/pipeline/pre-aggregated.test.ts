import { expect, test } from 'vitest';
import { BACKENDS } from './pipeline.fixture.ts';

const STREAM = {
  partitions: 1,
  grace: '36500d',
  rollups: {
    main: {
      dimensions: ['source'],
      measures: ['load'],
      percentiles: ['load'],
      moments: ['load'],
      distinct: ['load'],
      first_last: ['load'],
      tiers: ['1h'],
    },
    banded: { measures: ['load'], bands: { load: [0] }, tiers: ['1h'] },
  },
};
const AT = '2020-01-01T00:00:00Z';
const select = ['count', 'min:load', 'max:load', 'sum:load', 'value_count:load', 'avg:load'];

test.each(BACKENDS)(
  'pre-aggregated values merge with raw ones, and refuse what they cannot tell, on $name',
  async ({ start }) => {
    const pipeline = await start({ hosts: STREAM });
    const figures = async (where?) => Object.values((await pipeline.query('hosts', { select, where })).rows[0]);
    const events = [
      { source: 'agent', load: { min: -302.5, max: 702.3, sum: 200, value_count: 25 } },
      { source: 'agent', load: { min: -93, max: 1702.3, sum: 300, value_count: 25 }, _doc_count: 25 },
      { source: 'probe', load: 2000 },
      { source: 'probe', load: 100 },
      { source: 'broken', load: { min: 1, max: 2, sum: 3 } },
    ].map((event) => ({ '@timestamp': AT, ...event }));
    expect(await pipeline.send('hosts', events, { wait: true })).toMatchObject({
      accepted: 4,
      errors: [{ item: 5, code: 'bad_value', message: expect.stringMatching(/"load".*pre-aggregated.*value_count/) }],
    });

    async function expectAnswers() {
      expect(await figures('source:agent')).toEqual([26, -302.5, 1702.3, 500, 50, 10]);
      expect(await figures()).toEqual([28, -302.5, 2000, 2600, 52, 50]);

      const needSingleValues = [
        ...['p95', 'mad', 'stddev', 'cardinality', 'last'].map((kind) => ({ select: [`${kind}:load`] })),
        { where: 'load:>=0' },
        { by: ['load'] },
      ];
      for (const question of needSingleValues) {
        await expect(pipeline.query('hosts', question)).rejects.toThrow(/answered 400: .*pre-aggregated/);
      }
      const raw = await pipeline.query('hosts', { select: ['median:load'], where: 'source:probe' });
      expect(raw).toMatchObject({ rows: [{ 'median.load': 1050 }], plan: { approximate: [] } });
    }

    await expectAnswers();
    await pipeline.stopWorkers();
    await expectAnswers();
  },
);
