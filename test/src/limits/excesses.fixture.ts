import { gzipSync } from 'node:zlib';

export const MEBIBYTE = 2 ** 20;
export const TIME = '2024-01-01T00:00:00Z';
export const EVENTS = '/v1/streams/sink/events';
export const QUERY = '/v1/streams/small/query';

export const many = (length, make) => Array.from({ length }, (_, index) => make(index));
const nest = (times, inner, wrap) => many(times, () => 0).reduce(wrap, inner);
const around = (times, open, inner, close) => open.repeat(times) + inner + close.repeat(times);
const named = (length, value) => Object.fromEntries(many(length, (index) => [`n${index}`, value]));

const event = (fields) => [EVENTS, `${JSON.stringify({ time: TIME, ...fields })}\n`];
const search = (body, index = 'small') => [`/${index}/_search`, { size: 0, ...body }];
const sql = (query) => ['/_sql', { query }];
const script = (script) => {
  const b = { bucket_script: { buckets_path: { n: '_count' }, script } };
  return search({ aggs: { a: { terms: { field: 'a' }, aggs: { b } } } });
};
/** Gzip files may follow one another, which spares compressing it all. */
const unpacksTo = (mebibytes, text = ' ') => {
  const member = gzipSync(text.repeat(MEBIBYTE / text.length));
  return Buffer.concat(many(mebibytes, () => member));
};

