defaults:
  stream: quakes
  allow:
    - at: lat|lon
      within: 1e-7
      reason: The server rounds each coordinate to 32 bits, which is up to 8.4e-8 of a degree.

searches:
  geohash_grid: { aggs: { a: { geohash_grid: { field: location, precision: 4 } } } }
  geohash_grid, coarser:
    aggs:
      a:
        geohash_grid: { field: location, precision: "2", size: 12, shard_size: 999 }
        aggs: { m: { max: { field: mag } } }
  geohash_grid by a distance: { aggs: { a: { geohash_grid: { field: location, precision: 1000km } } } }
  geohash_grid within terms:
    aggs: { a: { terms: { field: net }, aggs: { b: { geohash_grid: { field: location, precision: 1 } } } } }
  geo_centroid: { aggs: { a: &centroid { geo_centroid: { field: location } } } }
  geo_bounds: { aggs: { a: &bounds { geo_bounds: { field: location } } } }
  geo_bounds across the antimeridian:
    aggs:
      a:
        terms: { field: net }
        aggs: { wrapped: *bounds, unwrapped: { geo_bounds: { field: location, wrap_longitude: false } } }
  figures of cells:
    aggs: { a: { geohash_grid: { field: location, precision: 1 }, aggs: { centroid: *centroid, bounds: *bounds } } }
  no points:
    query: { match_none: {} }
    aggs: { centroid: *centroid, bounds: *bounds, grid: { geohash_grid: { field: location, precision: 3 } } }
  points counted: { query: { exists: { field: location } }, aggs: { a: { value_count: { field: location } } } }
  typed_keys:
    params: { typed_keys: true }
    aggs: { a: *centroid, b: *bounds, c: { geohash_grid: { field: location, precision: 1 } } }
