import type { Binding } from '@windrow/shared/expression/compile';
import type { Call, Expression, ExpressionType, Name } from '@windrow/shared/expression/tree';
import type { Scalar } from '@windrow/shared/values/value';
import type { Cell } from '../../../execute/cell.ts';
import { combinations } from '../../../query/combinations.ts';
import type { Needs } from '../../common/tree/aggregation.ts';
import type { SqlValue } from '../result.ts';
import { subjectOf, truthOf } from './conditions.ts';
import { printExpression } from './print-expression.ts';
import { namesIn, rewrite } from './rewrite.ts';
import { grainOf } from './time-grain.ts';
import type { Vocabulary } from './vocabulary.ts';

/** These take a list whole, and hold if any of its values passes. */
const TESTS = new Set(
  '=,<,<=,>,>=,is null,in,between,like,rlike,contains,starts_with,ends_with,regexp_like,cidr_match'.split(','),
);

/** An expression that has the same values for all the events of a cell. */
export interface CellTerm {
  readonly type: ExpressionType;
  /** Whether it depends on more than the time, and so is unknown for events that went past `max_series`. */
  readonly usesSeries: boolean;
  /** One, unless a dimension holds a list: then one for each of its values. */
  valuesOf(cell: Cell): SqlValue[];
}

/** A part of an expression that cells give directly. Calling it states what the reading needs for that. */
type Atom = (needs: Needs) => { readonly read: (cell: Cell) => readonly Scalar[]; readonly usesSeries: boolean };

export function isCellTerm(node: Expression, vocabulary: Vocabulary): boolean {
  if (node.kind === 'literal' || atomOf(node, vocabulary) !== undefined) return true;
  return node.kind === 'call' && node.args.every((arg) => isCellTerm(arg, vocabulary));
}

/** The expression must pass `isCellTerm`. */
export function cellTerm(expression: Expression, vocabulary: Vocabulary, needs: Needs): CellTerm {
  const atoms = new Map<string, ReturnType<Atom> & { type: Binding['type']; all: readonly Scalar[]; one: SqlValue }>();
  const tested = new Set<Expression>();
  const replace = (node: Expression): Expression | undefined => {
    const atom = atomOf(node, vocabulary);
    if (atom !== undefined) {
      const [name, type] = [printExpression(node), vocabulary.typeOf(node) as Binding['type']];
      if (!atoms.has(name)) atoms.set(name, { ...atom(needs), type, all: [], one: null });
      return { kind: 'name', at: node.at, name };
    }
    if (node.kind !== 'call' || !TESTS.has(node.name)) return undefined;
    const args = node.args.map((arg) => rewrite(arg, replace));
    for (const arg of args) tested.add(arg);
    return { ...node, args };
  };
  const tree = rewrite(expression, replace);
  const { type, evaluate } = vocabulary.compile(tree, (name: Name) => {
    const atom = atoms.get(name.name)!;
    return { type: atom.type, read: tested.has(name) ? () => (atom.all.length > 0 ? atom.all : null) : () => atom.one };
  });
  const stepped = [...new Set(namesIn(tree).flatMap((name) => (tested.has(name) ? [] : atoms.get(name.name)!)))];
  return {
    type,
    usesSeries: [...atoms.values()].some(({ usesSeries }) => usesSeries),
    valuesOf(cell) {
      for (const atom of atoms.values()) atom.all = atom.read(cell);
      return combinations(stepped.map(({ all }) => (all.length > 0 ? all : [null]))).map((values) => {
        for (const [index, atom] of stepped.entries()) atom.one = values[index]!;
        return evaluate();
      });
    },
  };
}

function atomOf(node: Expression, vocabulary: Vocabulary): Atom | undefined {
  if (node.kind === 'call')
    return timeAtom(node, vocabulary) ?? testAtom(node, vocabulary) ?? stepAtom(node, vocabulary);
  const field = vocabulary.fieldOf(node);
  if (field?.role !== 'dimension') return undefined;
  return (needs) => {
    const index = needs.by({ field: field.name, split: [], keptAs: 'dimension' });
    return { read: ({ values }) => values[index]!, usesSeries: true };
  };
}

function timeAtom(call: Call, vocabulary: Vocabulary): Atom | undefined {
  const buckets = grainOf(call, vocabulary);
  if (buckets === undefined) return undefined;
  return (needs) => {
    needs.buckets(buckets);
    let timeMs = 0;
    const { evaluate } = vocabulary.compile(call, () => ({ type: 'date', read: () => timeMs }));
    const read = ({ firstMs }: Cell): Scalar[] => {
      timeMs = firstMs;
      return [evaluate() ?? []].flat();
    };
    return { read, usesSeries: false };
  };
}

/** A comparison of the time, or of a measure with bands, with constants. */
function testAtom(call: Call, vocabulary: Vocabulary): Atom | undefined {
  const role = subjectOf(call, vocabulary)?.field.role;
  const truth = role === 'time' || role === 'banded' ? truthOf(call, vocabulary) : undefined;
  if (truth === undefined) return undefined;
  return (needs) => {
    const [whenTrue, whenFalse] = [needs.condition(truth.whenTrue), needs.condition(truth.whenFalse)];
    const read = ({ holds }: Cell): boolean[] => (holds[whenTrue] ? [true] : holds[whenFalse] ? [false] : []);
    return { read, usesSeries: role !== 'time' };
  };
}

/** The histogram of a measure. The planner knows which bands would serve one that has none. */
function stepAtom(call: Call, vocabulary: Vocabulary): Atom | undefined {
  const field = call.name === 'histogram' ? vocabulary.fieldOf(call.args[0]) : undefined;
  if (field?.role !== 'banded' && field?.role !== 'measure') return undefined;
  return (needs) => {
    const step = vocabulary.constantOf(call.args[1]!) as number;
    const index = needs.by({ field: field.name, split: [step], keptAs: 'steps' });
    return { read: ({ values }) => values[index]!, usesSeries: true };
  };
}
