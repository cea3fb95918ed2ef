# Where Elasticsearch does what a reader of its manual might not expect.
defaults:
  stream: orders

searches:
  &text "status:(open returned)": { query: { query_string: { query: *text } } }
  &text "tags:(red blue OR green)": { query: { query_string: { query: *text } } }
  &text "status : open - tags: red": { query: { query_string: { query: *text } } }
  &text "status:open AND - tags:red": { query: { query_string: { query: *text } } }
  &text "status:/^open$/": { query: { query_string: { query: *text } } }
  &text "paid:TRUE": { query: { query_string: { query: *text } } }
  &text "quantity:1.5": { query: { query_string: { query: *text } } }
  &text "tags:(red OR blue OR green)": { query: { query_string: { query: *text, minimum_should_match: 2 } } }
  &text "status:open": { query: { query_string: { query: *text, minimum_should_match: 2 } } }
  &text "-status:open": { query: { query_string: { query: *text, minimum_should_match: 2 } } }
  a minimum beside filter: { query: { bool: { filter: { term: { paid: true } }, minimum_should_match: 1 } } }
  a minimum beside must_not: { query: { bool: { must_not: { term: { paid: true } }, minimum_should_match: 1 } } }
  the last bound counts: { query: { range: { quantity: { gt: 1, gte: 3 } } } }
  a number is not a year: { query: { range: { due: { gte: 2024 } } } }
