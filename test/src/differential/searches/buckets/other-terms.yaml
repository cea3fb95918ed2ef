defaults:
  stream: edits

searches:
  rare_terms: { aggs: { a: { rare_terms: { field: countryName } } } }
  rare_terms up to a count:
    aggs:
      a:
        rare_terms: { field: channel, max_doc_count: 5, exclude: '\#s.*' }
        aggs: &added { m: { sum: { field: added } } }
  rare_terms of numbers: { stream: visits, aggs: { a: { rare_terms: { field: status, max_doc_count: 50 } } } }
  rare_terms of a list, with missing:
    stream: orders
    aggs: { a: { rare_terms: { field: tags, max_doc_count: 99, missing: none } } }

  significant_terms:
    query: &robots { term: { isRobot: true } }
    aggs: { a: { significant_terms: { field: channel } } }
  significant_terms with options:
    query: *robots
    aggs:
      a:
        significant_terms: { field: channel, size: 4, shard_size: 100, min_doc_count: 10, exclude: ["#vi.wikipedia"] }
        aggs: *added
  significant_terms within buckets:
    aggs: { a: { terms: { field: channel, size: 3 }, aggs: { b: { significant_terms: { field: namespace } } } } }
  significant_terms of numbers:
    stream: taxis
    query: { term: { color: green } }
    aggs: { a: { significant_terms: { field: passengers } } }
  significant_terms of everything: { aggs: { a: { significant_terms: { field: channel } } } }
  significant_terms against a background:
    query: { bool: { filter: [*robots, &articles { term: { namespace: Main } }] } }
    aggs: { a: { significant_terms: { field: channel, background_filter: *articles } } }
  significant_terms by other scores:
    query: *robots
    aggs:
      chi_square: { significant_terms: { field: channel, chi_square: {} } }
      mutual_information: { significant_terms: { field: channel, mutual_information: { include_negatives: true } } }
      gnd: { significant_terms: { field: channel, gnd: {} } }
      percentage: { significant_terms: { field: channel, size: 5, percentage: {} } }

  multi_terms:
    server: opensearch
    aggs: { a: { multi_terms: { terms: [{ field: channel }, { field: namespace }] }, aggs: *added } }
  multi_terms by a metric:
    server: opensearch
    aggs:
      a:
        multi_terms:
          terms: [{ field: namespace }, { field: channel }]
          size: 5
          shard_size: 999
          order: { m: desc }
        aggs: *added
  multi_terms of lists and numbers, by key:
    server: opensearch
    stream: orders
    aggs:
      a:
        multi_terms:
          terms: [{ field: sizes }, { field: tags }, { field: discount }]
          shard_size: 999
          order: { _key: asc }
  multi_terms with missing and min_doc_count:
    server: opensearch
    stream: taxis
    aggs: { a: { multi_terms: { terms: [{ field: payment, missing: unknown }, { field: color }], min_doc_count: 5 } } }
