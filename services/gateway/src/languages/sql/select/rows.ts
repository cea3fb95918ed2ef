import type { ExpressionType } from '@windrow/shared/expression/tree';
import { compareValues } from '@windrow/shared/filter/compare';
import { sortInTurns } from '@windrow/shared/turns/sort';
import { forEachInTurns, mapInTurns } from '@windrow/shared/turns/turns';
import { firstAggregate } from '../aggregates/aggregates.ts';
import { type SqlResult, type SqlRow, type SqlType, type SqlValue, sqlTypeOf } from '../result.ts';
import { printExpression } from '../terms/print-expression.ts';
import { asPredicate } from './partition.ts';
import type { GroupRow, Projection } from './projection.ts';
import { columnName, type Resolved } from './resolve.ts';

/** The last steps of a SELECT: HAVING, the columns, ORDER BY, DISTINCT and LIMIT. */
export interface Finisher {
  /** `undefined` if HAVING drops the group. */
  rowOf(group: GroupRow): SqlRow | undefined;
  finish(rows: readonly SqlRow[], signal: AbortSignal): Promise<Omit<SqlResult, 'notes'>>;
}

export function finisherOf(select: Resolved, projection: Projection, keyTypes: readonly ExpressionType[]): Finisher {
  const items = select.items.map(({ expression }) => projection.compile(expression));
  const having = select.having && projection.compile(asPredicate(select.having));
  const orders = select.orderBy.map((ordering) => ({ ...ordering, ...projection.compile(ordering.expression) }));
  // The group's own key comes last, which makes the order total.
  const places = [...orders, ...keyTypes.map((type) => ({ type, isDescending: false, nulls: null }))];

  const compareKeys: SqlResult['compareKeys'] = (a, b) => {
    for (const [index, { type, isDescending, nulls }] of places.entries()) {
      const [left = null, right = null] = [a[index], b[index]];
      const order = compareValues(type === 'null' || type === 'time' ? 'scalar' : type, left, right);
      const isPlaced = nulls !== null && (left === null || right === null);
      if (order !== 0) return (isPlaced ? nulls === 'last' : isDescending) ? -order : order;
    }
    return 0;
  };

  return {
    rowOf(group) {
      if (having !== null && having.of(group) !== true) return undefined;
      return { values: items.map(({ of }) => of(group)), key: [...orders.map(({ of }) => of(group)), ...group.key] };
    },
    async finish(unsorted, signal) {
      const all = await sortInTurns(unsorted, (a, b) => compareKeys(a.key, b.key), signal);
      const types = items.map(({ type }, index) => columnType(type, all, index));
      const typed = (value: SqlValue, index: number): SqlValue =>
        types[index] === 'keyword' && value !== null ? String(value) : value;
      const rows = (select.isDistinct ? await distinct(all) : all).slice(0, select.limit ?? undefined);
      return {
        columns: select.items.map((item, index) => ({ name: columnName(item), type: types[index]! })),
        rows: await mapInTurns(rows, ({ values, key }) => ({ values: values.map(typed), key }), signal),
        compareKeys,
        groupOf: identityOf(select),
      };
    },
  };
}

function identityOf({ isDistinct, items, groupBy, orderBy }: Resolved): SqlResult['groupOf'] {
  const selected = new Set(items.map(({ expression }) => printExpression(expression)));
  // Such a row stands for several groups, and has the key of whichever comes first.
  if (isDistinct && !groupBy.every((key) => selected.has(printExpression(key)))) return ({ values }) => values;
  const mayMove = orderBy.some(({ expression }) => firstAggregate(expression));
  return mayMove ? ({ key }) => key.slice(orderBy.length) : undefined;
}

/** A field of no stated type holds numbers unless some value shows otherwise. */
function columnType(type: ExpressionType, rows: readonly SqlRow[], index: number): SqlType {
  const isNumber = ({ values }: SqlRow): boolean => values[index] === null || typeof values[index] === 'number';
  return type === 'scalar' && rows.every(isNumber) ? 'double' : sqlTypeOf(type);
}

async function distinct(rows: readonly SqlRow[]): Promise<SqlRow[]> {
  const firsts = new Map<string, SqlRow>();
  await forEachInTurns(rows, (row) => {
    const name = JSON.stringify(row.values);
    if (!firsts.has(name)) firsts.set(name, row);
  });
  return [...firsts.values()];
}
