import type { DimensionType } from '@windrow/shared/definition/definition';
import type { Scalar } from '@windrow/shared/summaries/summary';
import type { Answer } from '../execute/answer.ts';
import type { Row } from '../execute/evaluator.ts';
import type { Query } from '../query/query.ts';
import { dimensionKeys, metricKey } from './columns.ts';

export interface PlainReply {
  readonly rows: readonly Readonly<Record<string, Scalar | null>>[];
  /** More than there are in `rows` if the limit cut some off. */
  readonly total_rows: number;
  readonly plan: {
    readonly rollup: string;
    readonly tiers: readonly string[];
    readonly from: string | null;
    readonly to: string | null;
    /** The keys whose figures may be inexact. */
    readonly approximate: readonly string[];
    readonly complete: boolean;
    readonly complete_until: string | null;
    readonly lag_records: number;
    readonly notes: readonly string[];
  };
}

type Cell = [key: string, value: Scalar | null];

export function printPlain(
  query: Query,
  { rows, totalRows, valueTypes, metricTypes, explanation }: Answer,
): PlainReply {
  const time = (timeMs: number | null): string | null => (timeMs === null ? null : query.clock.zone.format(timeMs));
  const cells = (keys: readonly string[], types: readonly DimensionType[], values: Row['values']): Cell[] =>
    values.map((value, index) => [keys[index]!, types[index] === 'date' ? time(value as number | null) : value]);
  const valueKeys = dimensionKeys(query.by, query.metrics);
  const metricKeys = query.metrics.map(metricKey);

  const notes = [...explanation.notes];
  for (const [index, name] of query.by.entries()) {
    if (valueKeys[index] !== name) notes.push(`The dimension "${name}" has the key "${valueKeys[index]}" in the rows.`);
  }
  if (rows.length < totalRows) notes.push(`The limit kept ${rows.length} of ${totalRows} rows.`);

  return {
    // Unlike assignment, `fromEntries` makes a key such as `__proto__` an ordinary one.
    rows: rows.map((row) =>
      Object.fromEntries([
        ...(query.buckets === null ? [] : [['time', time(row.timeMs)]]),
        ...cells(valueKeys, valueTypes, row.values),
        ...cells(metricKeys, metricTypes, row.metrics),
        ...(row.overflow ? [['overflow', true]] : []),
      ]),
    ),
    total_rows: totalRows,
    plan: {
      rollup: explanation.rollup,
      tiers: explanation.tiers,
      from: time(explanation.fromMs),
      to: time(explanation.toMs),
      approximate: explanation.approximate.map((index) => metricKeys[index]!),
      complete: explanation.complete,
      complete_until: time(explanation.completeUntilMs),
      lag_records: explanation.lagRecords,
      notes,
    },
  };
}
