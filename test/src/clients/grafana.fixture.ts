/** A model of Grafana's Elasticsearch data source: what it sends for a panel's target, and what it reads of the reply. */

export const TIME_FIELD = '@timestamp';
export const PIPELINES = ['derivative', 'cumulative_sum', 'serial_diff', 'moving_avg', 'moving_fn'];
const SIBLINGS = ['sum_bucket', 'max_bucket', 'min_bucket', 'avg_bucket'];

/** Sends bodies as one `_msearch`, and gives the items of the reply with its `Warning` header. */
export async function multiSearch(url, index, bodies) {
  const header = { search_type: 'query_then_fetch', ignore_unavailable: true, index };
  const reply = await fetch(`${url}/_msearch?max_concurrent_shard_requests=5&ignore_throttled=false`, {
    method: 'POST',
    headers: { 'content-type': 'application/x-ndjson' },
    body: bodies.map((body) => `${JSON.stringify(header)}\n${JSON.stringify(body)}\n`).join(''),
  });
  if (!reply.ok) throw new Error(`Grafana would show only the status ${reply.status} of: ${await reply.text()}`);
  return { responses: (await reply.json()).responses, warning: reply.headers.get('warning') };
}

export const errorOf = (response) => response.error?.root_cause[0].reason;

export function panelBody({ query = '', bucketAggs = [], metrics }, view) {
  const range = { range: { [TIME_FIELD]: { gte: view.fromMs, lte: view.toMs, format: 'epoch_millis' } } };
  const chain = ([bucket, ...deeper]) => {
    if (bucket === undefined) return Object.assign({}, ...metrics.map((metric) => metricAggs(metric, metrics)));
    const [options, beside] = BUCKETS[bucket.type](bucket.field, bucket.settings ?? {}, { ...view, metrics });
    return { [bucket.id]: { [bucket.type]: options, aggs: { ...beside, ...chain(deeper) } } };
  };
  const aggs = chain(bucketAggs);
  return { size: 0, query: { bool: { filter: query === '' ? range : [range, queryString(query)] } }, aggs };
}

/** For a variable or the values of an ad hoc filter. */
export function termsBody({ field, query, size = 500, order = { _key: 'asc' } }, { fromMs, toMs }) {
  const range = { range: { [TIME_FIELD]: { gte: `${fromMs}`, lte: `${toMs}`, format: 'epoch_millis' } } };
  const filter = query ? [range, queryString(query)] : [range];
  return { size: 0, query: { bool: { filter } }, aggs: { 1: { terms: { field, size, order } } } };
}

const queryString = (query) => ({ query_string: { analyze_wildcard: true, query } });
const wholeOrAbsent = (text) => (text === undefined ? undefined : Number(text));

/** Each gives its options, and perhaps aggregations to put right under it. */
const BUCKETS = {
  date_histogram: (field, { interval = 'auto', min_doc_count = 0, timeZone, offset }, view) => [
    {
      field,
      [/^1[wMqy]$/.test(interval) ? 'calendar_interval' : 'fixed_interval']:
        interval === 'auto' ? `${view.intervalMs}ms` : interval,
      min_doc_count: Number(min_doc_count),
      extended_bounds: { min: view.fromMs, max: view.toMs },
      format: 'epoch_millis',
      offset,
      time_zone: timeZone === 'utc' ? undefined : timeZone,
    },
  ],
  terms(field, { size, orderBy, order = 'desc', min_doc_count, missing }, { metrics }) {
    const metric = metrics.find(({ id }) => id === /^\d+/.exec(orderBy)?.[0]);
    const path = metric?.type === 'count' ? '_count' : orderBy?.replace('_term', '_key');
    const options = { field, size: Number(size) || 500, min_doc_count: wholeOrAbsent(min_doc_count), missing };
    const copy = metric && metric.type !== 'count' && { [metric.id]: { [metric.type]: { field: metric.field } } };
    return [{ ...options, order: path ? { [path]: order } : {} }, copy];
  },
  filters: (_field, { filters }) => [
    { filters: Object.fromEntries(filters.map(({ label, query }) => [label || query, queryString(query)])) },
  ],
  histogram: (field, { interval = 1000, min_doc_count = 0 }) => [
    { field, interval: Number(interval), min_doc_count: Number(min_doc_count) },
  ],
  geohash_grid: (field, { precision = 3 }) => [{ field, precision: Number(precision) }],
  nested: (path) => [{ path }],
};

function metricAggs({ id, type, field, settings = {}, pipelineVariables }, metrics) {
  const pathTo = (target) => (metrics.find((each) => each.id === target).type === 'count' ? '_count' : target);
  const one = (options) => ({ [id]: { [type]: options } });
  if (type === 'count') return {};
  if (PIPELINES.includes(type)) return one({ ...settings, buckets_path: pathTo(field) });
  if (type === 'bucket_script') {
    const paths = pipelineVariables.map(({ name, pipelineAgg }) => [name, pathTo(pipelineAgg)]);
    return one({ ...settings, buckets_path: Object.fromEntries(paths) });
  }
  if (SIBLINGS.includes(type)) {
    const inner = { [`${id}_inner`]: { [settings.metric]: { field } } };
    const groups = { terms: { field: settings.groupBy, size: 500 }, aggs: inner };
    return { [`${id}_groupby`]: groups, ...one({ buckets_path: `${id}_groupby>${id}_inner` }) };
  }
  if (type !== 'top_metrics') return one({ field, ...settings });
  const sort = [{ [settings.orderBy]: settings.order }];
  return one({ metrics: settings.metrics.map((name) => ({ field: name })), size: '1', sort });
}

/** A row for each innermost bucket: the keys of the buckets around it, and the value of each metric. */
export function readRows({ bucketAggs, metrics }, response) {
  if (response.error) throw new Error(errorOf(response));
  const walk = (parent, [level, ...deeper], keys) => {
    if (level === undefined) return [{ keys, values: metrics.map((metric) => readMetric(metric, parent)) }];
    const { buckets } = parent[level.id];
    const keyed = level.type === 'filters' ? Object.entries(buckets) : buckets.map((bucket) => [bucket.key, bucket]);
    return keyed.flatMap(([key, bucket]) => walk(bucket, deeper, [...keys, key]));
  };
  return walk(response.aggregations, bucketAggs, []);
}

function readMetric({ id, type, settings }, bucket) {
  const result = bucket[id];
  if (type === 'count') return bucket.doc_count;
  if (result === undefined) return null;
  if (type === 'percentiles') return Object.values(result.values);
  if (type === 'extended_stats') return [result.avg, result.std_deviation, result.std_deviation_bounds.upper];
  if (type === 'top_metrics') return result.top[0]?.metrics[settings.metrics[0]] ?? null;
  return 'normalized_value' in result ? result.normalized_value : result.value;
}
