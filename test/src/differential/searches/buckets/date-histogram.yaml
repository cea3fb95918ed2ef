defaults:
  stream: orders

searches:
  fixed intervals:
    stream: edits
    aggs:
      fine: { date_histogram: { field: time, fixed_interval: 5m }, aggs: &added { m: { avg: { field: added } } } }
      across tiers: { date_histogram: { field: time, fixed_interval: 90m }, aggs: *added }
      in milliseconds: { date_histogram: { field: time, fixed_interval: 21600000ms }, aggs: *added }
  calendar intervals:
    aggs:
      day: { date_histogram: { field: time, calendar_interval: day } }
      week: { date_histogram: { field: time, calendar_interval: 1w } }
      month: { date_histogram: { field: time, calendar_interval: month } }
      quarter: { date_histogram: { field: time, calendar_interval: 1q } }
      year: { date_histogram: { field: time, calendar_interval: 1y } }
  calendar intervals in a zone:
    aggs:
      day: { date_histogram: { field: time, calendar_interval: 1d, time_zone: Europe/Berlin } }
      week: { date_histogram: { field: time, calendar_interval: week, time_zone: America/New_York } }
      month: { date_histogram: { field: time, calendar_interval: 1M, time_zone: Asia/Kathmandu } }
      year: { date_histogram: { field: time, calendar_interval: year, time_zone: "-03:30" } }
  the clocks go back:
    query: { range: { time: { gte: "2023-11-04", lt: "2023-11-07" } } }
    aggs: &new-york
      hour: { date_histogram: { field: time, calendar_interval: hour, time_zone: America/New_York } }
      30m: { date_histogram: { field: time, fixed_interval: 30m, time_zone: America/New_York } }
      90m: { date_histogram: { field: time, fixed_interval: 90m, time_zone: America/New_York } }
      2h: { date_histogram: { field: time, fixed_interval: 2h, time_zone: America/New_York } }
      12h: { date_histogram: { field: time, fixed_interval: 12h, time_zone: America/New_York } }
      1d: { date_histogram: { field: time, fixed_interval: 1d, time_zone: America/New_York } }
  the clocks go forward:
    stream: taxis
    query: { range: { time: { gte: "2019-03-09", lt: "2019-03-12" } } }
    aggs: *new-york
  the clocks move by half an hour:
    query: { range: { time: { gte: "2024-04-05" } } }
    aggs: { a: { date_histogram: { field: time, calendar_interval: 1d, time_zone: Australia/Lord_Howe } } }
  several days in a zone:
    aggs: { a: { date_histogram: { field: time, fixed_interval: 7d, time_zone: Europe/Berlin } } }
  offsets:
    stream: taxis
    aggs:
      later: { date_histogram: { field: time, calendar_interval: day, offset: +6h } }
      earlier: { date_histogram: { field: time, fixed_interval: 2d, offset: -45m } }
      in a zone: { date_histogram: { field: time, calendar_interval: day, offset: +6h, time_zone: America/New_York } }
      of months: { date_histogram: { field: time, calendar_interval: month, offset: +10d } }
  formats:
    aggs:
      epoch_millis: { date_histogram: { <<: &months { field: time, calendar_interval: month }, format: epoch_millis } }
      epoch_second: { date_histogram: { <<: *months, format: epoch_second } }
      named: { date_histogram: { <<: *months, format: basic_date_time_no_millis, time_zone: Europe/Berlin } }
      pattern:
        date_histogram: { <<: *months, format: "EEE, d MMM yy 'at' hh:mm a XXX", time_zone: America/New_York }
      first of two: { date_histogram: { <<: *months, format: yyyy-MM||epoch_millis } }
  keyed: { aggs: { a: { date_histogram: { <<: *months, keyed: true, format: yyyy-MM } } } }
  min_doc_count: { aggs: { a: { date_histogram: { field: time, calendar_interval: day, min_doc_count: 5 } } } }
  orders:
    aggs:
      key: { date_histogram: { <<: *months, order: { _key: desc } } }
      count: { date_histogram: { field: time, calendar_interval: week, order: { _count: asc } } }
      metric: { date_histogram: { <<: *months, order: { m: desc } }, aggs: &price { m: { avg: { field: price } } } }
  extended_bounds:
    aggs:
      numbers:
        date_histogram: { <<: *months, extended_bounds: { min: 1690000000000, max: 1720000000000 } }
        aggs: *price
      in the format and zone:
        date_histogram:
          <<: *months
          format: yyyy-MM
          time_zone: America/New_York
          extended_bounds: { min: 2023-08, max: 2024-06 }
      date math: { date_histogram: { <<: *months, extended_bounds: { max: 2024-04-01||+3M } } }
      with an offset:
        date_histogram: { <<: *months, offset: +2d, extended_bounds: { min: "2023-08-01", max: "2024-06-01" } }
      narrower than the events:
        date_histogram: { <<: *months, extended_bounds: { min: "2024-01-01", max: "2024-02-01" } }
  no events:
    query: { match_none: {} }
    aggs:
      unbounded: { date_histogram: *months }
      bounded:
        date_histogram: { <<: *months, extended_bounds: { min: "2024-01-01", max: "2024-03-01" } }
        aggs: *price
      half bounded: { date_histogram: { <<: *months, extended_bounds: { min: "2024-01-01" } } }
  hard_bounds:
    aggs:
      on edges: { date_histogram: { <<: *months, hard_bounds: { min: "2023-12-01", max: "2024-03-01" } } }
      inside buckets: { date_histogram: { <<: *months, hard_bounds: { min: "2023-11-15", max: "2024-02-15" } } }
  on a date dimension:
    aggs:
      years: { date_histogram: { field: due, calendar_interval: year, time_zone: Europe/Berlin } }
      seconds: { date_histogram: { field: due, fixed_interval: 1s, min_doc_count: 1, missing: "2020-02-02" } }
  empty buckets have empty children:
    stream: quakes
    query: { term: { net: uw } }
    aggs:
      a:
        date_histogram: { field: time, fixed_interval: 6h }
        aggs:
          terms: { terms: { field: type } }
          filter: { filter: { term: { type: explosion } }, aggs: { m: { stats: { field: mag } } } }
          range: { range: { field: mag, ranges: [{ to: 1 }, { from: 1 }] } }
          histogram: { histogram: { field: mag, interval: 1, extended_bounds: { min: 0, max: 2 } } }
  days within months:
    aggs:
      a:
        date_histogram: *months
        aggs: { b: { date_histogram: { field: time, calendar_interval: week, time_zone: Asia/Kolkata } } }
  a panel of Grafana:
    allow:
      - at: doc_count_error_upper_bound
        reason: "Having cut its terms short by a metric, the server gives -1 for unknown."
    stream: edits
    query:
      bool:
        filter:
          - range: { time: { gte: 1442026800000, lte: 1442098799999, format: epoch_millis } }
          - query_string: { query: 'namespace:("Main" OR "Talk")', analyze_wildcard: true }
    aggs:
      "3":
        terms: { field: channel, size: 3, order: { "1": desc }, min_doc_count: 1 }
        aggs:
          "1": { sum: { field: added } }
          "2":
            date_histogram:
              field: time
              fixed_interval: 1200000ms
              min_doc_count: 0
              extended_bounds: { min: 1442026800000, max: 1442098799999 }
              format: epoch_millis
            aggs: { "1": { sum: { field: added } } }
  no interval: { aggs: { a: { date_histogram: { field: time } } }, refused: interval }
  two months: { aggs: { a: { date_histogram: { field: time, calendar_interval: 2M } } }, refused: 2M }
  fixed weeks: { aggs: { a: { date_histogram: { field: time, fixed_interval: 1w } } }, refused: 1w }
