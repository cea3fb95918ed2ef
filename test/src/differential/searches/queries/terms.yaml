# The sum tells apart two sets of events that have the same size.
defaults:
  stream: orders
  aggs: { price: { sum: { field: price } } }

searches:
  no query: {}
  match_all: { query: { match_all: {} } }
  match_all with a boost: { query: { match_all: { boost: 2 } } }
  match_none: { query: { match_none: {} } }
  term: { query: { term: { status: open } } }
  term in its long form: { query: { term: { status: { value: on hold, boost: 2 } } } }
  term on .keyword: { query: { term: { status.keyword: open } } }
  term on a dotted field: { query: { term: { shop.city: São Paulo } } }
  term by case: { query: { term: { shop.city: berlin } } }
  term whatever the case: { query: { term: { shop.city: { value: BERLIN, case_insensitive: true } } } }
  term of the empty string: { query: { term: { shop.city: "" } } }
  term of a number on a keyword: { query: { term: { shop.city: 10 } } }
  term that no event has: { query: { term: { status: lost } } }
  term in a list: { query: { term: { tags: red } } }
  term on an integer: { query: { term: { quantity: 2 } } }
  term on an integer, as text: { query: { term: { quantity: "2" } } }
  term on an integer, with a fraction: { query: { term: { quantity: 2.5 } } }
  term on a double: { query: { term: { discount: 0.25 } } }
  term on a boolean: { query: { term: { paid: false } } }
  term on a boolean, as text: { query: { term: { paid: "true" } } }
  term on a date: { query: { term: { due: "2024-01-15T08:15:30.250Z" } } }
  term on a date takes the whole day: { query: { term: { due: "2024-01-15" } } }
  term on the time takes the whole day: { query: { term: { time: "2023-11-05" } } }
  term on an address: { query: { term: { client: "2001:0db8:0::1" } } }
  term on a network: { query: { term: { client: 10.0.0.0/24 } } }
  term on the edge of a band: { query: { term: { price: 50 } } }
  terms: { query: { terms: { status: [open, returned, lost] } } }
  terms of none: { query: { terms: { status: [] } } }
  terms in a list: { query: { terms: { sizes: [8, "44"], boost: 2 } } }
  terms of networks: { query: { terms: { client: [10.0.0.0/16, "::1"] } } }
  exists: { query: { exists: { field: shop.city } } }
  exists in a list: { query: { exists: { field: tags } } }
  exists on a measure: { query: { exists: { field: price } } }
  exists on the time: { query: { exists: { field: time } } }
  exists on an object: { query: { exists: { field: shop } } }
  match: { query: { match: { status: on hold } } }
  match takes a keyword whole: { query: { match: { status: open returned } } }
  match in its long form: { query: { match: { quantity: { query: "3", operator: and } } } }
  match_phrase: { query: { match_phrase: { shop.city: New York } } }
  match_phrase in its long form: { query: { match_phrase: { paid: { query: true } } } }
  prefix: { query: { prefix: { status: o } } }
  prefix that is empty: { query: { prefix: { shop.city: "" } } }
  prefix whatever the case: { query: { prefix: { shop.city: { value: BE, case_insensitive: true } } } }
  wildcard: { query: { wildcard: { tags: "*e?" } } }
  wildcard counts code points: { query: { wildcard: { shop.city: "?" } } }
  wildcard with an escape: { query: { wildcard: { shop.city: 'a\:b*' } } }
  wildcard whatever the case: { query: { wildcard: { shop.city: { wildcard: "*YORK", case_insensitive: true } } } }
  regexp: { query: { regexp: { tags: "(r|gr)e+[dn]" } } }
  regexp takes the whole value: { query: { regexp: { status: pen } } }
  regexp with classes and repeats: { query: { regexp: { tags: 'rare-\d{2}' } } }
  regexp whatever the case: { query: { regexp: { shop.city: { value: "b.*N", case_insensitive: true } } } }
  regexp without Lucene's operators: { query: { regexp: { status: { value: "op.*|a&b", flags: NONE } } } }
  wildcard on real paths:
    stream: visits
    query: { wildcard: { path: "/blog/*.html" } }
    aggs: { bytes: { sum: { field: bytes } } }
  an unknown query: { query: { trem: { status: open } }, refused: trem }
  an unknown option: { query: { term: { status: { value: open, bost: 2 } } }, refused: bost }
  text for a number: { query: { term: { quantity: many } }, refused: many }
  a prefix of a number: { query: { prefix: { quantity: "1" } }, refused: quantity }
