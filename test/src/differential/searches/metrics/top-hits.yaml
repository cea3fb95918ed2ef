defaults:
  stream: edits
  allow:
    - at: _id
      reason: The server makes up an id for each event, and Windrow keeps none.

searches:
  the newest value:
    aggs: { a: &newest { top_hits: { size: 1, sort: [{ time: { order: desc } }], _source: [delta] } } }
  the oldest values:
    aggs: { a: { top_hits: { size: 1, sort: { time: asc }, _source: { includes: [time, page, delta] } } } }
  the value at the highest of another:
    aggs: { a: { top_hits: { size: 1, sort: [{ added: desc }], _source: page } } }
  the newest of each term: { aggs: { a: { terms: { field: channel }, aggs: { b: *newest } } } }
  the newest of a dimension: { aggs: { a: { top_hits: { size: 1, sort: [{ time: desc }], _source: [channel] } } } }
  of no events: { query: { match_none: {} }, aggs: { a: *newest } }
