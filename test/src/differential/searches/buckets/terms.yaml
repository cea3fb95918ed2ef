defaults:
  stream: orders

searches:
  top ten: { stream: edits, aggs: { a: { terms: { field: channel } } } }
  size, as text: { stream: edits, aggs: { a: { terms: { field: countryName.keyword, size: "25" } } } }
  by key, in code points: { aggs: { a: { terms: { field: shop.city, order: { _key: asc } } } } }
  by key, falling: { aggs: { a: { terms: { field: quantity, size: 4, order: { _key: desc } } } } }
  rarest first: { stream: edits, aggs: { a: { terms: { field: channel, shard_size: 100, order: { _count: asc } } } } }
  a list: { aggs: { a: { terms: { field: tags, size: 3 }, aggs: { price: &price { sum: { field: price } } } } } }
  a list within itself:
    aggs: { a: { terms: { field: tags, size: 3 }, aggs: { b: { terms: { field: tags, size: 3 } } } } }
  a list, filtered by one of its values: { query: { term: { tags: red } }, aggs: { a: { terms: { field: tags } } } }
  every type:
    aggs:
      integers: { terms: { field: sizes } }
      doubles: { terms: { field: discount } }
      booleans: { terms: { field: paid } }
      dates: { terms: { field: due } }
      addresses: { terms: { field: client, order: { _key: asc } } }
  formats:
    aggs:
      integers: { terms: { field: sizes, format: "000" } }
      doubles: { terms: { field: discount, format: "0.0" } }
      dates: { terms: { field: due, format: dd MMM yyyy } }
  missing:
    aggs:
      keywords: { terms: { field: tags, missing: none } }
      joins a real value: { terms: { field: shop.city, missing: Berlin } }
      integers: { terms: { field: quantity, missing: "0" } }
      doubles: { terms: { field: discount, missing: 0 } }
      booleans: { terms: { field: paid, missing: false } }
      dates: { terms: { field: due, missing: "2000-01-01" } }
      addresses: { terms: { field: client, missing: 0.0.0.0 } }
  min_doc_count: { stream: edits, aggs: { a: { terms: { field: channel, size: 100, min_doc_count: 50 } } } }
  min_doc_count of 0 lists terms that the query left out:
    query: { term: { status: open } }
    aggs: { a: { terms: { field: status, min_doc_count: 0 }, aggs: { price: *price } } }
  min_doc_count of 0 within buckets:
    stream: taxis
    aggs: { a: { terms: { field: color }, aggs: { b: { terms: { field: passengers, min_doc_count: 0 } } } } }
  include and exclude:
    aggs:
      pattern: { terms: { field: tags, include: "r.*", exclude: "rare-1.*" } }
      lists: { terms: { field: tags, include: [red, blue, none], exclude: [blue] } }
      numbers: { terms: { field: sizes, exclude: [8, -5] } }
      dates: { terms: { field: due, include: ["2024-01-01"] } }
      addresses: { terms: { field: client, exclude: ["::1"] } }
  by a metric:
    stream: edits
    aggs:
      a:
        terms: { field: channel, size: 5, shard_size: 100, order: { m: desc } }
        aggs: { m: { avg: { field: added } } }
  by a part of a metric:
    aggs:
      a: { terms: { field: quantity, order: { m.max: asc } }, aggs: &stats { m: { stats: { field: price } } } }
      b: { terms: { field: quantity, order: { "m[sum]": desc } }, aggs: *stats }
  by a percentile:
    aggs:
      a:
        terms: { field: shop.city, order: { "m[95.0]": desc } }
        aggs: { m: { percentiles: { field: quantity, percents: [95] } } }
  by a distinct count:
    aggs: { a: { terms: { field: shop.city, order: { m: asc } }, aggs: { m: { cardinality: { field: customer } } } } }
  # In the other directions Elasticsearch may put buckets without a value first. Windrow always puts them last.
  by a metric that some buckets lack:
    stream: quakes
    aggs:
      avg: { terms: { field: net, size: 20, order: { m: asc } }, aggs: &felt { m: { avg: { field: felt } } } }
      min: { terms: { field: net, size: 20, order: { m: asc } }, aggs: { m: { min: { field: felt } } } }
      max: { terms: { field: net, size: 20, order: { m: desc } }, aggs: { m: { max: { field: felt } } } }
  by an average that some buckets lack, falling:
    server: opensearch
    stream: quakes
    aggs: { a: { terms: { field: net, size: 20, order: { m: desc } }, aggs: *felt } }
  by a path through a filter:
    aggs:
      a:
        terms: { field: shop.city, order: { paid>price: desc } }
        aggs: &paid { paid: { filter: { term: { paid: true } }, aggs: { price: *price } } }
      b: { terms: { field: shop.city, order: { paid: asc } }, aggs: *paid }
  by several keys:
    aggs:
      a:
        terms: { field: shop.city, order: [{ m: desc }, { _count: asc }, { _key: desc }] }
        aggs: { m: { max: { field: quantity } } }
  hints that change nothing:
    aggs: { a: { terms: { field: status, shard_size: 50, collect_mode: breadth_first, execution_hint: map } } }
  show_term_doc_count_error: { aggs: { a: { terms: { field: status, size: 2, show_term_doc_count_error: true } } } }
  no events: { query: { match_none: {} }, aggs: { a: { terms: { field: status } } } }
  from a second rollup:
    stream: visits
    aggs: { a: { terms: { field: path }, aggs: { m: { avg: { field: bytes } } } } }
  a size of 0: { aggs: { a: { terms: { field: status, size: 0 } } }, refused: size }
  an order by nothing: { aggs: { a: { terms: { field: status, order: { nothing: asc } } } }, refused: nothing }
  an unknown option: { aggs: { a: { terms: { field: status, sizes: 3 } } }, refused: sizes }
