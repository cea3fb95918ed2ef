import { openDuckDbStore } from '@windrow/shared/store/duckdb/duckdb-store';
import { DateTime } from 'luxon';
import { afterAll, expect, test } from 'vitest';
import { Pipeline } from '../../../whole/pipeline.fixture.ts';

const store = await openDuckDbStore({ path: ':memory:' });
afterAll(() => store.close());

// Every 7 minutes and 13 seconds for two days, in the second of which Europe's clocks go forward.
const timesMs = Array.from({ length: 400 }, (_, index) => Date.parse('2026-03-28T00:00:00Z') + index * 433_000);
const events = timesMs.map((timeMs, index) => ({
  t: new Date(timeMs).toISOString(),
  opened: Date.parse(`2020-01-0${1 + (index % 3)}T${10 + (index % 2)}:30:00Z`),
}));
const settings = {
  fields: { opened: { type: 'date' } },
  rollups: { main: { dimensions: ['opened'], tiers: ['1m', '1h'] } },
};
const pipeline = await new Pipeline(store, settings).feed('main', events);

async function ask(query, zone = 'UTC', { name, server } = pipeline) {
  const payload = { query: query.replace('$S', name), time_zone: zone };
  return (await server.inject({ method: 'POST', url: '/_sql', payload })).json();
}

test.each([
  [
    "TIME_PARSE('10:20:30.123', 'HH:mm:ss.SSS'), TIME_PARSE('10:20:30-01:00', 'HH:mm:ssXXX')",
    'UTC',
    ['10:20:30.123Z', '11:20:30.000Z'],
  ],
  [
    "TIME_PARSE('10:20:30', 'HH:mm:ss'), TIME '23:30:00Z', TIME_PARSE(NULL, 'HH')",
    '+05:30',
    ['10:20:30.000+05:30', '05:00:00.000+05:30', null],
  ],
  [
    "'2026-07-01T10:00:00Z'::datetime::time, '2026-01-01T10:00:00Z'::datetime::time",
    'Europe/Berlin',
    ['12:00:00.000', '11:00:00.000'],
  ],
  [
    "HOUR('10:11:12.345'::TIME + INTERVAL 20 HOURS), SECOND(INTERVAL 40 SECONDS + TIME '10:11:12.345')",
    '-08:00',
    [6, 52],
  ],
  [
    "TIME '00:10' - INTERVAL 20 MINUTES, CAST(TIME '9:05' AS VARCHAR), GREATEST(TIME '9:05', TIME '10:00')",
    'UTC',
    ['23:50:00.000Z', '09:05:00.000Z', '10:00:00.000Z'],
  ],
  [
    "DATETIME_FORMAT(TIME '11:22:33.987', 'HH mm ss.S'), DATE_FORMAT(TIME '23:22:33', '%h %p')",
    'Asia/Tokyo',
    ['11 22 33.9', '11 PM'],
  ],
  [
    'CURRENT_TIME = NOW()::TIME, CURTIME() = CURRENT_TIME(), CURRENT_TIME(0) = CURRENT_TIMESTAMP(0)::TIME',
    'Asia/Tokyo',
    [true, true, true],
  ],
  ["EXTRACT(HOUR FROM TIME '10:11'), DATE_PART('Minutes', TIME '10:11')", 'Asia/Kathmandu', [10, 11]],
  [
    "CASE TIME '10:30' WHEN '09:00' THEN 'a' WHEN '10:30' THEN 'b' ELSE 'c' END, NULLIF(TIME '10:30', '10:30')",
    'UTC',
    ['b', null],
  ],
  [
    "CASE DATE '2026-01-01' WHEN '2026-01-01' THEN 'a' ELSE 'b' END, NULLIF(DATE '2026-01-01', '2026-01-01')",
    'America/New_York',
    ['a', null],
  ],
  [
    "COALESCE('2026-01-02', TODAY()), LEAST(TODAY(), '2026-01-02'), IIF(false, TODAY(), '2026-01-02'), CASE 'a' WHEN 'a' THEN '2026-01-02' ELSE TODAY() END",
    'America/New_York',
    Array(4).fill('2026-01-02T00:00:00.000-05:00'),
  ],
  ["COALESCE('09:00', TIME '10:00'), IIF(true, '09:00', TIME '10:00')", 'UTC', ['09:00:00.000Z', '09:00:00.000Z']],
  [
    'MIN(opened::TIME), MAX(opened::TIME), COUNT(DISTINCT opened::TIME), MAX(t)::TIME FROM $S',
    'UTC',
    ['10:30:00.000Z', '11:30:00.000Z', 2, '23:59:27.000Z'],
  ],
])('SELECT %s in %s', async (items, zone, row) => {
  expect(await ask(`SELECT ${items}`, zone)).toMatchObject({ rows: [row] });
});

