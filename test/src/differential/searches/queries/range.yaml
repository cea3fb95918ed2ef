defaults:
  stream: orders
  aggs: { price: { sum: { field: price } } }

searches:
  integers: { query: { range: { quantity: { gt: 2, lte: 5 } } } }
  integers as text: { query: { range: { quantity: { gte: "2", lt: "10" } } } }
  integers between fractions: { query: { range: { quantity: { gte: 1.5, lte: 4.5 } } } }
  doubles: { query: { range: { discount: { gt: -0.5, lt: 1 } } } }
  one value of a list must meet both bounds: { query: { range: { sizes: { gt: 0, lt: 10 } } } }
  no bounds: { query: { range: { quantity: {} } } }
  a null bound: { query: { range: { quantity: { gte: 3, lte: null } } } }
  bounds the wrong way round: { query: { range: { quantity: { gte: 5, lte: 2 } } } }
  from and to: { query: { range: { quantity: { from: 2, to: 5, include_lower: false, include_upper: true } } } }
  keywords: { query: { range: { shop.city: { gte: New, lt: b } } } }
  keywords that look like numbers: { query: { range: { shop.city: { gte: "10", lte: "9" } } } }
  keywords by code point: { query: { range: { shop.city: { gt: ｚ } } } }
  booleans: { query: { range: { paid: { gt: false } } } }
  addresses: { query: { range: { client: { gt: 9.0.0.1, lte: 10.0.1.7 } } } }
  addresses of both versions: { query: { range: { client: { gte: 10.0.1.0, lt: "2001:db8:1::" } } } }
  bands, closed above: { query: { range: { price: { gt: 25, lte: 100 } } } }
  bands, closed below: { query: { range: { price: { gte: 25, lt: 100 } } } }
  dates: { query: { range: { due: { gt: "2023-12-31", lte: "2024-01-15" } } } }
  dates before 1970: { query: { range: { due: { lt: 0, format: epoch_millis } } } }
  dates in a zone: { query: { range: { due: { gte: "2024-01-01", time_zone: Europe/Berlin } } } }
  times: { query: { range: { time: { gte: "2023-10-28T22:15:00Z", lt: "2024-02-03T04:45:00Z" } } } }
  times with an offset:
    query: { range: { time: { gte: "2023-10-29T02:30:00+02:00", lt: "2023-10-29T02:30:00+01:00" } } }
  times as numbers: { query: { range: { time: { gte: 1698534000000, lte: 1699160399999, format: epoch_millis } } } }
  times as numbers in text: { query: { range: { time: { gte: "1698534000000", lt: "1699160400000" } } } }
  times in seconds: { query: { range: { time: { gte: 1698534000, lte: 1699160399, format: epoch_second } } } }
  times in a pattern: { query: { range: { time: { gte: 29/10/2023, lte: 05/11/2023, format: dd/MM/yyyy } } } }
  times in either of two patterns:
    query: { range: { time: { gte: 29/10/2023, lt: "2024", format: dd/MM/yyyy||yyyy } } }
  a day is taken whole: { query: { range: { time: { gt: "2023-10-28", lte: "2023-11-05" } } } }
  a month stands for its first day: { query: { range: { time: { lte: 2023-11 } } } }
  an hour is taken whole: { query: { range: { time: { lte: 2023-11-05T05 } } } }
  a day of 25 hours:
    query: { range: { time: { gte: "2023-11-05", lte: "2023-11-05", time_zone: America/New_York } } }
  a zone as an offset: { query: { range: { time: { lt: "2023-10-29T06:00:00", time_zone: "+05:45" } } } }
  date math: { query: { range: { time: { gte: 2023-10-31||+1M-2d, lt: 2024-01-31||+1M+12h } } } }
  date math rounds outwards: { query: { range: { time: { gte: 2023-11-15||/M, lte: 2024-01-10||/w } } } }
  date math rounds inwards: { query: { range: { time: { gt: 2023-10-28||/d, lt: 2024-03-10||/y } } } }
  date math in a zone: { query: { range: { time: { gte: 2023-10-28T12:00||+1d/d, time_zone: Europe/Berlin } } } }
  now: { query: { range: { time: { gte: now-100y/d, lte: now/d } } } }
  no event in range: { query: { range: { time: { lt: "2001-01-01" } } } }
  the night that the clocks go forward:
    stream: taxis
    query: { range: { time: { gte: "2019-03-10T00:00", lt: "2019-03-10T02:30", time_zone: America/New_York } } }
    aggs: { fare: { sum: { field: fare } } }
  a time that is none: { query: { range: { time: { gte: yesterday } } }, refused: yesterday }
  a zone that is none: { query: { range: { time: { gte: now, time_zone: Mars/Olympus } } }, refused: Mars/Olympus }
