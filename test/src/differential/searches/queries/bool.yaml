defaults:
  stream: orders
  aggs: { price: { sum: { field: price } } }

searches:
  empty: { query: { bool: {} } }
  a clause that is not in a list: { query: { bool: { filter: &open { term: { status: open } } } } }
  must and filter: { query: { bool: { must: [*open], filter: [&red { term: { tags: red } }] } } }
  must_not keeps events that lack the field: { query: { bool: { must_not: &paid { term: { paid: true } } } } }
  must_not on a list: { query: { bool: { must_not: [*red, *open] } } }
  should: { query: { bool: { should: &three [*open, *red, *paid] } } }
  should beside a filter is optional: { query: { bool: { filter: *open, should: [*red] } } }
  should beside must_not is not: { query: { bool: { must_not: *open, should: [*red] } } }
  should, required beside a filter:
    query: { bool: { filter: *open, should: [*red, *paid], minimum_should_match: 1 } }
  two of three: { query: { bool: { should: *three, minimum_should_match: "2" } } }
  all but one: { query: { bool: { should: *three, minimum_should_match: -1 } } }
  a share: { query: { bool: { should: *three, minimum_should_match: 67% } } }
  all but a share: { query: { bool: { should: *three, minimum_should_match: -34% } } }
  none of three: { query: { bool: { should: *three, minimum_should_match: 0 } } }
  more than there are: { query: { bool: { should: *three, minimum_should_match: 4 } } }
  two values of one list: { query: { bool: { must: [*red, { term: { tags: blue } }] } } }
  nested: { query: { bool: { must_not: { bool: { should: [*open, { bool: { must_not: *red } }] } } } } }
  constant_score: { query: { constant_score: { filter: *open } } }
  a time or a value:
    query: { bool: { should: [*open, &winter { range: { time: { gte: "2023-12-21", lt: "2024-03-20" } } }] } }
  outside a span of time: { query: { bool: { must_not: *winter } } }
  a band or a value: { query: { bool: { should: [*paid, { range: { price: { gt: 100 } } }] } } }