/** For each limit: a request just past it or far past it, the reply's status, and what the reply says. */
export const EXCESSES = {
  'a body of events': [() => [EVENTS, Buffer.alloc(100 * MEBIBYTE + 1)], 413, 'A body may have 100 MiB'],
  'a body after decompression': [() => [EVENTS, unpacksTo(4000)], 413, '100 MiB, after decompression too'],
  'a bulk after decompression': [() => ['/_bulk', unpacksTo(4000)], 413, 'Send smaller batches'],
  'actions in a bulk': [() => ['/sink/_bulk', '{"delete":{}}\n'.repeat(500_001)], 413, '500000 actions'],
  'an action line': [
    () => ['/_bulk', `{"index":{"_id":"${'x'.repeat(65_536)}"}}\n{}\n`],
    400,
    'too long for an action',
  ],
  'a line': [() => event({ note: 'x'.repeat(1_000_000) }), 200, 'too_large'],
  'a row': [() => [EVENTS, `time,a\n${TIME},x\n${TIME},${'x'.repeat(1_000_001)}\n`], 200, 'longer than 1000000 bytes'],
  'columns of a table': [
    () => [EVENTS, `time,${many(10_001, (n) => `c${n}`)}\n${TIME}${',1'.repeat(10_001)}\n`],
    400,
    'columns, and the limit is 10000',
  ],
  'refused events of a request': [
    () => [EVENTS, `{"x":"${'x'.repeat(100_000)}"}\n`.repeat(340)],
    400,
    'So much of this request is refused',
  ],
  'a table once turned into JSON': [
    () => [
      EVENTS,
      `time,${many(20, (n) => `${'c'.repeat(200)}${n}`)}\n${`${TIME}${',1'.repeat(20)}\n`.repeat(70_000)}`,
    ],
    413,
    '256 MiB',
  ],
  'a template': [() => ['/_index_template/t', unpacksTo(17)], 413, '16 MiB'],
  'the events that one stands for': [() => event({ _doc_count: 2 ** 31 }), 200, 'from 1 to 2147483647'],
  'a time': [() => event({ time: '0999-12-31T00:00:00Z' }), 200, 'years 1000 to 8999'],
  'a keyword': [() => event({ a: 'x'.repeat(4097) }), 200, /4,?096/],
  'a list': [() => event({ a: many(101, String) }), 200, '101 values, and the limit is 100'],
  'a number': [() => event({ n: 1e291 }), 200, 'bad_value'],
  'nesting in a field': [() => [EVENTS, `{"time":"${TIME}","a":${around(200_000, '[', '', ']')}}`], 200, 'bad_value'],
  'nesting elsewhere in an event, which has no limit': [
    () => [EVENTS, `{"time":"${TIME}","x":${around(100_000, '{"x":', '1', '}')}}`],
    200,
    '"accepted":1',
  ],

  'the body of a query': [() => [QUERY, ' '.repeat(256 * 1024 + 1)], 413, 'A body may have 256 KiB'],
  'nesting in the body of a query': [() => [QUERY, `{"by":${around(100_000, '[', '', ']')}}`], 400, 'bad_query'],
  'items of a query': [() => [QUERY, { select: many(101, () => 'count') }], 400, '100'],
  'rows of a reply': [() => ['/v1/streams/lists/query', { by: ['a', 'b', 'c'] }], 400, 'more than 100000 rows'],
  'values of a query': [() => ['/v1/streams/lists/query', { by: ['a', 'b', 'c'], limit: 1 }], 400, '1000000 values'],
  'nesting in Lucene': [() => [QUERY, { where: around(50_000, '(', 'a:x', ')') }], 400, '32'],
  'clauses in Lucene': [() => [QUERY, { where: 'a:x '.repeat(4097) }], 400, '4096'],
  'clauses in Lucene, just within the limit': [
    () => [QUERY, { where: many(4000, (n) => `-a:${n}`).join(' ') }],
    200,
    '"rows":[{"count":1}]',
  ],
  'conditions on time': [
    () => [QUERY, { where: many(33, (n) => `time:${1990 + n}-01-01`).join(' OR ') }],
    400,
    'may have 32 conditions',
  ],
  'a pattern': [() => [QUERY, { where: `a:/${'x'.repeat(1001)}/` }], 400, '1000'],
  'nesting in DQL': [() => search({ query: { dql: { query: around(50_000, '(', 'a:x', ')') } } }), 400, '32'],
  'clauses in DQL': [() => search({ query: { dql: { query: `${'a:x or '.repeat(4097)}a:y` } } }), 400, '4096'],
  'tokens of shorthand': [() => ['/v1/streams/small/shorthand', { tokens: 'sum:n '.repeat(101) }], 400, '100'],

  'the body of a search': [() => ['/small/_search', unpacksTo(2)], 413, 'A body may have 1 MiB'],
  'nesting in the body of a search': [() => ['/small/_search', around(100_000, '{"a":', '1', '}')], 400, '200'],
  'nesting of queries': [
    () => search({ query: nest(31, { match_all: {} }, (must) => ({ bool: { must } })) }),
    400,
    '30',
  ],
  'clauses of a search': [
    () => search({ query: { bool: { should: many(16_385, (n) => ({ term: { a: n } })) } } }),
    400,
    '16384',
  ],
  'values in terms': [() => search({ query: { terms: { a: many(65_537, Number) } } }), 400, '65536'],
  aggregations: [() => search({ aggs: named(1001, { sum: { field: 'n' } }) }), 400, '1000'],
  'nesting of aggregations': [
    () => search({ aggs: nest(21, {}, (aggs) => ({ a: { terms: { field: 'a' }, aggs } })) }),
    400,
    '20',
  ],
  buckets: [
    () =>
      search({
        aggs: {
          a: { date_histogram: { field: 'time', fixed_interval: '1m', extended_bounds: { min: 0, max: 2e12 } } },
        },
      }),
    400,
    'more than 65535 buckets',
  ],
  'hits of a table': [() => search({ size: 10_001 }, 'small.main.1m'), 400, '10000'],
  'searches of _msearch': [() => ['/small/_msearch', '{}\n{}\n'.repeat(101)], 400, '100 searches'],
  'the length of a script': [() => script(`1${' '.repeat(8192)}`), 400, /8,?192/],
  'nesting in a script': [() => script(around(2000, '(', '1', ')')), 400, '128'],

  'the length of a statement': [() => sql(`SELECT 1${' '.repeat(65_536)}`), 400, /65,?536/],
  'nesting in SQL': [() => sql(`SELECT ${around(20_000, '(', '1', ')')}`), 400, '128'],
  'items in SQL': [() => sql(`SELECT ${many(1001, Number)}`), 400, /1,?000/],
  'a pattern in SQL': [() => sql(`SELECT 'a' LIKE '${'x'.repeat(1001)}'`), 400, /1,?000/],
  'text that a function builds': [
    () => sql(`SELECT REPLACE('${'x'.repeat(200)}', 'x', '${'y'.repeat(200)}')`),
    400,
    /16,?384/,
  ],
  'a cursor': [() => ['/_sql', { cursor: unpacksTo(100).toString('base64url') }], 400, 'bad_cursor'],
  'the body of a datafeed': [
    () => ['/v1/streams/small/datafeed', ' '.repeat(2 * MEBIBYTE + 1)],
    413,
    'A body may have 2 MiB',
  ],
};
