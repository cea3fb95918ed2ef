import type { Answer } from '../execute/answer.ts';
import type { Figure } from '../query/metric.ts';
import type { Query } from '../query/query.ts';
import { BELOW_EVERY_EDGE, type ResultType } from '../query/result-type.ts';
import { dimensionKeys } from './columns.ts';
import type { PlainReply } from './plain-reply.ts';

type Cell = [key: string, value: Figure];

export function printPlain(
  query: Query,
  { rows, totalRows, valueTypes, metricTypes, explanation }: Answer,
): PlainReply {
  const time = (timeMs: number | null): string | null => (timeMs === null ? null : query.clock.zone.format(timeMs));
  const print = (value: Figure, { type, edges }: ResultType): Figure => {
    if (typeof value !== 'number') return value;
    if (edges !== undefined) return rangeKey(value, edges);
    return type === 'date' ? time(value) : value;
  };
  const cells = (keys: readonly string[], types: readonly ResultType[], values: readonly Figure[]): Cell[] =>
    values.map((value, index) => [keys[index]!, print(value, types[index]!)]);
  const valueKeys = dimensionKeys(query);
  const metricKeys = query.metrics.map(({ name }) => name);

  const notes = [...explanation.notes];
  for (const [index, { field: name }] of query.by.entries()) {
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
      ...(explanation.where !== null && { where: explanation.where }),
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

/** `*-100`, `100-500` or `500-*`. */
function rangeKey(lower: number, edges: readonly number[]): string {
  return `${lower === BELOW_EVERY_EDGE ? '*' : lower}-${edges.find((edge) => edge > lower) ?? '*'}`;
}
