import { gzipSync } from 'node:zlib';

export const MEBIBYTE = 2 ** 20;
export const TIME = '2024-01-01T00:00:00Z';
export const EVENTS = '/v1/streams/sink/events';
export const QUERY = '/v1/streams/small/query';
export const SUM = { sum: { field: 'n' } };
export const JOB = {
  analysis_config: { bucket_span: '1m', summary_count_field_name: 'doc_count', detectors: [{ function: 'count' }] },
};

export const many = (length, make) => Array.from({ length }, (_, index) => make(index));
export const nest = (times, inner, wrap) => many(times, () => 0).reduce(wrap, inner);
export const around = (times, open, inner, close) => open.repeat(times) + inner + close.repeat(times);
export const named = (length, value) => Object.fromEntries(many(length, (index) => [`n${index}`, value]));
export const termsOf = (...fields) => ({ multi_terms: { terms: fields.map((field) => ({ field })) } });

/** Each of these gives a function that sends its request to a server. A large body is made only then. */
export const post = (path, body) => (server) => server.post(path, typeof body === 'function' ? body() : body);
export const event = (fields) => post(EVENTS, `${JSON.stringify({ time: TIME, ...fields })}\n`);
export const search = (body, index = 'small') => post(`/${index}/_search`, { size: 0, ...body });
export const aggregate = (a, index?) => search({ aggs: { a } }, index);
export const sql = (query) => post('/_sql', { query });

/** A pipeline over so many empty minutes. */
export const pipeline = (b, minutes = 1) => {
  const extended_bounds = { min: Date.parse(TIME), max: Date.parse(TIME) + minutes * 60_000 };
  return aggregate({ date_histogram: { field: 'time', fixed_interval: '1m', extended_bounds }, aggs: { b } });
};

/** Gzip files may follow one another, which spares compressing it all. */
export const unpacksTo = (mebibytes) => () => {
  const member = gzipSync(' '.repeat(MEBIBYTE));
  return Buffer.concat(many(mebibytes, () => member));
};
