import type { ExpressionType } from '@windrow/shared/expression/tree';
import type { ShardFailure } from '@windrow/shared/service/elasticsearch/shards';
import type { Scalar } from '@windrow/shared/values/value';

/** Elasticsearch SQL's names. A `datetime` is held as epoch milliseconds, and a `time` as those since midnight. */
export type SqlType = 'long' | 'integer' | 'double' | 'keyword' | 'boolean' | 'datetime' | 'time' | 'ip' | 'null';

export type SqlValue = Scalar | null;

export interface SqlColumn {
  readonly name: string;
  readonly type: SqlType;
}

export interface SqlRow {
  readonly values: readonly SqlValue[];
  /** Its place in the order. No two rows have the same, and it survives JSON, so a cursor can hold it. */
  readonly key: readonly SqlValue[];
}

export interface SqlResult {
  readonly columns: readonly SqlColumn[];
  /** All of them, in order and cut to the LIMIT. */
  readonly rows: readonly SqlRow[];
  /** Negative if the row with the first key comes first. It also takes the keys of an earlier run of the statement. */
  compareKeys(a: readonly SqlValue[], b: readonly SqlValue[]): number;
  /**
   * The values that tell a row from the others in every run. It is given if arriving events can change a row's key, as
   * when ORDER BY holds an aggregate; a cursor then checks that no row has crossed it.
   */
  readonly groupOf?: ((row: SqlRow) => readonly SqlValue[]) | undefined;
  /** Every way in which the rows may differ from what the raw events would give. Each was passed to `warn` too. */
  readonly notes: readonly string[];
  /** Why the rows lack events. Each reason is among the notes. */
  readonly failures?: readonly ShardFailure[];
}

const SQL_TYPES: Readonly<Record<ExpressionType, SqlType>> = {
  integer: 'long',
  double: 'double',
  keyword: 'keyword',
  scalar: 'keyword',
  boolean: 'boolean',
  date: 'datetime',
  time: 'time',
  ip: 'ip',
  null: 'null',
};

export const sqlTypeOf = (type: ExpressionType): SqlType => SQL_TYPES[type];
