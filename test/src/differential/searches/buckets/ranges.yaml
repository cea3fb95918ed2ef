defaults:
  stream: orders

searches:
  bands:
    stream: visits
    aggs:
      a:
        range: { field: bytes, ranges: [{ to: 1000 }, { from: 1000, to: 100000 }, { from: 100000 }] }
        aggs: { m: { stats: { field: bytes } } }
  overlapping and out of order:
    aggs:
      a:
        range:
          field: quantity
          ranges: [{ from: 3 }, { from: "2", to: "6" }, {}, { from: 2, to: 2.5 }, { from: 99 }]
  a list counts once in a range: { aggs: { a: { range: { field: sizes, ranges: [{ to: 9 }, { from: 8, to: 45 }] } } } }
  keyed and named:
    aggs:
      a:
        range: { field: price, keyed: true, ranges: [{ key: dear, from: 100 }, { to: 25 }, { from: 25, to: 100 }] }
  large and small bounds in keys:
    aggs: { a: { range: { field: discount, ranges: [{ from: 0.0001, to: 10000000 }] } } }
  format: { aggs: { a: { range: { field: discount, format: "0.00", ranges: [{ to: 0.25 }, { from: 0.25 }] } } } }
  missing:
    aggs:
      a: { range: { field: quantity, missing: 0, ranges: [{ to: 1 }, { from: 1 }] } }
      b: { range: { field: price, missing: 30, ranges: [{ to: 50 }] } }
  no ranges: { aggs: { a: { range: { field: quantity, ranges: [] } } }, refused: ranges }

  date_range:
    aggs:
      a:
        date_range:
          field: time
          ranges:
            - { to: "2023-11-05T05:45:00Z" }
            - { from: "2023-11-05T05:45:00Z", to: "2024-01-01" }
            - { from: 1704067200000 }
        aggs: { m: { sum: { field: price } } }
  date_range with math, format and zone:
    aggs:
      a:
        date_range:
          field: time
          format: dd.MM.yyyy
          time_zone: Europe/Berlin
          ranges: [{ from: 29.10.2023, to: 29.10.2023||+1d }, { from: 15.01.2024||/M, to: 15.02.2024||/M }]
  date_range, keyed and named:
    aggs: { a: { date_range: { field: time, keyed: true, ranges: [{ key: new, from: "2024" }, { to: "2024" }] } } }
  date_range on a dimension:
    aggs:
      a:
        date_range:
          field: due
          missing: "2024-06-01"
          ranges: [{ to: "2024-01-01" }, { from: "2024-01-15T08:15:30.250Z" }]
  range on the time:
    aggs: { a: { range: { field: time, ranges: [{ to: 1704067200000 }, { from: "2024-01-01" }] } } }

  ip_range:
    stream: visits
    aggs:
      a:
        ip_range:
          field: remote_ip
          ranges: [{ to: 198.18.1.0 }, { from: 198.18.1.0, to: 198.18.4.17 }, { from: 198.18.4.17 }]
        aggs: { m: { sum: { field: bytes } } }
  ip_range of masks:
    aggs:
      a:
        ip_range:
          field: client
          ranges: [{ mask: 10.0.0.0/25 }, { mask: "2001:db8::/32" }, { mask: 0.0.0.0/0 }, { mask: "::/0" }]
  ip_range, keyed and named:
    aggs:
      a:
        ip_range:
          field: client
          keyed: true
          ranges: [{ key: inside, mask: 10.0.0.0/8 }, { to: 10.0.0.0 }, { from: "2001:db8::" }]
