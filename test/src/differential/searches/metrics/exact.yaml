defaults:
  stream: orders

searches:
  of a measure:
    aggs: &price
      avg: { avg: { field: price } }
      sum: { sum: { field: price } }
      min: { min: { field: price } }
      max: { max: { field: price } }
      value_count: { value_count: { field: price } }
      stats: { stats: { field: price } }
      extended_stats: { extended_stats: { field: price } }
  of no events: { query: { match_none: {} }, aggs: *price }
  of events without a value: { query: { bool: { must_not: { exists: { field: price } } } }, aggs: *price }
  of one event or a few: { aggs: { a: { terms: { field: tags, size: 20 }, aggs: *price } } }
  of real fares:
    stream: taxis
    aggs:
      a:
        terms: { field: payment }
        aggs: { fare: { extended_stats: { field: fare } }, tip: { stats: { field: tip } } }
  of bytes that may be null:
    stream: visits
    aggs: { a: { terms: { field: status }, aggs: { m: { stats: { field: bytes } } } } }
  of lists:
    aggs: { measure: { extended_stats: { field: weights } }, dimension: { extended_stats: { field: sizes } } }
  of a list within its own terms:
    aggs: { a: { terms: { field: sizes }, aggs: { m: { stats: { field: sizes } } } } }
  of dimensions: { aggs: { integer: { stats: { field: quantity } }, double: { extended_stats: { field: discount } } } }
  of a boolean:
    aggs: { share: { avg: { field: paid } }, sum: { sum: { field: paid } }, max: { max: { field: paid } } }
  of a date: { aggs: { min: { min: { field: due } }, max: { max: { field: due, format: yyyy-MM-dd } } } }
  of the time:
    stream: edits
    aggs:
      a:
        date_histogram: { field: time, fixed_interval: 2h }
        aggs: &times
          first: { min: { field: time } }
          last: { max: { field: time, format: epoch_millis } }
          count: { value_count: { field: time } }
  of the time of no events: { query: { match_none: {} }, aggs: *times }
  value_count of dimensions:
    aggs:
      list: { value_count: { field: tags } }
      address: { value_count: { field: client } }
      date: { value_count: { field: due } }
  sigma: { aggs: { a: { extended_stats: { field: price, sigma: "1.5" } } } }
  missing for a measure:
    aggs:
      avg: { avg: { field: price, missing: "1000" } }
      min: { min: { field: price, missing: -99 } }
      stats: { stats: { field: price, missing: 0 } }
      extended_stats: { extended_stats: { field: price, missing: 7 } }
  missing for a dimension:
    aggs:
      stats: { extended_stats: { field: sizes, missing: 3 } }
      count: { value_count: { field: tags, missing: none } }
  format:
    aggs: &formatted
      sum: { sum: { field: price, format: "#,##0.0" } }
      avg: { avg: { field: price, format: "0.00%" } }
      stats: { stats: { field: price, format: "000.0" } }
      extended_stats: { extended_stats: { field: price, format: "0.00" } }
  format of no events: { query: { match_none: {} }, aggs: *formatted }
  the sum of a keyword: { aggs: { a: { sum: { field: status } } }, refused: status }
  a metric with children:
    aggs: { a: { sum: { field: price }, aggs: { b: { sum: { field: price } } } } }
    refused: '"a"'
  an unknown aggregation: { aggs: { a: { mean: { field: price } } }, refused: mean }
