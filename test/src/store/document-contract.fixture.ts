import { isDeepStrictEqual } from 'node:util';
import { group, inAnyRange } from '@windrow/shared/store/groups';
import { bucketStart } from '@windrow/shared/store/scan';
import { COUNT_MAX } from '@windrow/shared/summaries/summary';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { DIMENSIONS, MEASURES, scans, VALUES, writes } from './generated.fixture.ts';
import {
  collect,
  documentOf,
  eventsIn,
  failure,
  MINUTE,
  NEXT_PERIOD,
  newTable,
  PERIOD,
  put,
  scanOf,
  sliceOf,
  sorted,
  T0,
  targetOf,
} from './samples.fixture.ts';

export function documentContract(store) {
  const groupsOf = async (table, overrides) => sorted(await collect(store().groups(table, scanOf(table, overrides))));

  it('answers generated scans as a plain computation does', async () => {
    const table = newTable({ dimensions: DIMENSIONS, measures: MEASURES });
    const stored = new Map();
    for (const { documents, ...place } of fc.sample(writes, { seed: 11, numRuns: 1 })[0]) {
      await store().create(targetOf(table, place), documents, []);
      for (const document of documents) {
        const { timeMs, values, overflow, split, closes } = document;
        const identity = JSON.stringify([
          place.periodMs,
          place.task,
          closes || place.cut,
          timeMs,
          values,
          overflow,
          split,
        ]);
        if (!stored.has(identity)) stored.set(identity, { ...place, document });
      }
    }
    for (const periodMs of [PERIOD, NEXT_PERIOD]) await store().refresh(table, periodMs);

    let groups = 0;
    const agrees = fc.asyncProperty(scans, async (scan) => {
      const selected = [...stored.values()]
        .filter(({ task, cut, document }) =>
          scan.slices.some(
            (slice) =>
              slice.tasks.includes(task) &&
              cut > slice.afterCut &&
              cut <= slice.throughCut &&
              inAnyRange(document.timeMs, [slice]),
          ),
        )
        .map(({ document: { closes, split, ...summary } }) => summary);
      const expected = sorted(group(selected, table, scan));
      expect(await groupsOf(table, scan)).toEqual(expected);
      groups += expected.length;
    });
    await fc.assert(agrees, { seed: 12, numRuns: 100, endOnFailure: true });
    expect(groups).toBeGreaterThan(1000);
  });

  it('keeps apart all values, and lists of them, however alike', async () => {
    const table = newTable({ dimensions: DIMENSIONS });
    const longest = Array.from({ length: 100 }, (_, index) => `${100 + index}`.padEnd(4096, '\0'));
    const documents = DIMENSIONS.flatMap(({ type }, position) => {
      const scalars = VALUES[type].toSorted((a, b) => (a < b ? -1 : 1));
      const pairs = scalars.flatMap((a, index) => scalars.slice(index + 1).map((b) => [a, b]));
      const long = type === 'keyword' ? [longest[0], longest, longest.slice(1)] : [];
      return [...scalars, ...pairs, ...long].map((value) =>
        documentOf(DIMENSIONS.map((_, index) => (index === position ? value : null))),
      );
    });
    documents.push(documentOf(DIMENSIONS.map(() => null)));
    await put(store(), targetOf(table), documents);
    expect((await groupsOf(table)).map(({ values }) => values)).toEqual(sorted(documents).map(({ values }) => values));
  });

  it('takes any name for a column', async () => {
    const names = [
      'Host',
      'host',
      'a.b',
      'a.c',
      'with space',
      `"quoted' \\`,
      'größe😀',
      'constructor',
      'a,b',
      'cut',
      '0',
      'x..y',
      '.z',
      'end.',
      ' ',
    ];
    const dimensions = [...names, 'windrow.bands.latency', 'windrow.cells.a.b'].map((name) => ({
      name,
      type: 'keyword',
    }));
    const measures = ['Size', 'size', 'a.d', 'toString', 'p[0]>x', 'doc_count', 'key', 'm..n', 'windrow.lat.location'];
    const table = newTable({ dimensions, measures });
    const stats = measures.map((_, index) => ({ min: index, max: index + 1, sum: 2 * index + 1, count: 2 }));
    const values = dimensions.map((_, index) => (index % 2 === 0 ? `v${index}` : [`v${index}`, 'w']));
    await put(store(), targetOf(table), [
      documentOf(values, { measures: stats }),
      documentOf(
        values.map(() => null),
        { measures: stats },
      ),
    ]);
    const filters = dimensions.map(({ name }, index) => ({ kind: 'in', dimension: name, values: [`v${index}`] }));
    expect(await groupsOf(table, { filter: { kind: 'and', filters } })).toMatchObject([{ values, measures: stats }]);
  });

  it('takes a field that is both a dimension and a measure', async () => {
    const table = newTable({ dimensions: [{ name: 'status', type: 'integer' }], measures: ['status'] });
    await put(store(), targetOf(table), [documentOf([200])]);
    expect(await groupsOf(table)).toMatchObject([{ values: [200], measures: [{ sum: 1 }] }]);
  });

  it('takes a table without columns', async () => {
    const table = newTable({ dimensions: [], measures: [] });
    await put(store(), targetOf(table), [documentOf([], { measures: [], count: 7 })]);
    expect(await groupsOf(table)).toEqual([
      { timeMs: 0, values: [], overflow: false, count: 7, firstMs: T0, lastMs: T0 + 5, measures: [] },
    ]);
  });

  it('creates each identity once, and keeps the first', async () => {
    const table = newTable();
    const steps = [
      [{}, {}, true],
      [{}, {}, false],
      [{ cut: 2 }, {}, false],
      [{}, { closes: false }, true],
      [{}, { closes: false }, false],
      [{ cut: 2 }, { closes: false }, true],
      [{}, { split: 1 }, true],
      [{}, { overflow: true }, true],
      [{}, { timeMs: T0 + MINUTE }, true],
      [{ task: 1 }, {}, true],
      [{ periodMs: NEXT_PERIOD }, {}, true],
    ];
    let expected = 0;
    for (const [index, [place, difference, isNew]] of steps.entries()) {
      await put(store(), targetOf(table, place), [documentOf([null], { count: 2 ** index, ...difference })]);
      if (isNew) expected += 2 ** index;
    }
    expect(await eventsIn(store(), table)).toBe(expected);
  });

  it('creates each identity once under concurrent calls into a new period', async () => {
    const table = newTable();
    const documents = Array.from({ length: 50 }, (_, index) => documentOf([`s${index}`]));
    const reads = Array.from({ length: 4 }, () => eventsIn(store(), table));
    await Promise.all([...reads, ...[0, 1, 0, 1].map((task) => put(store(), targetOf(table, { task }), documents))]);
    expect(await eventsIn(store(), table)).toBe(100);
  });

  it('adds counts past 32 bits, compensates sums and keeps extremes exact', async () => {
    const table = newTable({ measures: ['tenths', 'whole'] });
    const documents = Array.from({ length: 1000 }, (_, split) =>
      documentOf(['a'], {
        split,
        count: COUNT_MAX,
        measures: [
          { min: 5e-324, max: Number.MAX_VALUE, sum: 0.1, count: COUNT_MAX },
          { min: -0.30000000000000004, max: 2 ** 53 - 1, sum: 9_007_199_254_739, count: 1 },
        ],
      }),
    );
    await put(store(), targetOf(table), documents);
    const [{ count, measures }] = await groupsOf(table);
    expect(count).toBe(1000 * COUNT_MAX);
    expect(measures).toEqual([
      // Plain addition is off by 1.4e-12.
      { min: 5e-324, max: Number.MAX_VALUE, sum: expect.closeTo(100, 13), count: 1000 * COUNT_MAX },
      { min: -0.30000000000000004, max: 2 ** 53 - 1, sum: 9_007_199_254_739_000, count: 1000 },
    ]);
  });

  it('pages through many groups in a steady order, and stops when aborted', async () => {
    const table = newTable({
      dimensions: [
        { name: 'service', type: 'keyword' },
        { name: 'status', type: 'integer' },
      ],
    });
    const documents = Array.from({ length: 11_000 }, (_, index) =>
      documentOf([[null, '', ['a', 'b'], 'c'][index % 4], index % 11 || null], {
        timeMs: (Math.floor(index / 44) - 200) * MINUTE,
      }),
    );
    await put(store(), targetOf(table), documents);
    // A search stops counting at 10,000 unless it is told otherwise.
    expect(await store().count(table, PERIOD, sliceOf(0))).toEqual({ documents: 11_000, packs: 0 });
    const scan = scanOf(table, { grid: { lengthMs: MINUTE, offsetMs: 7 } });
    const groups = await collect(store().groups(table, scan));
    const expected = group(
      documents.map(({ closes, split, ...summary }) => summary),
      table,
      scan,
    );
    expect(isDeepStrictEqual(sorted(groups), sorted(expected))).toBe(true);
    expect(isDeepStrictEqual(await collect(store().groups(table, scan)), groups)).toBe(true);

    const controller = new AbortController();
    const abortAfterOnePage = async () => {
      for await (const _ of store().groups(table, scan, controller.signal)) controller.abort();
    };
    await expect(abortAfterOnePage()).rejects.toMatchObject(failure('unavailable', /aborted/));
  });

  it.each([5, 40])(
    'charts one dimension of %i values by time, beside lists, nulls and the overflow',
    async (values) => {
      const table = newTable();
      const odd = [null, '', ['s1', 's2']];
      const documents = [...odd, ...Array.from({ length: values }, (_, index) => `s${index}`)].flatMap((value, index) =>
        [0, 1, 7].map((minute) =>
          documentOf([value], {
            timeMs: T0 + minute * MINUTE,
            count: index + 1,
            measures: [index === 4 ? null : { min: 0 - index, max: minute, sum: minute - index, count: 2 }],
          }),
        ),
      );
      documents.push(documentOf([null], { overflow: true }));
      await put(store(), targetOf(table), documents);
      // So many buckets leave one search room for fewer than 40 values.
      const times = [{ fromMs: T0, toMs: T0 + 1000 * MINUTE }];
      const scan = scanOf(table, { times, grid: { lengthMs: 2 * MINUTE, offsetMs: 0 } });
      const expected = sorted(group(documents, table, scan));
      expect(sorted(await collect(store().groups(table, scan)))).toEqual(expected);

      const withoutMin = (groups) => groups.map(({ measures: [stats] }) => stats && { ...stats, min: undefined });
      const extremes = { min: [], max: ['latency'] };
      expect(withoutMin(sorted(await collect(store().groups(table, { ...scan, extremes }))))).toEqual(
        withoutMin(expected),
      );

      // The range starts inside a bucket, and has a hole in another.
      const ragged = [
        [1, 6],
        [7, 1000],
      ].map(([from, to]) => ({ fromMs: T0 + from * MINUTE, toMs: T0 + to * MINUTE }));
      const withoutTimes = (groups) => groups.map((each) => ({ ...each, firstMs: 0, lastMs: 0 }));
      const rough = sorted(await collect(store().groups(table, { ...scan, times: ragged, roughTimes: true })));
      expect(withoutTimes(rough)).toEqual(withoutTimes(sorted(group(documents, table, { ...scan, times: ragged }))));
      for (const { timeMs, firstMs, lastMs } of rough) {
        expect([firstMs, lastMs].map((ms) => inAnyRange(ms, ragged) && bucketStart(ms, scan.grid))).toEqual([
          timeMs,
          timeMs,
        ]);
      }
    },
  );

  it('takes hundreds of slices and ranges, and thousands of values', async () => {
    const table = newTable();
    const minutes = Array.from({ length: 1600 }, (_, minute) => T0 + minute * MINUTE);
    await put(
      store(),
      targetOf(table, { task: 299 }),
      minutes.map((timeMs) => documentOf(['s4999'], { timeMs })),
    );
    const events = await eventsIn(store(), table, {
      slices: Array.from({ length: 300 }, (_, task) => sliceOf(task, { throughCut: task + 1, fromMs: T0 - task })),
      times: minutes.filter((_, minute) => minute % 2 === 0).map((fromMs) => ({ fromMs, toMs: fromMs + MINUTE })),
      filter: { kind: 'in', dimension: 'service', values: Array.from({ length: 5000 }, (_, index) => `s${index}`) },
    });
    expect(events).toBe(800);
  });

  it('refuses a column that the table lacks', async () => {
    const table = newTable();
    await put(store(), targetOf(table), [documentOf(['a'])]);
    await expect(groupsOf(table, { by: ['path'] })).rejects.toMatchObject(
      failure('refused', /no dimension "path"\. It has: service/),
    );
  });
}
