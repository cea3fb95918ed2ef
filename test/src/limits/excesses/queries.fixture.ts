import {
  aggregate,
  around,
  JOB,
  many,
  named,
  pipeline,
  post,
  QUERY,
  SUM,
  search,
  sql,
  TIME,
  termsOf,
} from '../requests.fixture.ts';

const where = (where) => post(QUERY, { where });
const dql = (query) => search({ query: { dql: { query } } });
const script = (script) => pipeline({ bucket_script: { buckets_path: { n: '_count' }, script } });
const minute = (n) => Date.parse(TIME) + n * 60_000;
const datafeed = (body) => post('/v1/streams/small/datafeed', { job: JOB, ...body });
const reachingBack = (lag) => ({
  minutes: {
    date_histogram: { field: 'time', fixed_interval: '1m' },
    aggs: { time: { max: { field: 'time' } }, n: { serial_diff: { buckets_path: '_count', lag } } },
  },
});
const MEAN = { ...JOB.analysis_config, detectors: [{ function: 'mean', field_name: 'n' }] };

/** Each interval is shorter than a window, which is worth a warning that names the aggregation. */
async function warnings(server) {
  const histogram = (n) => [`${n}`.repeat(700), { date_histogram: { field: 'time', fixed_interval: '1s' } }];
  const { status, headers } = await search({ aggs: Object.fromEntries(many(7, histogram)) })(server);
  const cut = headers.warning.match(/"[^"]{590,610}\.\.\."/g);
  return { status, text: `${cut.length} of about 600 bytes, then ${headers.warning.split('"').at(-2)}` };
}

export const QUERY_EXCESSES = {
  'a `/v1` query: rows in the reply; items in a list': [
    [post('/v1/streams/lists/query', { by: ['a', 'b', 'c'] }), 400, 'more than 100000 rows'],
    [post(QUERY, { select: many(101, () => 'count') }), 400, '100'],
  ],
  'Lucene and DQL: clauses; nesting': [
    [where('a:x '.repeat(4097)), 400, '4096'],
    [where(many(4000, (n) => `-a:${n}`).join(' ')), 200, '"rows":[{"count":1}]'],
    [where(around(50_000, '(', 'a:x', ')')), 400, '32'],
    [dql(`${'a:x or '.repeat(4097)}a:y`), 400, '4096'],
    [dql(around(50_000, '(', 'a:x', ')')), 400, '32'],
  ],
  'any filter: conditions on time; characters in a pattern': [
    [where(many(33, (n) => `time:${1990 + n}-01-01`).join(' OR ')), 400, 'may have 32 conditions'],
    [where(`a:/${'x'.repeat(1001)}/`), 400, '1000'],
  ],
  'ranges into which one reading parts the time': [
    [aggregate({ date_range: { field: 'time', ranges: many(2000, (n) => ({ to: minute(n) })) } }), 400, '2000 ranges'],
  ],
  "ways in which one event's lists combine, in `_search` or SQL": [
    [aggregate(termsOf('a', 'b', 'c', 'c'), 'lists'), 400, 'more than 100000 ways'],
    [sql('SELECT COUNT(*) FROM lists GROUP BY a, b, c, UCASE(c)'), 400, 'more than 100000 ways'],
    [search({ query: { term: { a: '0-0' } }, aggs: { a: termsOf('a', 'b', 'c') } }, 'lists'), 200, '0-0|b-0|c-0'],
  ],
  'SQL: characters; items in a list; operations that aliases stand for': [
    [sql(`SELECT 1${' '.repeat(65_536)}`), 400, '65536'],
    [sql(`SELECT ${many(1001, Number)}`), 400, '1000'],
    [
      sql(`SELECT GREATEST(${many(200, Number)}) x FROM small GROUP BY ${many(101, () => 'x')}`),
      400,
      '20000 operations',
    ],
  ],
  'tokens of shorthand': [[post('/v1/streams/small/shorthand', { tokens: 'sum:n '.repeat(101) }), 400, '100']],
  'cells of a report': [
    [
      post('/lists/_report', { aggs: { a: { terms: { field: 'a', size: 1100 } }, ...named(950, SUM) } }),
      400,
      'more than 1000000 cells',
    ],
  ],
  'detectors of a job; buckets that its pipelines reach back': [
    [
      datafeed({ job: { analysis_config: { ...MEAN, detectors: many(101, () => ({ function: 'count' })) } } }),
      400,
      'at most 100',
    ],
    [datafeed({ job: { analysis_config: MEAN }, datafeed: { aggs: reachingBack(10_001) } }), 400, 'may reach 10000'],
  ],
  '`Warning` headers': [[warnings, 200, '5 of about 600 bytes, then Further warnings were left out: 2']],

  'characters in an expression or a script; in a `LIKE` pattern': [
    [script(`1${' '.repeat(8192)}`), 400, '8192'],
    [sql(`SELECT 'a' LIKE '${'x'.repeat(1001)}'`), 400, '1000'],
  ],
  'nesting, in SQL too, where each operator in a row counts': [
    [script(around(2000, '(', '1', ')')), 400, '128'],
    [sql(`SELECT ${around(20_000, '(', '1', ')')}`), 400, '128'],
    [sql(`SELECT 1${' + 1'.repeat(10_000)}`), 400, '128'],
  ],
  'text that a function builds': [
    [sql(`SELECT REPLACE('${'x'.repeat(200)}', 'x', '${'y'.repeat(200)}')`), 400, '16384'],
  ],
};
