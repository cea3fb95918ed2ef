import { describe, expect, test } from 'vitest';
import { eventually } from '../command/windrow.fixture.ts';
import { BACKENDS } from './pipeline.fixture.ts';
import { plainAnswer, readEvents, sampleFile } from './plain-answer.fixture.ts';

const HOUR_MS = 3_600_000;
const MINUTE_MS = 60_000;
const PUNCTUAL_EVENTS = 3000;

const SAMPLES = [
  {
    name: 'wikiticker.ndjson.gz',
    settings: { time: 'time' },
    timeMsOf: ({ time }) => Date.parse(time),
    by: 'channel',
    measures: ['added', 'delta'],
    totals: { count: 39_244, 'sum.added': 9_385_573, 'sum.delta': 8_991_275, 'cardinality.channel': 51 },
    inOrder: true,
  },
  {
    name: 'apache_logs.ndjson.gz',
    settings: { time: { field: 'time', format: 'dd/MMM/yyyy:HH:mm:ss Z' }, fields: { status: { type: 'integer' } } },
    timeMsOf: ({ time }) => Date.parse(time.replace(':', ' ').replaceAll('/', ' ')),
    by: 'status',
    measures: ['bytes'],
    totals: { count: 10_000, 'sum.bytes': 2_747_282_740, 'value_count.bytes': 9331, 'cardinality.status': 8 },
    inOrder: false,
  },
];

describe.each(SAMPLES)('$name', (sample) => {
  const path = sampleFile(sample.name);
  const streamWith = (tiers, rest = {}) => ({
    ...sample.settings,
    ...rest,
    rollups: { main: { dimensions: [sample.by], measures: sample.measures, tiers } },
  });

  test.skipIf(!path).each(BACKENDS)('gives the answers of its raw events on $name', async ({ start }) => {
    const events = readEvents(path);
    const hourly = plainAnswer(events, { ...sample, intervalMs: HOUR_MS });
    // The grace of `held` keeps all of its windows open.
    const pipeline = await start({
      usual: streamWith(['1m', '1h']),
      punctual: streamWith(['1m']),
      held: streamWith(['1h'], { grace: '36500d' }),
    });
    const documentsOf = async (stream) => (await pipeline.describe(stream)).rollups[0].tiers.at(-1).documents;
    async function expectAnswers(stream, ask = pipeline.query) {
      const select = Object.keys(sample.totals).map((key) => key.replace('.', ':'));
      expect((await ask(stream, { select })).rows).toEqual([sample.totals]);
      expect((await ask(stream, hourly.question)).rows).toEqual(hourly.rows);
    }

    for (const stream of ['usual', 'held']) {
      await pipeline.load(stream, path);
      await expectAnswers(stream, pipeline.patientAnswer);
    }
    expect(await documentsOf('held')).toBe(0);
    await eventually(async () => expect(await documentsOf('usual')).toBeGreaterThan(0));

    // In one request, since a pause between those of a load may close a window that the next one adds to.
    await pipeline.send('punctual', events.slice(0, PUNCTUAL_EVENTS), { wait: true });

    await pipeline.stopWorkers();
    await expectAnswers('usual');
    await expectAnswers('held');
    expect(await documentsOf('held')).toBe(hourly.rows.length);

    if (pipeline.elasticsearch) await expectDocuments(pipeline, events);
  });

  async function expectDocuments({ elasticsearch, prefix }, events) {
    const indices = `${prefix}.usual.main.1m.*`;
    const modes = Object.values(await elasticsearch(`${indices}/_settings`)).map(({ settings }) => settings.index.mode);
    expect(new Set(modes)).toEqual(new Set(['time_series']));

    const { aggregations } = await elasticsearch(`${indices}/_search`, {
      size: 0,
      aggs: { series: { terms: { field: sample.by, size: 100 } } },
    });
    const counts = {};
    for (const event of events) counts[event[sample.by]] = (counts[event[sample.by]] ?? 0) + 1;
    expect(Object.fromEntries(aggregations.series.buckets.map(({ key, doc_count }) => [key, doc_count]))).toEqual(
      counts,
    );

    const { rows } = plainAnswer(events.slice(0, PUNCTUAL_EVENTS), { ...sample, intervalMs: MINUTE_MS });
    const { count } = await elasticsearch(`${prefix}.punctual.main.1m.*/_count`);
    if (sample.inOrder) expect(count).toBe(rows.length);
  }
});
