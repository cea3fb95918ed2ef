import { parseSettings } from '@windrow/shared/definition/load';
import { fromJsonPack } from '@windrow/shared/ledger/open-windows';
import { group, groupKey } from '@windrow/shared/store/groups';
import { encodePacks } from '@windrow/shared/store/packs/pack';
import { PackReader } from '@windrow/shared/store/packs/pack-reader';
import { ALL_TIME } from '@windrow/shared/store/scan';
import { columnsOf } from '@windrow/shared/store/table';
import { newSketch } from '@windrow/shared/summaries/kinds/list';
import { seeded } from '@windrow/shared/summaries/sketch.fixture';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scanOf } from '../engine/scan.fixture.ts';
import { summariesOf } from '../engine/window.ts';
import { openGroups } from './open-groups.ts';

const ROLLUP =
  '{ dimensions: [a, b], measures: [m], percentiles: [m], distinct: [u], first_last: [u], max_series: 40 }';
const settings = parseSettings(`streams: { s: { time: t, rollups: { r: ${ROLLUP} } } }`, 'windrow.yaml', {});
const [{ definition, admission }] = settings.streams.get('s').rollups;
const columns = columnsOf(definition);
const SKETCHES = [...definition.sketches.keys()];
const START_MS = Date.UTC(2026, 0, 1);

function windowsOf(events, seed) {
  const random = seeded(seed);
  const pick = (items) => items[Math.floor(random() * items.length)];
  const lines = Array.from({ length: events }, () => ({
    t: START_MS + Math.floor(random() * 120_000),
    a: pick(['x', '["x","y"]', ['x', 'y'], null, 'null']),
    b: `b${Math.floor(9 * random() ** 2)}`,
    m: random() < 0.1 ? null : Math.floor(random() * 8000) / 8 - 100,
    u: `u${Math.floor(random() * 5000)}`,
  }));
  const { windows, scan } = scanOf({ definition, admission });
  const record = Buffer.from(lines.map((line) => JSON.stringify(line)).join('\n'));
  scan.open(record);
  scan.addRecord(0, record.length, 0, START_MS + 120_000);
  return [...windows.windows()];
}

function answersOf(packs, grouping) {
  const groups = new Map();
  for (const pack of packs) {
    new PackReader(columns, grouping, SKETCHES).merge(pack, (series) => {
      const key = groupKey({ timeMs: pack.timeMs, ...series });
      return groups.get(key) ?? groups.set(key, definition.sketches.map(newSketch)).get(key);
    });
  }
  const figures = (sketch) => [sketch.exact, sketch.percentile?.(90) ?? sketch.first?.() ?? sketch.count];
  const answer = (sketch) => (typeof sketch.count === 'function' ? [sketch.exact, sketch.count()] : figures(sketch));
  return new Map(Array.from(groups, ([key, sketches]) => [key, sketches.map(answer)]));
}

test('open windows answer just as they will once they are stored', () => {
  const agree = (events, seed, by, filter) => {
    const windows = windowsOf(events, seed);
    const grouping = { times: [ALL_TIME], filter, by, grid: { lengthMs: 60_000, offsetMs: 0 }, measures: ['m'] };
    const open = openGroups(windows, columns, grouping, SKETCHES);

    expect(open.groups).toEqual(group(summariesOf(windows), columns, grouping));
    const stored = windows.flatMap((window) => encodePacks(window.startMs, window.sketchRows()));
    expect(answersOf(open.packs.map(fromJsonPack), grouping)).toEqual(answersOf(stored, grouping));
  };
  const property = fc.property(
    fc.constantFrom(10, 500, 1200, 2500, 6000, 40_000),
    fc.integer({ min: 1, max: 1e6 }),
    fc.shuffledSubarray(['a', 'b']),
    fc.constantFrom(null, { kind: 'in', dimension: 'b', values: ['b1', 'b5'] }),
    agree,
  );
  fc.assert(property, { seed: 3, numRuns: 40 });
});
