import { afterAll, describe, expect, test } from 'vitest';
import { expectFailure, workplace } from '../command/windrow.fixture.ts';
import { STREAMS } from '../differential/streams.fixture.ts';
import { startWindrow } from '../differential/windrow.fixture.ts';

const [quakes, taxis] = ['quakes', 'taxis'].map((name) => STREAMS.get(name));
const windrow = quakes && taxis && (await startWindrow([quakes, taxis]));
afterAll(() => windrow?.stop());

const total = (values) => values.reduce((a, b) => a + b, 0);
const mean = (values) => total(values) / values.length;
const near = (value, digits = 7) => expect.closeTo(value, digits);
const valuesOf = (events, field) => events.map((event) => event[field]).filter((value) => value != null);

/** Pairs of a key and its events, by key. */
function groups(events, keyOf) {
  const keys = [...new Set(events.map(keyOf))].filter((key) => key != null).sort((a, b) => (a < b ? -1 : 1));
  return keys.map((key) => [key, events.filter((event) => keyOf(event) === key)]);
}
const largestFirst = (pairs) => pairs.toSorted(([, a], [, b]) => b.length - a.length);
const counted = (name, [key, events]) => ({ [name]: key, [`${name}.doc_count`]: events.length });

describe.skipIf(!windrow)('on real events', () => {
  const get = (stream, parameters) =>
    fetch(`${windrow.url}/v1/streams/${stream}/shorthand?${new URLSearchParams(parameters)}`);
  async function rows(stream, tokens, others = {}) {
    const reply = await (await get(stream, { tokens, ...others })).json();
    expect(reply.error).toBeUndefined();
    return reply.rows;
  }

  test('terms nest, with avg, min, max, sum and cardinality innermost', async () => {
    const expected = largestFirst(groups(taxis.events, ({ color }) => color)).flatMap((color) =>
      largestFirst(groups(color[1], (event) => event.pickup_borough))
        .slice(0, 2)
        .map((borough) => {
          const fares = valuesOf(borough[1], 'fare');
          return {
            ...counted('color', color),
            ...counted('top', borough),
            'avg.fare': near(mean(fares)),
            'min.fare': Math.min(...fares),
            'max.fare': Math.max(...fares),
            tips: near(total(valuesOf(borough[1], 'tip'))),
            zones: new Set(valuesOf(borough[1], 'dropoff_zone')).size,
          };
        }),
    );
    const tokens = 'avg:fare color top=pickup_borough:2 min:fare max:fare tips=sum:tip zones=cardinality:dropoff_zone';
    expect(await rows('taxis', tokens)).toEqual(expected);
  });

  test('rare_terms', async () => {
    const rare = groups(quakes.events, ({ net }) => net).filter(([, { length }]) => length <= 30);
    expect(rare.length).toBeGreaterThan(1);
    const expected = rare.toSorted(([, a], [, b]) => a.length - b.length).map((pair) => counted('net', pair));
    expect(await rows('quakes', 'net=rare_terms:net:30')).toEqual(expected);
  });

  test('significant_terms', async () => {
    const blasts = quakes.events.filter(({ type }) => type === 'explosion');
    const scored = groups(blasts, ({ net }) => net).map((pair) => {
      const everywhere = quakes.events.filter(({ net }) => net === pair[0]).length;
      const [here, overall] = [pair[1].length / blasts.length, everywhere / quakes.events.length];
      return { ...counted('net', pair), 'net.bg_count': everywhere, 'net.score': ((here - overall) * here) / overall };
    });
    const [best] = scored.toSorted((a, b) => b['net.score'] - a['net.score']);
    expect(await rows('quakes', 'net=significant_terms:net:1', { where: 'type:explosion' })).toEqual([
      { ...best, 'net.score': near(best['net.score']) },
    ]);
  });

  test('histogram', async () => {
    const expected = groups(quakes.events, ({ mag }) => Math.floor(mag) + 0).map((pair) =>
      counted('histogram.mag', pair),
    );
    expect(await rows('quakes', 'histogram:mag:1')).toEqual(expected);
  });

  test('date_histogram, in a range and a zone', async () => {
    const days = groups(quakes.events, ({ time }) =>
      new Date(Date.parse(time) + 9 * 3_600_000).toISOString().slice(0, 10),
    );
    const expected = days
      .filter(([day]) => day >= '2018-02-02' && day < '2018-02-05')
      .map(([day, events]) => counted('day', [`${day}T00:00:00.000+09:00`, events]));
    const range = { from: '2018-02-02', to: '2018-02-05', time_zone: 'Asia/Tokyo' };
    expect(await rows('quakes', 'day=date_histogram:time:1d', range)).toEqual(expected);
  });

  test('geohash_grid and geo_centroid', async () => {
    // The first letter of a geohash interleaves three bits of the longitude with two of the latitude.
    const cellOf = ({ location: [lon, lat] }) => {
      const [x, y] = [Math.floor((lon + 180) / 45), Math.floor((lat + 90) / 45)];
      return '0123456789bcdefghjkmnpqrstuvwxyz'[
        ((x & 4) << 2) | ((y & 2) << 2) | ((x & 2) << 1) | ((y & 1) << 1) | (x & 1)
      ];
    };
    const expected = largestFirst(groups(quakes.events, cellOf)).map((pair) => ({
      ...counted('cell', pair),
      'at.location.lon': near(mean(pair[1].map(({ location }) => location[0])), 5),
      'at.location.lat': near(mean(pair[1].map(({ location }) => location[1])), 5),
      'at.count': pair[1].length,
    }));
    const answer = await rows('quakes', 'cell=geohash_grid:location:1 at=geo_centroid:location');
    const byCell = (a, b) => a.cell.localeCompare(b.cell);
    expect(answer.toSorted(byCell)).toEqual(expected.toSorted(byCell));
  });

  test('missing, stats, extended_stats and percentiles', async () => {
    const unpaid = taxis.events.filter(({ payment }) => payment === undefined);
    const fares = valuesOf(unpaid, 'fare').sort((a, b) => a - b);
    const variance = mean(fares.map((fare) => (fare - mean(fares)) ** 2));
    const percentile = (percent) => {
      const rank = (percent / 100) * (fares.length - 1);
      return fares[Math.floor(rank)] + (rank % 1) * (fares[Math.ceil(rank)] - fares[Math.floor(rank)]);
    };
    expect(await rows('taxis', 'missing:payment stats:fare x=extended_stats:fare p=percentiles:fare')).toMatchObject([
      {
        'missing.payment.doc_count': unpaid.length,
        'stats.fare.count': fares.length,
        'stats.fare.min': fares[0],
        'stats.fare.max': fares.at(-1),
        'stats.fare.avg': near(mean(fares)),
        'stats.fare.sum': near(total(fares)),
        'x.variance': near(variance),
        'x.std_deviation_bounds.upper': near(mean(fares) + 2 * Math.sqrt(variance)),
        ...Object.fromEntries([25, 50, 75, 90].map((percent) => [`p.${percent}`, near(percentile(percent))])),
      },
    ]);
  });

  test('a table over HTTP has its notes in headers', async () => {
    const reply = await get('quakes', { tokens: 'n=cardinality:net', format: 'csv', from: '2018-01-01T00:01:00Z' });
    expect(await reply.text()).toBe(`n\n${new Set(valuesOf(quakes.events, 'net')).size}\n`);
    expect(reply.headers.get('warning')).toMatch(/^299 /);
  });

  test.each([
    [{ tokens: 'net sum:depth' }, /^Token "sum:depth": .*"depth"/],
    [{ tokens: 'net place' }, /^Token "place": .*"place"/],
    [{ tokens: 'net type:colour=red' }, /^Token "type:colour=red": the option "colour" is not supported/],
    [{ tokens: 'net histogram:mag:0.3' }, /^Token "histogram:mag:0.3": /],
    [{ tokens: 'net percentiles:mag:101' }, /^Token "percentiles:mag:101": .*0 to 100/],
    [{ tokens: 'net extended_stats:felt' }, /^Token "extended_stats:felt": .*moments/],
    [{ tokens: 'net geohash_grid:location:9' }, /^Token "geohash_grid:location:9": /],
    [{ tokens: 'net date_histogram:time:5x' }, /^Token "date_histogram:time:5x": /],
    [{ tokens: 'date_histogram:time:time_zone=Mars' }, /^Token "date_histogram:time:time_zone=Mars": /],
    [{ tokens: 'net sum:type' }, /^Token "sum:type": /],
    [{ tokens: 'net geo_centroid:mag' }, /^Token "geo_centroid:mag": /],
    [{ tokens: 'net mag' }, /^Token "mag": /],
    [{ tokens: 'net:many' }, /^Token "net:many": "size" must be a whole number/],
    [{ tokens: 'net', where: 'place:x' }, /^No rollup .*"place"/],
    [{ tokens: 'net', by: 'type' }, /"by" is not supported/],
    [{ tokens: 'net', format: 'xml' }, /"format" cannot be "xml"/],
    [{}, /"tokens" is missing/],
  ])('%j is refused', async (parameters, message) => {
    const reply = await get('quakes', parameters);
    expect((await reply.json()).error.message).toMatch(message);
    expect(reply.status).toBe(400);
  });

  test('the command asks in shorthand, and prints a report', async () => {
    const { run, write } = workplace();
    const ask = (...args) => run([...args, '--url', windrow.url]);
    const cash = taxis.events.filter(({ payment }) => payment === 'cash');
    const ranges = [
      ['0 to 25', { gt: 0, lte: 25 }],
      ['25 to 100', { gt: 25, lte: 100 }],
      ['above 100', { gt: 100 }],
    ];
    const revenue = {
      sum: { field: 'fare' },
      meta: { column: { index: 1, name: 'Revenue' }, post_processing: { formatter: 'currency', args: ['USD', 0] } },
    };
    const aggs = ranges.map(([name, fare], index) => [
      name,
      { filter: { range: { fare } }, meta: { row: { index, name }, column: { name: 'Fare' } }, aggs: { revenue } },
    ]);
    write('fares.json', JSON.stringify({ query: { term: { payment: 'cash' } }, aggs: Object.fromEntries(aggs) }));
    write('bad.json', JSON.stringify({ aggs: { x: { sum: { field: 'fare' }, meta: { row: 1 } } } }));

    const [tokens, mixed, report, bad] = await Promise.all([
      ask('query', 'taxis', 'color:order=_key:asc', '--where', 'payment:cash', '--format', 'csv'),
      ask('query', 'taxis', 'color', '--select', 'count'),
      ask('report', 'taxis', 'fares.json'),
      ask('report', 'taxis', 'bad.json'),
    ]);
    const colors = groups(cash, ({ color }) => color).map(([color, { length }]) => `${color},${length}\n`);
    expect(tokens.stdout).toBe(`color,color.doc_count\n${colors.join('')}`);
    expectFailure(mixed, /--select cannot go with tokens such as "color"/);
    expectFailure(bad, /Aggregation "x" \(sum\): the option "meta.row"/);
    const [header, , ...grid] = report.stdout
      .trimEnd()
      .split('\n')
      .map((line) => line.split(/ {2,}/));
    expect(header).toEqual(['Fare', 'Revenue']);
    expect(grid).toEqual(
      ranges.map(([name, { gt, lte = Infinity }]) => {
        const dollars = Math.round(total(valuesOf(cash, 'fare').filter((fare) => fare > gt && fare <= lte)));
        return [name, `$${String(dollars).replace(/\B(?=\d{3}$)/, ',')}`];
      }),
    );
  });
});
