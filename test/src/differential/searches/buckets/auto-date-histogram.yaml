defaults:
  server: opensearch
  stream: taxis

searches:
  a day:
    stream: edits
    aggs: { a: { auto_date_histogram: { field: time }, aggs: { m: { sum: { field: added } } } } }
  a day in minutes: { stream: edits, aggs: { a: { auto_date_histogram: { field: time, buckets: 60 } } } }
  a week: { stream: quakes, aggs: { a: { auto_date_histogram: { field: time, buckets: 20 } } } }
  a month: { aggs: { a: { auto_date_histogram: { field: time } } } }
  half a year: { stream: orders, aggs: { a: { auto_date_histogram: { field: time, buckets: 4 } } } }
  one bucket: { aggs: { a: { auto_date_histogram: { field: time, buckets: 1 } } } }
  zone and format:
    aggs:
      a: { auto_date_histogram: { field: time, buckets: 40, time_zone: America/New_York, format: MM-dd HH:mm } }
  minimum_interval:
    stream: quakes
    aggs: { a: { auto_date_histogram: { field: time, buckets: 100, minimum_interval: day } } }
  within terms:
    aggs: { a: { terms: { field: color }, aggs: { b: { auto_date_histogram: { field: time, buckets: 40 } } } } }