test('a time is a column of its own type, and a key that has an order', async () => {
  expect(await ask('SELECT opened::TIME AS at, COUNT(*) AS n FROM $S GROUP BY at ORDER BY at DESC')).toEqual({
    columns: [
      { name: 'at', type: 'time' },
      { name: 'n', type: 'long' },
    ],
    rows: [
      ['11:30:00.000Z', 200],
      ['10:30:00.000Z', 200],
    ],
  });
});

test.each([
  ["t::TIME >= '09:00' AND t::TIME < '17:00'", (clock) => clock >= '09:00' && clock < '17:00'],
  ["TIME '02:17' > CAST(t AS TIME)", (clock) => clock < '02:17'],
  ["t::TIME > '22:44:59.999' OR t::TIME <= '03:29:59.999'", (clock) => clock >= '22:45' || clock < '03:30'],
  ["t::TIME NOT BETWEEN '01:05' AND '04:09:59.999'", (clock) => clock < '01:05' || clock >= '04:10'],
  ['HOUR(t::TIME) = 3', (clock) => clock.startsWith('03')],
  ['EXTRACT(HOUR FROM t::TIME) = 3', (clock) => clock.startsWith('03')],
  ["DATETIME_FORMAT(t::TIME, 'mm') = '07'", (clock) => clock.endsWith('07')],
])('WHERE %s counts what a wall clock would', async (where, holds) => {
  for (const zone of ['UTC', 'Europe/Berlin', 'Asia/Kathmandu']) {
    const count = timesMs.filter((timeMs) => holds(DateTime.fromMillis(timeMs, { zone }).toFormat('HH:mm'))).length;
    expect(count).toBeGreaterThan(0);
    expect(await ask(`SELECT COUNT(*) FROM $S WHERE ${where}`, zone)).toMatchObject({ rows: [[count]] });
  }
});

test.each([
  ["TIME '25:00'", '"25:00" is not a time of day'],
  ["YEAR(TIME '10:00')", 'this is a time of day, so it is not a date'],
  ["EXTRACT(YEAR FROM TIME '10:00')", 'so it is not a date. Take a number from it with HOUR or MINUTE_OF_DAY, or use'],
  ["TIME '10:00' + 1", 'so it is not a number. Take a number from it with HOUR'],
  ['AVG(opened::TIME) FROM $S', 'this is a time of day. Take a number from it with HOUR'],
  ["COUNT(*) FROM $S WHERE closed::TIME < '09:00'", 'No derived field can hold a time of day, so ask with HOUR'],
  ["COUNT(*) FROM $S WHERE t::TIME < '09:00:00.5'", 'and with the edge of a window'],
  ["TIME '10:00' < NOW()", 'this is a date, so it is not a time of day'],
  ["CAST(TIME '10:00' AS INTEGER)", 'For a number, use MINUTE_OF_DAY'],
  ["DATETIME_FORMAT(TIME '10:00', 'yyyy HH')", 'has no date or zone to print'],
  ["COUNT(*) FROM $S WHERE t::TIME > '09:00'", 'with >= and < alone'],
  ["COUNT(*) FROM $S WHERE t::TIME BETWEEN '09:00' AND '17:00'", 'with >= and < alone'],
  ["COUNT(*) FROM $S WHERE t::TIME >= '09:00:30'", 'cannot make buckets of 1s from windows of 1m'],
  ['COUNT(*) FROM $S GROUP BY t::TIME', 'use HOUR or MINUTE_OF_DAY'],
  ['MAX(t::TIME) FROM $S', 'use HOUR or MINUTE_OF_DAY'],
])('SELECT %s is refused', async (items, message) => {
  expect((await ask(`SELECT ${items}`)).error.reason).toContain(message);
});

test('a field or an alias named current_time is not taken for the clock', async () => {
  const own = { rollups: { main: { measures: ['current_time'], tiers: ['1m'] } } };
  const withField = await new Pipeline(store, own).feed('main', [{ t: events[0].t, current_time: 7 }]);
  const rowsOf = async (query, of) => (await ask(query, 'UTC', of)).rows;
  expect(await rowsOf('SELECT MAX(current_time), CURRENT_TIME = CURTIME() FROM $S', withField)).toEqual([[7, true]]);
  expect(await rowsOf('SELECT COUNT(*) AS current_time FROM $S HAVING current_time > 1')).toEqual([[400]]);
  expect(await rowsOf('SELECT current_time FROM (SELECT * FROM (SELECT COUNT(*) current_time FROM $S))')).toEqual([
    [400],
  ]);
  expect((await ask('SELECT MAX("current_time") FROM $S')).error.reason).toContain('"current_time"');
  expect((await ask('SELECT current_time AS current_time')).columns).toEqual([{ name: 'current_time', type: 'time' }]);
});
