import { ExpressionError } from '@windrow/shared/expression/errors';
import type { Expression } from '@windrow/shared/expression/tree';
import { allOf, type Condition } from '@windrow/shared/filter/condition';
import { forEachInTurns } from '@windrow/shared/turns/turns';
import { tooManyRows } from '../../../aggregate/accumulators.ts';
import { finestWindowMs } from '../../../catalog/stream-fields.ts';
import type { Cell } from '../../../execute/cell.ts';
import { combinations } from '../../../query/combinations.ts';
import { type Share, VALUE_BYTES } from '../../../query/query-memory.ts';
import type { Needs } from '../../common/tree/aggregation.ts';
import type { SqlValue } from '../result.ts';
import { type CellTerm, cellTerm, isCellTerm } from '../terms/cell-term.ts';
import { truthOf } from '../terms/conditions.ts';
import { needsDerivedField, withDerivedFields } from '../terms/derived-fields.ts';
import { printExpression } from '../terms/print-expression.ts';
import { namesIn } from '../terms/rewrite.ts';
import type { Vocabulary } from '../terms/vocabulary.ts';

/** A cell counts once for each group that it is put in. */
const PLACEMENTS_MAX = 5_000_000;
const GROUPS_MAX = 1_000_000;

/** WHERE in two parts, which must both hold. */
export interface Filter {
  readonly condition: Condition;
  /** What the condition stands for. */
  readonly pushed: readonly Expression[];
  /** Left to be tested on cells. */
  readonly kept: readonly Expression[];
}

export interface Group {
  readonly key: readonly SqlValue[];
  readonly cells: Cell[];
}

/** Has the compiler refuse an expression that is neither true nor false. */
export function asPredicate(node: Expression): Expression {
  const { at } = node;
  return { kind: 'call', at, name: 'and', args: [node, { kind: 'literal', at, type: 'boolean', value: true }] };
}

export function splitWhere(where: Expression | null, vocabulary: Vocabulary): Filter {
  const conditions: Condition[] = [];
  const [pushed, kept]: [Expression[], Expression[]] = [[], []];
  for (const written of where === null ? [] : conjuncts(where)) {
    vocabulary.typeOf(asPredicate(written));
    const node = declared(written, vocabulary);
    const truth = truthOf(node, vocabulary);
    if (truth !== undefined) conditions.push(truth.whenTrue);
    (truth === undefined ? kept : pushed).push(node);
  }
  return { condition: allOf(conditions), pushed, kept };
}

function conjuncts(node: Expression): Expression[] {
  return node.kind === 'call' && node.name === 'and' ? node.args.flatMap(conjuncts) : [node];
}

function declared(node: Expression, vocabulary: Vocabulary): Expression {
  const derived = withDerivedFields(node, vocabulary, ({ kind }) => kind === 'dimension');
  // A derived field also serves where the parts are known, but too finely for the windows or the bands.
  const isOfDimensions = (each: Expression): boolean =>
    each.kind === 'call' ? each.args.every(isOfDimensions) : isCellTerm(each, vocabulary);
  if (isOfDimensions(node)) return node;
  return isCellTerm(derived, vocabulary) ? derived : withDerivedFields(node, vocabulary, () => true);
}

/** A key of GROUP BY, or a test of WHERE. */
export function partitionTerm(written: Expression, vocabulary: Vocabulary, needs: Needs): CellTerm {
  vocabulary.typeOf(written);
  const whole = declared(written, vocabulary);
  if (isCellTerm(whole, vocabulary)) return cellTerm(whole, vocabulary, needs);
  const isTopOnly = (each: Expression): boolean => {
    const field = vocabulary.fieldOf(each);
    return field?.role === 'sketch' && field.sketches.includes('top');
  };
  const node = namesIn(whole).find(isTopOnly) ?? whole;
  if (node.kind !== 'name') throw needsDerivedField(written, vocabulary, (name) => `dimensions: [${name}]`);
  const role = vocabulary.fieldOf(node)?.role;
  const name = printExpression(node).replaceAll('`', '"');
  if (role === 'time') {
    const interval = `INTERVAL ${finestWindowMs(needs.stream) / 1000} SECONDS`;
    const remedy = `Group by DATE_TRUNC('day', ${name}) or, at the finest, HISTOGRAM(${name}, ${interval}).`;
    throw new ExpressionError(node.at, `summaries keep windows of time, and not each event's own. ${remedy}`);
  }
  if (role === 'banded') {
    const remedy = `Group by HISTOGRAM(${name}, STEP), or by a CASE that compares it with their edges.`;
    throw new ExpressionError(node.at, `${name} is kept in bands, and not value by value. ${remedy}`);
  }
  // The planner refuses this, and knows the remedy.
  const index = needs.by({ field: node.name, split: [], keptAs: 'dimension' });
  return { type: 'scalar', usesSeries: true, valuesOf: ({ values }) => [...values[index]!] };
}

/** As in the plain query, an event whose dimension holds a list counts in the group of each value. */
export async function groupCells(
  cells: readonly Cell[],
  tests: readonly CellTerm[],
  keys: readonly CellTerm[],
  share: Share,
  signal: AbortSignal,
): Promise<Group[]> {
  const groups = new Map<string, Group>(keys.length === 0 ? [['[]', { key: [], cells: [] }]] : []);
  let placements = 0;
  const place = (cell: Cell): void => {
    if (!tests.every((test) => test.valuesOf(cell).includes(true))) return;
    for (const key of combinations(keys.map((term) => [...new Set(term.valuesOf(cell))]))) {
      const name = JSON.stringify(key);
      if (!groups.has(name)) share.add((1 + key.length) * VALUE_BYTES);
      (groups.get(name) ?? groups.set(name, { key, cells: [] }).get(name)!).cells.push(cell);
      if (groups.size > GROUPS_MAX || ++placements > PLACEMENTS_MAX) {
        throw tooManyRows(`The statement has over ${GROUPS_MAX} groups, or ${PLACEMENTS_MAX} parts of groups. Ask`);
      }
    }
  };
  await forEachInTurns(cells, place, signal);
  return [...groups.values()];
}
