defaults:
  server: opensearch
  stream: quakes

searches:
  bucket_script:
    aggs:
      a:
        terms: &nets { field: net, size: 20 }
        aggs:
          <<: &figures { felt: { avg: { field: felt } }, mag: { stats: { field: mag } } }
          spread:
            bucket_script: { buckets_path: { high: mag.max, low: mag.min }, script: (params.high - params.low) / 2 }
          gaps:
            bucket_script:
              buckets_path: &both { felt: felt, n: _count }
              script: params.felt * params.n
              format: "0.0"
          zeros: { bucket_script: { buckets_path: *both, script: params.felt + 1, gap_policy: insert_zeros } }
          with params:
            bucket_script:
              buckets_path: { n: _count }
              script: { source: "params.n > params.many ? Math.log(params.n) : -1", params: { many: 50 } }
          of another: { bucket_script: { buckets_path: { s: spread }, script: "Math.max(params.s, 1.5) % 1" } }
          one path: { bucket_script: { buckets_path: _count, script: params._value * 2 } }
  bucket_script divides by zero:
    aggs:
      a:
        terms: *nets
        aggs: { b: { bucket_script: { buckets_path: { n: _count }, script: params.n / (params.n - params.n) } } }
  bucket_script picks buckets by key:
    aggs:
      a:
        date_histogram: &days { field: time, calendar_interval: day }
        aggs:
          nets: { terms: *nets, aggs: *figures }
          share:
            bucket_script:
              buckets_path: { part: "nets['ci']>_count", top: "nets['ci']>mag.max", all: _count }
              script: params.top * params.part / params.all
  bucket_script of a percentile:
    stream: taxis
    aggs:
      a:
        terms: { field: color }
        aggs:
          p: { percentiles: { field: passengers, percents: [99.5] } }
          b: { bucket_script: { buckets_path: { p: "p[99.5]" }, script: params.p + 1 } }
  bucket_selector:
    aggs:
      a:
        terms: *nets
        aggs:
          <<: *figures
          b:
            bucket_selector: { buckets_path: { n: _count, top: mag.max }, script: params.n > 40 && !(params.top >= 5) }
  bucket_selector over gaps:
    aggs:
      skipped:
        terms: *nets
        aggs: { <<: *figures, b: { bucket_selector: { buckets_path: *both, script: params.felt < 10 } } }
      zeros:
        terms: *nets
        aggs:
          <<: *figures
          b: { bucket_selector: { buckets_path: *both, script: params.felt < 10, gap_policy: insert_zeros } }
  bucket_selector after a derivative:
    aggs:
      a:
        date_histogram: *days
        aggs:
          d: { derivative: { buckets_path: _count } }
          b: { bucket_selector: { buckets_path: { d: d }, script: params.d != null && params.d > 0 } }
  bucket_sort:
    aggs:
      by a metric:
        terms: *nets
        aggs: { <<: *figures, b: { bucket_sort: { sort: [{ mag.avg: { order: desc } }], from: 1, size: 4 } } }
      by key: { terms: *nets, aggs: { b: { bucket_sort: { sort: [_key] } } } }
      by count:
        date_histogram: *days
        aggs: { b: { bucket_sort: { sort: [{ _count: asc }, { _key: desc }], size: 3 } } }
      only cut: { date_histogram: *days, aggs: { b: { bucket_sort: { from: 6 } } } }
  bucket_sort over gaps:
    aggs:
      skipped: { terms: *nets, aggs: { <<: *figures, b: { bucket_sort: { sort: [{ felt: desc }, _key] } } } }
      zeros:
        terms: *nets
        aggs: { <<: *figures, b: { bucket_sort: { sort: [felt, _key], gap_policy: insert_zeros } } }
