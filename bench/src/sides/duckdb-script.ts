import { DuckDBInstance } from '@duckdb/node-api';

const stats = (measure: string): string => `{
  'min': min(${measure}_min)::DOUBLE, 'max': max(${measure}_max)::DOUBLE,
  'sum': sum(${measure}_sum)::DOUBLE, 'count': sum(${measure}_count)::DOUBLE
} AS ${measure}`;

const sketched = (sql: string): string => (process.argv[3] === 'sketched' ? sql : '');

// Stated columns spare DuckDB its sampling pass, and let it skip the fields that the rollup does not read.
const SQL = `
  WITH summaries AS MATERIALIZED (
    SELECT date_trunc('minute', "@timestamp") AS minute, service, region, method, status, count(*) AS events,
      min(latency) AS latency_min, max(latency) AS latency_max, sum(latency) AS latency_sum,
      count(latency) AS latency_count,
      min(bytes) AS bytes_min, max(bytes) AS bytes_max, sum(bytes) AS bytes_sum, count(bytes) AS bytes_count
      ${sketched(', approx_quantile(latency, 0.95) AS p95, approx_count_distinct("user") AS users')}
    FROM read_json($file, format = 'newline_delimited', auto_detect = false, columns = {
      '@timestamp': 'TIMESTAMP', service: 'VARCHAR', region: 'VARCHAR', method: 'VARCHAR', status: 'SMALLINT',
      latency: 'DOUBLE', bytes: 'INTEGER' ${sketched(`, "user": 'VARCHAR'`)}
    })
    GROUP BY ALL
  )
  SELECT sum(events)::DOUBLE AS events, count(*)::DOUBLE AS seriesWindows, ${stats('latency')}, ${stats('bytes')}
    ${sketched(', max(p95) AS p95, max(users)::DOUBLE AS users')}
  FROM summaries`;

const database = await DuckDBInstance.create(':memory:', { threads: '1', preserve_insertion_order: 'false' });
const connection = await database.connect();
const result = await connection.runAndReadAll(SQL, { file: process.argv[2]! });
console.log(JSON.stringify(result.getRowObjectsJS()[0]));
