import { randomQuery } from './query.fixture.ts';

const [HOUR_MS, DAY_MS] = [3_600_000, 86_400_000];
const ZONES = ['America/New_York', 'Europe/Berlin', 'Asia/Kathmandu', 'Australia/Lord_Howe', '-03:30'];
const INTERVALS = [
  [HOUR_MS / 2, { fixed_interval: '30m' }],
  [HOUR_MS, { calendar_interval: 'hour' }],
  [3 * HOUR_MS, { fixed_interval: '3h' }],
  [12 * HOUR_MS, { fixed_interval: '12h' }],
  [DAY_MS, { calendar_interval: '1d' }],
  [5 * DAY_MS, { fixed_interval: '5d' }],
  [7 * DAY_MS, { calendar_interval: 'week' }],
  [30 * DAY_MS, { calendar_interval: '1M' }],
  [90 * DAY_MS, { calendar_interval: 'quarter' }],
];
const TIME_BUCKETS_MAX = 50;

/** Each gives the options of one kind. `orders` has the ways in which its buckets may be ordered. */
export const BUCKETS = {
  terms(dice, { dimensions }, orders) {
    const { pick, maybe, several } = dice;
    const { field, type, values } = pick(dimensions);
    const listed = { [pick(['include', 'exclude'])]: several(4, () => pick(values)) };
    return {
      field,
      size: pick([1, 3, 6]),
      // With its default, the server cuts its one shard's terms short before it applies min_doc_count.
      shard_size: 5000,
      ...maybe(0.6, { order: pick([...orders, { _key: 'asc' }, { _key: 'desc' }]) }),
      ...maybe(0.25, { missing: pick(values) }),
      ...maybe(0.2, { min_doc_count: pick([2, 10]) }),
      ...maybe(type === 'keyword' || type === 'integer' ? 0.2 : 0, listed),
    };
  },
  date_histogram(dice, terrain) {
    const { pick, maybe } = dice;
    const fitting = INTERVALS.filter(([lengthMs]) => terrain.spanMs / lengthMs <= TIME_BUCKETS_MAX);
    const [min, max] = terrain.twoEdgesMs(dice);
    return {
      field: 'time',
      ...pick(fitting.slice(0, 4))[1],
      ...maybe(0.5, { time_zone: pick(ZONES) }),
      ...maybe(0.2, { offset: pick(['+15m', '-1h', '+6h']) }),
      ...maybe(0.2, { format: pick(['epoch_millis', 'yyyy-MM-dd HH:mm']) }),
      ...maybe(0.3, { min_doc_count: pick([1, 5]) }),
      ...maybe(0.3, { extended_bounds: { min, max } }),
    };
  },
  histogram({ pick, maybe }, { numbers, banded }) {
    const choices = numbers.map(({ field, values }) => ({
      field,
      interval: Math.ceil((values.at(-1) - values[0]) / pick([2, 5, 9])),
      ...maybe(0.3, { offset: 0.5 }),
      ...maybe(0.3, { missing: values[0] }),
    }));
    if (banded.step) choices.push({ field: banded.field, interval: banded.step * pick([2, 4]) });
    if (choices.length === 0) return undefined;
    return { ...pick(choices), ...maybe(0.3, { min_doc_count: 1 }), ...maybe(0.2, { keyed: true }) };
  },
  range({ pick, maybe, below }, { ordered }) {
    const { field, values } = pick(ordered);
    const place = below(values.length - 1);
    const [from, to] = [values[place], pick(values.slice(place + 1))];
    const ranges = [{ from }, { from, to, ...maybe(0.3, { key: 'middle' }) }, { to }];
    return { field, ranges, ...maybe(0.3, { keyed: true }) };
  },
  date_range(dice, terrain) {
    const [from, to] = terrain.twoEdgesMs(dice).map((timeMs) => new Date(timeMs).toISOString());
    const ranges = [{ to: from }, { from, to }, { from }];
    return { field: 'time', ranges, ...dice.maybe(0.3, { time_zone: dice.pick(ZONES) }) };
  },
  filter: (dice, terrain) => randomQuery(dice, terrain, 1),
  filters(dice, terrain) {
    const queries = dice.several(3, () => randomQuery(dice, terrain, 1));
    const named = Object.fromEntries(queries.map((query, index) => ['zay'[index], query]));
    return { filters: dice.pick([queries, named]), ...dice.maybe(0.4, { other_bucket: true }) };
  },
  missing: ({ pick }, { dimensions }) => ({ field: pick(dimensions).field }),
};

/** These must have no bucket above them. */
export const TOP_BUCKETS = {
  global: () => ({}),
  // Within other buckets, Elasticsearch may give a rare term the metrics of another's events.
  rare_terms: ({ pick }, { keywords }) => ({ field: pick(keywords).field, max_doc_count: pick([1, 3]) }),
  composite: ({ pick, maybe, several }, { dimensions }) => ({
    size: pick([3, 12]),
    sources: several(3, (index) => ({
      [`key${index}`]: {
        terms: { field: pick(dimensions).field, order: pick(['asc', 'desc']), ...maybe(0.4, { missing_bucket: true }) },
      },
    })),
  }),
};

export const OPENSEARCH_BUCKETS = {
  multi_terms: ({ pick, maybe }, { keywords, numbers }, orders) => ({
    terms: [{ field: pick(keywords).field }, { field: pick([...keywords, ...numbers]).field }],
    size: pick([2, 6]),
    shard_size: 5000,
    ...maybe(0.5, { order: pick(orders) }),
  }),
};
