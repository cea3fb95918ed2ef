import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import {
  basicsOf,
  byCell,
  byEdges,
  byStep,
  endsOf,
  momentsOf,
  percentilesOf,
} from '../summaries/plain-question.fixture.ts';
import { readEvents } from './plain-answer.fixture.ts';

const textOf = (path) => (path.endsWith('.gz') ? gunzipSync(readFileSync(path)) : readFileSync(path)).toString();

/** Every cell stays text. These files have no comma inside a cell. */
export function readCsv(path) {
  const [names, ...rows] = textOf(path)
    .trimEnd()
    .split(/\r?\n/)
    .map((line) => line.replaceAll('"', '').split(','));
  return rows.map((cells) => Object.fromEntries(names.map((name, index) => [name, cells[index]])));
}

export const newYorkMs = (text) =>
  Date.parse(`${text.replace(' ', 'T')}${text < '2019-03-10 03' ? '-05:00' : '-04:00'}`);

/**
 * For each file: its settings, the fact that an event states, the figures to `select`, a dimension to `group` by, a
 * `range` that ends inside hours, and further `questions`.
 */
export const SUMMARY_SAMPLES = [
  {
    name: 'farequote',
    file: 'farequote-2021.csv.gz',
    read: readCsv,
    time: { format: 'MM-dd-yyyy HH:mm:ss.SSS' },
    fields: { seconds: { expression: 'responsetime / 1000' } },
    rollups: {
      main: {
        dimensions: ['airline'],
        measures: ['responsetime', 'seconds'],
        percentiles: ['responsetime'],
        moments: ['responsetime'],
        distinct: ['responsetime'],
        first_last: ['responsetime', { field: 'airline', by: 'responsetime' }],
        bands: { responsetime: [100, 500, 2000] },
      },
    },
    factOf: ({ '@timestamp': time, airline, responsetime }) => ({
      timeMs: Date.parse(time.replace(/(..)-(..)-(....) (.*)/, '$3-$1-$2T$4Z')),
      airline,
      responsetime: Number(responsetime),
      seconds: Number(responsetime) / 1000,
    }),
    select: [
      ...basicsOf('seconds'),
      ...percentilesOf('responsetime', 100, 9000),
      ...momentsOf('responsetime'),
      ...endsOf('responsetime'),
      ...endsOf('airline:by:responsetime'),
      'cardinality:responsetime',
    ],
    group: 'airline',
    range: ['2021-02-07T03:17:00Z', '2021-02-10T21:43:00Z'],
    questions: [
      { by: [byEdges('responsetime', [100, 500, 2000])] },
      { where: 'responsetime:[100 TO 2000}', keeps: (fact) => fact.responsetime >= 100 && fact.responsetime < 2000 },
    ],
  },
  {
    name: 'wikiticker',
    file: 'wikiticker.ndjson.gz',
    read: readEvents,
    time: 'time',
    fields: {
      editor: { expression: "case when isRobot then 'robot' when isAnonymous then 'guest' else 'member' end" },
      churn: { expression: 'added + deleted' },
    },
    rollups: {
      main: {
        dimensions: ['channel', 'editor'],
        measures: ['delta', 'churn'],
        percentiles: ['delta'],
        moments: ['churn'],
        distinct: ['user', 'page', 'cityName'],
        first_last: ['cityName', { field: 'page', by: 'delta' }],
        bands: { delta: [-100, 0, 100] },
      },
    },
    factOf: (event) => ({
      ...event,
      timeMs: Date.parse(event.time),
      editor: event.isRobot ? 'robot' : event.isAnonymous ? 'guest' : 'member',
      churn: event.added + event.deleted,
    }),
    select: [
      ...basicsOf('churn'),
      ...percentilesOf('delta', -50, 0, 18),
      ...momentsOf('churn'),
      ...endsOf('cityName'),
      ...endsOf('page:by:delta'),
      ...['user', 'page', 'cityName', 'channel'].map((field) => `cardinality:${field}`),
    ],
    group: 'channel',
    range: ['2015-09-12T03:17:00Z', '2015-09-12T21:43:00Z'],
    questions: [
      { interval: '1h', by: ['editor'] },
      { by: [byEdges('delta:0:100', [0, 100])] },
      { where: 'delta:0', keeps: ({ delta }) => delta === 0 },
      { where: 'delta:>0 AND editor:guest', keeps: ({ delta, editor }) => delta > 0 && editor === 'guest' },
    ],
  },
  {
    name: 'taxis',
    file: 'taxis.csv.gz',
    read: readCsv,
    time: { field: 'pickup', zone: 'America/New_York' },
    fields: {
      passengers: { type: 'integer' },
      tip_share: { expression: 'tip / fare' },
      daytime: { expression: "hour(pickup, 'America/New_York') between 6 and 17" },
    },
    rollups: {
      main: {
        dimensions: ['pickup_borough', 'daytime', 'passengers'],
        measures: ['fare', 'tip_share'],
        percentiles: ['fare', 'tip_share'],
        moments: ['fare'],
        distinct: ['dropoff_zone'],
        first_last: ['fare', { field: 'dropoff_zone', by: 'distance' }],
        bands: { fare: { step: 5 } },
      },
      tipped: {
        where: "payment = 'credit card' and tip > 0",
        dimensions: ['color'],
        measures: ['tip'],
        percentiles: ['tip'],
      },
    },
    factOf: (event) => ({
      ...event,
      ...Object.fromEntries(['passengers', 'distance', 'fare', 'tip'].map((name) => [name, Number(event[name])])),
      timeMs: newYorkMs(event.pickup),
      tip_share: event.tip / event.fare,
      daytime: event.pickup.slice(11) >= '06' && event.pickup.slice(11) < '18',
    }),
    select: [
      ...basicsOf('tip_share'),
      ...percentilesOf('fare', 10, 52),
      ...percentilesOf('tip_share', 0),
      ...momentsOf('fare'),
      ...endsOf('fare'),
      ...endsOf('dropoff_zone:by:distance'),
      ...['cardinality:dropoff_zone', 'median:passengers', 'stddev:passengers'],
    ],
    group: 'pickup_borough',
    range: ['2019-03-09T03:17:00Z', '2019-03-12T21:43:00Z'],
    questions: [
      { by: ['daytime', byStep('fare', 5)] },
      { by: [byStep('fare:20', 20)] },
      { where: 'fare:{10 TO 25]', keeps: ({ fare }) => fare > 10 && fare <= 25 },
      {
        rollup: 'tipped',
        by: ['color'],
        select: ['count', ...basicsOf('tip'), ...percentilesOf('tip', 2)],
        keeps: ({ payment, tip }) => payment === 'credit card' && tip > 0,
      },
    ],
  },
  {
    name: 'earthquakes',
    file: 'earthquakes.json.gz',
    read: (path) => JSON.parse(textOf(path)).features,
    time: 'properties.time',
    fields: {
      ...Object.fromEntries(['net', 'mag', 'felt', 'place'].map((name) => [name, { from: `properties.${name}` }])),
      depth: { from: 'geometry.coordinates.2' },
      location: { from: 'geometry' },
    },
    rollups: {
      main: {
        dimensions: ['net'],
        measures: ['mag', 'felt'],
        percentiles: ['mag', 'felt'],
        moments: ['depth'],
        distinct: ['place'],
        first_last: ['felt', { field: 'place', by: 'felt' }],
        bands: { mag: { step: 0.5 }, felt: [10] },
        geo: { location: 4 },
      },
    },
    factOf: ({ properties, geometry: { coordinates } }) => ({
      ...properties,
      timeMs: properties.time,
      depth: coordinates[2],
      location: { lon: coordinates[0], lat: coordinates[1] },
    }),
    select: [
      ...basicsOf('felt'),
      ...percentilesOf('mag', -0.1, 2.5),
      ...percentilesOf('felt'),
      ...momentsOf('depth'),
      ...endsOf('felt'),
      ...endsOf('place:by:felt'),
      ...['cardinality:place', 'centroid:location', 'bounds:location'],
    ],
    group: 'net',
    range: ['2018-02-01T03:17:00Z', '2018-02-05T21:43:00Z'],
    questions: [
      { by: [byCell('location', 4)] },
      { by: [byCell('location:1', 1), byEdges('felt', [10])] },
      { by: [byStep('mag', 0.5)] },
      { where: 'mag:<0', keeps: ({ mag }) => mag < 0 },
      { where: 'NOT felt:>=10', keeps: ({ felt }) => felt === null || felt < 10 },
    ],
  },
];
