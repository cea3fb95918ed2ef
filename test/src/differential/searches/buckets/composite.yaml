defaults:
  stream: orders

searches:
  the first page:
    aggs:
      a:
        composite: { sources: &two [{ city: { terms: { field: shop.city } } }, { tag: { terms: { field: tags } } }] }
        aggs: { m: { sum: { field: price } } }
  a later page: { aggs: { a: { composite: { sources: *two, size: 7, after: { city: New York, tag: h } } } } }
  past the last page: { aggs: { a: { composite: { sources: *two, after: { city: 🏠, tag: z } } } } }
  every type:
    aggs:
      a:
        composite:
          size: 30
          after: { paid: false, due: 1704067200000, client: 10.0.0.200, discount: 0.25 }
          sources:
            - paid: { terms: { field: paid } }
            - due: { terms: { field: due } }
            - client: { terms: { field: client, order: desc } }
            - discount: { terms: { field: discount } }
  missing_bucket:
    aggs:
      rising: { composite: { sources: [{ k: { terms: { field: paid, missing_bucket: true } } }] } }
      falling: { composite: { sources: [{ k: { terms: { field: paid, missing_bucket: true, order: desc } } }] } }
      last: { composite: { sources: [{ k: { terms: { field: paid, missing_bucket: true, missing_order: last } } }] } }
      after: { composite: { after: { k: null }, sources: [{ k: { terms: { field: sizes, missing_bucket: true } } }] } }
  histograms:
    aggs:
      a:
        composite:
          size: 20
          sources:
            - { price: { histogram: { field: price, interval: 50, order: desc } } }
            - { size: { histogram: { field: sizes, interval: 10 } } }
  times:
    stream: taxis
    aggs:
      a:
        composite:
          after: { t: 1552089600000, color: green }
          sources:
            - { t: { date_histogram: { field: time, fixed_interval: 6h } } }
            - { color: { terms: { field: color } } }
  times with a format, a zone and an offset:
    stream: taxis
    aggs:
      a:
        composite:
          after: { t: 2019-03-08 06:00 }
          sources:
            - t:
                date_histogram:
                  field: time
                  calendar_interval: 1d
                  time_zone: America/New_York
                  offset: +6h
                  format: yyyy-MM-dd HH:mm
  within a filter:
    aggs: { a: { filter: { term: { paid: true } }, aggs: { b: { composite: { sources: *two, size: 3 } } } } }
