import { DuckDBInstance } from '@duckdb/node-api';
import { type Rollup, TASKS } from '../workload/settings.ts';

const PARTS = { min: 'min', max: 'max', sum: 'sum', count: 'sum' };

const [rollup, file] = process.argv.slice(2) as [Rollup, string];
const { time, window, dimensions, measures, types, sketches } = TASKS[rollup];
const fields = [...dimensions, ...measures, ...(sketches ? [sketches.distinct] : [])];
const summary = (measure: string): string[] =>
  Object.keys(PARTS).map((part) => `${part}(${measure}) AS ${measure}_${part}`);
const total = (measure: string): string =>
  `'${measure}': {${Object.entries(PARTS).map(([part, merge]) => `'${part}': ${merge}(${measure}_${part})::DOUBLE`)}}`;

// Stated columns spare DuckDB its sampling pass, and let it skip the fields that the rollup does not read.
const SQL = `
  WITH summaries AS MATERIALIZED (
    SELECT date_trunc('${window}', "${time}") AS start, ${dimensions}, count(*) AS events, ${measures.flatMap(summary)}
      ${sketches ? `, approx_quantile(${sketches.percentiles}, 0.95) AS p95` : ''}
      ${sketches ? `, approx_count_distinct("${sketches.distinct}") AS uniques` : ''}
    FROM read_json($file, format = 'newline_delimited', auto_detect = false, columns = {
      '${time}': 'TIMESTAMP', ${fields.map((name) => `'${name}': '${types[name] ?? 'VARCHAR'}'`)}
    })
    GROUP BY ALL
  )
  SELECT sum(events)::DOUBLE AS events, count(*)::DOUBLE AS seriesWindows, {${measures.map(total)}} AS measures
    ${sketches ? ", {'p95': sum(p95), 'uniques': sum(uniques)::DOUBLE} AS sketches" : ''}
  FROM summaries`;

const database = await DuckDBInstance.create(':memory:', { threads: '1', preserve_insertion_order: 'false' });
const connection = await database.connect();
const result = await connection.runAndReadAll(SQL, { file });
console.log(JSON.stringify(result.getRowObjectsJS()[0]));
