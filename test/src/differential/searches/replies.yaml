defaults:
  stream: orders

searches:
  typed_keys of buckets:
    params: &typed { typed_keys: true }
    query: { term: { paid: true } }
    aggs:
      keywords: { terms: { field: status }, aggs: &price { m: { sum: { field: price } } } }
      integers: { terms: { field: quantity } }
      doubles: { terms: { field: discount } }
      booleans: { terms: { field: paid } }
      dates: { terms: { field: due } }
      addresses: { terms: { field: client } }
      rare keywords: { rare_terms: { field: tags } }
      rare integers: { rare_terms: { field: quantity } }
      significant keywords: { significant_terms: { field: status } }
      significant integers: { significant_terms: { field: quantity } }
      date_histogram: { date_histogram: &months { field: time, calendar_interval: month } }
      histogram: { histogram: { field: price, interval: 100 } }
      range: { range: { field: price, ranges: [{ to: 50 }] } }
      date_range: { date_range: { field: time, ranges: [{ to: "2024-01-01" }] } }
      ip_range: { ip_range: { field: client, ranges: [{ mask: 10.0.0.0/8 }] } }
      filter: { filter: { match_all: {} }, aggs: *price }
      filters: { filters: { filters: { all: { match_all: {} } } }, aggs: *price }
      missing: { missing: { field: tags } }
      global: { global: {} }
      composite: { composite: { sources: [{ status: { terms: { field: status } } }] } }
  typed_keys of metrics:
    params: *typed
    aggs:
      avg: { avg: &field { field: price } }
      min: { min: *field }
      max: { max: *field }
      value_count: { value_count: *field }
      stats: { stats: *field }
      extended_stats: { extended_stats: *field }
      percentiles: { percentiles: *field }
      hdr: { percentiles: { field: quantity, hdr: {} } }
      ranks: { percentile_ranks: { field: price, values: [50] } }
      deviation: { median_absolute_deviation: *field }
      cardinality: { cardinality: { field: customer } }
  typed_keys of pipelines:
    params: *typed
    aggs:
      a:
        date_histogram: *months
        aggs: { total: { cumulative_sum: &count { buckets_path: _count } }, change: { serial_diff: *count } }
      avg: { avg_bucket: &counts { buckets_path: a>_count } }
      sum: { sum_bucket: *counts }
      min: { min_bucket: *counts }
      stats: { stats_bucket: *counts }
      percentiles: { percentiles_bucket: *counts }
  typed_keys of the rest:
    server: opensearch
    params: *typed
    aggs:
      multi_terms: { multi_terms: { terms: [{ field: status }, { field: tags }], shard_size: 99 } }
      auto: { auto_date_histogram: { field: time } }
      a:
        date_histogram: *months
        aggs:
          derivative: { derivative: *count }
          moving_avg: { moving_avg: *count }
          moving_fn: { moving_fn: { <<: *count, window: 2, script: MovingFunctions.sum(values) } }
          script: { bucket_script: { buckets_path: { n: _count }, script: params.n } }
  meta:
    aggs:
      a:
        meta: &meta { name: Über, list: [1, null, { deep: true }] }
        date_histogram: { <<: *months, extended_bounds: { min: "2023-09-01" } }
        aggs:
          metric: { meta: *meta, stats: *field }
          filter: { meta: *meta, filter: { term: { paid: true } } }
          parent: { meta: *meta, cumulative_sum: *count }
      sibling: { meta: *meta, max_bucket: *counts }
      empty: { meta: {}, sum: *field }
  aggregations, spelt out: { aggregations: { a: { terms: { field: status }, aggregations: *price } } }
  no aggregations: { aggs: {} }
  names of any kind:
    aggs:
      "a.b c|ü#": { sum: *field }
      __proto__: { filter: { match_all: {} }, aggs: { constructor: { sum: *field } } }
  track_total_hits: { track_total_hits: true }
  track_total_hits off: { track_total_hits: false, aggs: *price }
  rest_total_hits_as_int: { params: { rest_total_hits_as_int: true } }
  options that change nothing:
    params: { request_cache: false, ignore_unavailable: true, search_type: query_then_fetch }
    timeout: 30s
    aggs: *price
  filter_path:
    params: { filter_path: "hits.total.value,aggregations.*.buckets.key" }
    aggs: &tree { a: { terms: { field: status }, aggs: *price } }
  filter_path at any depth: { params: { filter_path: "**.value" }, aggs: *tree }
  filter_path that leaves out: { params: { filter_path: "aggregations,-**.doc_count*" }, aggs: *tree }
  filter_path of nothing: { params: { filter_path: nothing }, aggs: *tree }
  _count: { endpoint: _count }
  _count of a query: { endpoint: _count, query: { term: { tags: red } } }
  two streams:
    stream: "quakes,taxis"
    aggs:
      a: { date_histogram: { field: time, calendar_interval: quarter }, aggs: { last: { max: { field: time } } } }
  an unknown key: { agregations: {}, refused: agregations }
