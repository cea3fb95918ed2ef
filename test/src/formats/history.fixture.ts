import { expect } from 'vitest';
import { seededDraw } from '../chaos/flood.fixture.ts';
import { eventually } from '../command/windrow.fixture.ts';
import { clientOf, startService, stopCleanly } from '../pipeline/pipeline.fixture.ts';

const TIERS = ['1m', '1h', '1d'];
const START_MS = Date.parse('2020-01-01T23:58:00Z');

const FIRST_ROLLUP = {
  dimensions: ['service', 'status'],
  measures: ['latency'],
  tiers: TIERS,
  percentiles: ['latency'],
  moments: ['latency'],
  distinct: ['user'],
  first_last: ['latency', { field: 'user', by: 'latency' }],
  bands: { latency: [100, 500] },
  geo: { location: 2 },
};

/** Nothing in them expires, so that the data gives the same answers in any year. */
const settingsOf = (prefix, main) => ({
  prefix,
  log: { max_age: '36500d' },
  streams: { requests: { partitions: 2, fields: { status: { type: 'integer' } }, rollups: { main } } },
});

/** Over four minutes around a midnight. Half are of one series and minute, whose sketches leave their exact form. */
function eventsOf(seed, count) {
  const draw = seededDraw(seed);
  return Array.from({ length: count }, (_, index) => {
    const isCrowd = index % 2 === 0;
    return {
      '@timestamp': START_MS + draw(isCrowd ? 60_000 : 240_000),
      service: isCrowd ? 'cart' : ['cart', 'café ☕', null][draw(3)],
      status: isCrowd ? 200 : [200, 503][draw(2)],
      latency: isCrowd ? (1 + draw(999)) / 10 : draw(10) === 0 ? null : draw(9000) / 10,
      bytes: draw(1000),
      user: `u${draw(100_000)}`,
      location: { lat: 51 + draw(100) / 1000, lon: (isCrowd ? 1 : [-1, 1][draw(2)]) * (1 + draw(100) / 1000) },
    };
  });
}

/**
 * Leaves in the place's store and log what an installation gathers: two epochs that have reached every tier, a dead
 * letter, and, after a crash, events that only the log holds. Writes the events beside them, as `events.json`.
 */
export async function liveThroughHistory(place, prefix, env) {
  const events = { stored: [], unstored: eventsOf(3, 100) };

  async function startAndStore(rollup, batch, refused = []) {
    place.write('windrow.yaml', JSON.stringify(settingsOf(prefix, rollup)));
    const serve = await startService(place, ['serve'], env);
    const url = () => serve.url;
    const client = clientOf(place, url, url);
    await client.completeAnswer('requests');
    await client.send('requests', [...batch, ...refused], { wait: true });
    events.stored.push(...batch);
    await eventually(async () => expect((await client.query('requests')).plan.tiers).toEqual(['1d']));
    return { serve, client };
  }

  const first = await startAndStore(FIRST_ROLLUP, eventsOf(1, 2400));
  await stopCleanly(first.serve);
  const secondRollup = { ...FIRST_ROLLUP, measures: ['latency', 'bytes'] };
  const { serve, client } = await startAndStore(secondRollup, eventsOf(2, 300), [{ '@timestamp': 'teatime' }]);
  await client.send('requests', events.unstored);
  await serve.signal('SIGKILL');
  place.write('events.json', JSON.stringify(events));
}
