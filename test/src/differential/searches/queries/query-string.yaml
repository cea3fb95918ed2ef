# Each search is named after its text, and an anchor saves writing that twice.
defaults:
  stream: orders
  aggs: { price: { sum: { field: price } } }

searches:
  &text "*": { query: { query_string: { query: *text } } }
  &text "*:*": { query: { query_string: { query: *text } } }
  &text "status:open": { query: { query_string: { query: *text } } }
  &text "status.keyword:open": { query: { query_string: { query: *text } } }
  &text 'status:"on hold"': { query: { query_string: { query: *text } } }
  &text 'status:on\ hold': { query: { query_string: { query: *text } } }
  &text 'shop.city:"New\ York"': { query: { query_string: { query: *text } } }
  &text 'shop.city:a\:b\/c': { query: { query_string: { query: *text } } }
  &text 'shop.city:""': { query: { query_string: { query: *text } } }
  &text "status:(open OR returned)": { query: { query_string: { query: *text } } }
  &text 'status:("open" OR "on hold")': { query: { query_string: { query: *text } } }
  &text "tags:(red AND blue)": { query: { query_string: { query: *text } } }
  &text "tags:(red -blue)": { query: { query_string: { query: *text } } }
  &text "status:open tags:red": { query: { query_string: { query: *text } } }
  &text "status:open AND tags:red": { query: { query_string: { query: *text } } }
  &text "status:open && !tags:red": { query: { query_string: { query: *text } } }
  &text "status:open || tags:red": { query: { query_string: { query: *text } } }
  &text "status:open OR tags:red AND paid:true": { query: { query_string: { query: *text } } }
  &text "status:open AND tags:red OR paid:true": { query: { query_string: { query: *text } } }
  &text "status:open OR NOT tags:red": { query: { query_string: { query: *text } } }
  &text "status:open OR (NOT tags:red)": { query: { query_string: { query: *text } } }
  &text "(status:open OR tags:red) AND paid:true": { query: { query_string: { query: *text } } }
  &text "+status:open tags:red": { query: { query_string: { query: *text } } }
  &text "-status:open": { query: { query_string: { query: *text } } }
  &text "NOT status:open AND NOT tags:red": { query: { query_string: { query: *text } } }
  &text 'status:open OR tags:red AND -paid:"true"': { query: { query_string: { query: *text } } }
  &text "status:o*": { query: { query_string: { query: *text } } }
  &text "tags:?e*": { query: { query_string: { query: *text } } }
  &text "status:/o.*[nd]/": { query: { query_string: { query: *text } } }
  &text "status:open AND -tags:/r.*/": { query: { query_string: { query: *text } } }
  &text "shop.city:*": { query: { query_string: { query: *text } } }
  &text "_exists_:tags": { query: { query_string: { query: *text } } }
  &text "NOT _exists_:paid": { query: { query_string: { query: *text } } }
  &text "quantity:3": { query: { query_string: { query: *text } } }
  &text "quantity:[2 TO 5}": { query: { query_string: { query: *text } } }
  &text "quantity:{2 TO *]": { query: { query_string: { query: *text } } }
  &text "quantity:>=4": { query: { query_string: { query: *text } } }
  &text "quantity:(>1 AND <5)": { query: { query_string: { query: *text } } }
  &text "discount:<0.5": { query: { query_string: { query: *text } } }
  &text 'discount:"-0.5"': { query: { query_string: { query: *text } } }
  &text 'sizes:\-5': { query: { query_string: { query: *text } } }
  &text "price:>100": { query: { query_string: { query: *text } } }
  &text "shop.city:[B TO b]": { query: { query_string: { query: *text } } }
  &text "shop.city:[10 TO 9]": { query: { query_string: { query: *text } } }
  &text 'client:"10.0.0.0/8"': { query: { query_string: { query: *text } } }
  &text 'client:"2001:db8::/48"': { query: { query_string: { query: *text } } }
  &text "due:[2024-01-01 TO 2024-01-15]": { query: { query_string: { query: *text } } }
  &text "due:2024-02-29": { query: { query_string: { query: *text } } }
  &text "time:>2023-11-04": { query: { query_string: { query: *text } } }
  &text 'time:["2023-10-29T01:15:00Z" TO "2023-12-01T00:00:00Z"}': { query: { query_string: { query: *text } } }
  &text "status:open^3 tags:red": { query: { query_string: { query: *text } } }
  &text 'shop.\*:Berlin': { query: { query_string: { query: *text } } }
  &text "returned": { query: { query_string: { query: *text } } }
  blank: { query: { query_string: { query: "" } } }
  as Grafana sends it: { query: { query_string: { query: "tags:r*", analyze_wildcard: true } } }
  default_field: { query: { query_string: { query: red OR blue, default_field: tags } } }
  fields: { query: { query_string: { query: red OR open, fields: [tags, status] } } }
  words without an operator are one keyword: { query: { query_string: { query: on hold, default_field: status } } }
  default_operator: { query: { query_string: { query: "status:open tags:red", default_operator: AND } } }
  default_operator with OR:
    query: { query_string: { query: "status:open tags:red OR paid:true", default_operator: and } }
  time_zone: { query: { query_string: { query: "time:2023-11-05", time_zone: America/New_York } } }
  lenient: { query: { query_string: { query: "quantity:many OR status:open", lenient: true } } }
  in the address: { params: { q: "status:open AND tags:red" } }
  an open bracket: { query: { query_string: { query: "status:(open" } }, refused: Column 13 }
