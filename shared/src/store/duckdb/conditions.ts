import { type DuckDBType, type DuckDBValue, LIST, listValue, VARCHAR } from '@duckdb/node-api';
import { dimensionIndex } from '../columns.ts';
import type { Filter, TimeRange } from '../scan.ts';
import type { CompactSelection } from '../selection.ts';
import type { Table } from '../store.ts';
import { encodeValue } from './schema.ts';

/** The lists of text that a statement is bound to. Only Windrow's own integers are written into SQL. */
export class Parameters {
  readonly values: DuckDBValue[] = [];
  readonly types: DuckDBType[] = [];

  /** Returns the placeholder. */
  add(texts: readonly string[]): string {
    this.types.push(LIST(VARCHAR));
    return `$${this.values.push(listValue(texts))}`;
  }
}

export function selectionSql({ slices, times, span }: CompactSelection): string {
  const inSlices = slices.map(
    (slice) =>
      `part IN (${slice.partitions.join(', ')}) AND cut > ${slice.afterCut} AND cut <= ${slice.throughCut} AND ${rangeSql(slice)}`,
  );
  return `${rangeSql(span)} AND (${times.map(rangeSql).join(' OR ')}) AND (${inSlices.join(' OR ')})`;
}

function rangeSql({ fromMs, toMs }: TimeRange): string {
  return `time_ms >= ${fromMs} AND time_ms < ${toMs}`;
}

/** The condition is never NULL, so NOT keeps the filter's two-valued logic. */
export function filterSql(filter: Filter, table: Table, parameters: Parameters): string {
  switch (filter.kind) {
    case 'in': {
      const column = `d${dimensionIndex(table, filter.dimension)}`;
      const wanted = parameters.add(filter.values.map(encodeValue));
      return `CASE
        WHEN ${column} IS NULL THEN false
        WHEN contains(${column}, chr(10)) THEN list_has_any(string_split(${column}, chr(10)), ${wanted})
        ELSE list_contains(${wanted}, ${column}) END`;
    }
    case 'exists':
      return `(d${dimensionIndex(table, filter.dimension)} IS NOT NULL)`;
    case 'not':
      return `(NOT ${filterSql(filter.filter, table, parameters)})`;
    default: {
      if (filter.filters.length === 0) return String(filter.kind === 'and');
      const conditions = filter.filters.map((inner) => filterSql(inner, table, parameters));
      return `(${conditions.join(filter.kind === 'and' ? ' AND ' : ' OR ')})`;
    }
  }
}
