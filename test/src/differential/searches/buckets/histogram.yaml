defaults:
  stream: orders

searches:
  bands:
    stream: taxis
    aggs: { a: { histogram: { field: fare, interval: 5 }, aggs: { m: { avg: { field: tip } } } } }
  several bands to a bucket: { aggs: { a: { histogram: { field: price, interval: "75", offset: 25 } } } }
  bands below zero: { stream: quakes, aggs: { a: { histogram: { field: mag, interval: 0.5 } } } }
  integers: { stream: visits, aggs: { a: { histogram: { field: status, interval: 100 } } } }
  doubles: { aggs: { a: { histogram: { field: discount, interval: 0.1, min_doc_count: 1 } } } }
  gaps of a fraction: { aggs: { a: { histogram: { field: discount, interval: 0.7 } } } }
  a list counts once in a bucket:
    aggs: { a: { histogram: { field: sizes, interval: 20 }, aggs: &price { m: { sum: { field: price } } } } }
  offset: { aggs: { a: { histogram: { field: quantity, interval: 3, offset: 1.5 } } } }
  missing:
    aggs:
      a: { histogram: { field: quantity, interval: 2, missing: -4 } }
      b: { histogram: { field: price, interval: 50, missing: 410 } }
  min_doc_count: { aggs: { a: { histogram: { field: quantity, interval: 1, min_doc_count: 20 } } } }
  extended_bounds:
    aggs: { a: { histogram: { field: quantity, interval: 5, extended_bounds: { min: -7, max: 25 } }, aggs: *price } }
  hard_bounds: { aggs: { a: { histogram: { field: quantity, interval: 2, hard_bounds: { min: 3, max: 8 } } } } }
  keyed: { aggs: { a: { histogram: { field: quantity, interval: 2.5, keyed: true } } } }
  format: { aggs: { a: { histogram: { field: price, interval: 100, format: "$#,##0.00", keyed: true } } } }
  orders:
    aggs:
      key: { histogram: { field: sizes, interval: 10, order: { _key: desc } } }
      count: { histogram: { field: sizes, interval: 10, order: { _count: desc } } }
      metric: { histogram: { field: quantity, interval: 2, order: { m: asc } }, aggs: *price }
  no events:
    query: { match_none: {} }
    aggs: { a: { histogram: { field: price, interval: 25, extended_bounds: { min: 0, max: 50 } } } }
  an interval of 0: { aggs: { a: { histogram: { field: quantity, interval: 0 } } }, refused: interval }
  of a keyword: { aggs: { a: { histogram: { field: status, interval: 1 } } }, refused: status }
