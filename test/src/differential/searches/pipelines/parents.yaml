# Explosions and blasts are rare enough to leave gaps.
defaults:
  server: opensearch
  stream: quakes
  query: { terms: { type: [explosion, quarry blast] } }

searches:
  cumulative_sum:
    server: elasticsearch
    aggs:
      a:
        date_histogram: &halves { field: time, fixed_interval: 12h }
        aggs:
          m: &mag { avg: { field: mag } }
          count: { cumulative_sum: { buckets_path: _count } }
          metric: { cumulative_sum: { buckets_path: m, format: "0.0" } }
          twice: { cumulative_sum: { buckets_path: count } }
  serial_diff:
    server: elasticsearch
    aggs:
      a:
        date_histogram: *halves
        aggs:
          m: *mag
          plain: { serial_diff: { buckets_path: m } }
          lagged: { serial_diff: { buckets_path: _count, lag: 2, format: "0.0" } }
          zeros: { serial_diff: { buckets_path: m, lag: 3, gap_policy: insert_zeros } }
          kept: { serial_diff: { buckets_path: m, gap_policy: keep_values } }
  paths:
    server: elasticsearch
    query: { match_all: {} }
    aggs:
      a:
        histogram: { field: mag, interval: 1 }
        aggs:
          stats: { stats: { field: felt } }
          alaska: { filter: { term: { net: ak } }, aggs: { m: *mag } }
          nets: { terms: { field: net } }
          part: { cumulative_sum: { buckets_path: stats.sum } }
          part in brackets: { cumulative_sum: { buckets_path: "stats[count]" } }
          through a filter: { cumulative_sum: { buckets_path: alaska>m } }
          count of a filter: { cumulative_sum: { buckets_path: alaska>_count } }
          count of buckets: { cumulative_sum: { buckets_path: nets._bucket_count } }
  derivative:
    aggs:
      a:
        date_histogram: *halves
        aggs:
          m: *mag
          sum: { sum: { field: mag } }
          count: { derivative: { buckets_path: _count } }
          second: { derivative: { buckets_path: count } }
          skipped: { derivative: { buckets_path: m } }
          zeros: { derivative: { buckets_path: m, gap_policy: insert_zeros, format: "0.00" } }
          of a sum: { derivative: { buckets_path: sum } }
  derivative by a unit, over days of unequal length:
    stream: taxis
    query: { match_all: {} }
    aggs:
      a:
        date_histogram: { field: time, calendar_interval: day, time_zone: America/New_York }
        aggs:
          hourly: { derivative: { buckets_path: _count, unit: 1h } }
          total: { cumulative_sum: { buckets_path: hourly.normalized_value } }
  moving_avg:
    query: &common { term: { type: earthquake } }
    aggs:
      a:
        date_histogram: *halves
        aggs:
          m: *mag
          default: { moving_avg: { buckets_path: m } }
          simple: { moving_avg: { buckets_path: _count, model: simple, window: 3 } }
          linear: { moving_avg: { buckets_path: m, model: linear, window: 4 } }
          ewma: { moving_avg: { buckets_path: m, model: ewma, settings: { alpha: 0.6 } } }
          holt: { moving_avg: { buckets_path: m, model: holt, settings: { alpha: 0.5, beta: 0.4 } } }
  moving_avg by seasons:
    query: *common
    aggs:
      a:
        date_histogram: *halves
        aggs:
          added:
            moving_avg:
              buckets_path: _count
              model: holt_winters
              window: 6
              minimize: false
              settings: { type: add, period: 2, alpha: 0.5, beta: 0.2, gamma: 0.4 }
          multiplied:
            moving_avg:
              buckets_path: _count
              model: holt_winters
              window: 8
              minimize: false
              settings: { type: mult, period: 2, pad: true }
  moving_avg over gaps:
    aggs:
      a:
        date_histogram: *halves
        aggs:
          m: *mag
          skipped: { moving_avg: { buckets_path: m } }
          zeros: { moving_avg: { buckets_path: m, gap_policy: insert_zeros } }
  moving_avg predicts:
    query: *common
    aggs:
      a:
        date_histogram: *halves
        aggs: { ahead: { moving_avg: { buckets_path: _count, model: holt, predict: 3 } } }
  moving_fn:
    aggs:
      a:
        date_histogram: *halves
        aggs:
          m: *mag
          max: { moving_fn: { <<: &three { buckets_path: m, window: 3 }, script: MovingFunctions.max(values) } }
          min: { moving_fn: { <<: *three, script: MovingFunctions.min(values), shift: 1 } }
          sum: { moving_fn: { <<: *three, script: "return MovingFunctions.sum(values);", shift: "2" } }
          mean: { moving_fn: { <<: *three, script: MovingFunctions.unweightedAvg(values), gap_policy: insert_zeros } }
          linear: { moving_fn: { <<: *three, script: MovingFunctions.linearWeightedAvg(values) } }
          deviation:
            moving_fn: { <<: *three, script: "MovingFunctions.stdDev(values, MovingFunctions.unweightedAvg(values))" }
          ewma: { moving_fn: { <<: *three, script: "MovingFunctions.ewma(values, 0.3)" } }
          holt: { moving_fn: { <<: *three, script: "MovingFunctions.holt(values, 0.3, 0.1)" } }
  moving_fn by seasons:
    query: *common
    aggs:
      a:
        date_histogram: *halves
        aggs:
          b:
            moving_fn:
              buckets_path: _count
              window: 6
              script: "values.length >= 4 ? MovingFunctions.holtWinters(values, 0.3, 0.1, 0.1, 2, false) : 0"
  a path to nothing:
    server: elasticsearch
    aggs: { a: { date_histogram: *halves, aggs: { b: { cumulative_sum: { buckets_path: nothing } } } } }
    refused: nothing
  outside a histogram:
    server: elasticsearch
    aggs: { a: { terms: { field: net }, aggs: { b: { cumulative_sum: { buckets_path: _count } } } } }
    refused: histogram
