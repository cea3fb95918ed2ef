import type { Call, Expression } from '@windrow/shared/expression/tree';
import { ALWAYS, allOf, anyOf, type Condition, NEVER, not, type ValueTest } from '@windrow/shared/filter/condition';
import { ALL_TIME } from '@windrow/shared/store/scan';
import { isWide } from '@windrow/shared/values/integers';
import type { StreamField } from '../../../catalog/stream-fields.ts';
import type { SqlValue } from '../result.ts';
import { namesIn } from './rewrite.ts';
import type { Vocabulary } from './vocabulary.ts';

/** A predicate of three-valued logic, as two conditions of two values. It is null where neither holds. */
export interface Truth {
  readonly whenTrue: Condition;
  readonly whenFalse: Condition;
}

/** What each comparison becomes if its sides change places. */
export const MIRRORS = new Map(Object.entries({ '=': '=', '<': '>', '<=': '>=', '>': '<', '>=': '<=' }));

/** `undefined` unless the predicate only joins comparisons of fields with constants that the planner reads as SQL does. */
export function truthOf(node: Expression, vocabulary: Vocabulary): Truth | undefined {
  if (node.kind !== 'call') return undefined;
  if (!['and', 'or', 'not'].includes(node.name)) return comparisonOf(node, vocabulary);
  const parts = node.args.map((arg) => truthOf(arg, vocabulary));
  if (!parts.every((part) => part !== undefined)) return undefined;
  const [trues, falses] = [parts.map(({ whenTrue }) => whenTrue), parts.map(({ whenFalse }) => whenFalse)];
  if (node.name === 'not') return { whenTrue: falses[0]!, whenFalse: trues[0]! };
  return node.name === 'and'
    ? { whenTrue: allOf(trues), whenFalse: anyOf(falses) }
    : { whenTrue: anyOf(trues), whenFalse: allOf(falses) };
}

/** The field that a comparison tests against constants, with the operator as if the field stood first. */
export function subjectOf(
  { name, args }: Call,
  vocabulary: Vocabulary,
): { field: StreamField; operator: string; others: Expression[] } | undefined {
  if (!MIRRORS.has(name) && !['in', 'between', 'is null'].includes(name)) return undefined;
  const isMirrored = MIRRORS.has(name) && args[0]!.kind !== 'name';
  const [subject, ...others] = isMirrored ? args.toReversed() : args;
  const field = vocabulary.fieldOf(subject);
  if (field === undefined || others.some((other) => namesIn(other).length > 0)) return undefined;
  return { field, operator: isMirrored ? MIRRORS.get(name)! : name, others };
}

function comparisonOf(node: Call, vocabulary: Vocabulary): Truth | undefined {
  const subject = subjectOf(node, vocabulary);
  if (subject === undefined) return undefined;
  const { field, operator, others } = subject;
  const exists = field.role === 'time' ? ALWAYS : on(field, { kind: 'exists' });
  if (operator === 'is null') return { whenTrue: not(exists), whenFalse: exists };
  const values = others.map((other) => vocabulary.constantOf(other, field.type));
  if (!values.every((value) => value === null || isComparable(field, operator, value))) return undefined;

  // A null stands for a value that is unknown: in a list it may be any, and as a bound it may lie anywhere.
  const isList = operator === '=' || operator === 'in';
  const [first = null, second = null] = values;
  const possible = isList
    ? anyOf(values.flatMap((value) => (value === null ? [] : equalTo(field, value))))
    : operator === 'between'
      ? within(field, first, second, true)
      : within(field, operator[0] === '>' ? first : null, operator[0] === '<' ? first : null, operator[1] === '=');
  const hasNull = values.includes(null);
  return {
    whenTrue: hasNull && !isList ? NEVER : possible,
    whenFalse: hasNull && operator !== 'between' ? NEVER : allOf([exists, not(possible)]),
  };
}

function isComparable({ type, role }: StreamField, operator: string, value: SqlValue): boolean {
  if ((type === 'integer' || type === 'double') && isWide(value)) return true;
  if (role === 'time' || type === 'double' || (type === 'integer' && role !== 'dimension'))
    return typeof value === 'number';
  if (type === 'integer') return Number.isSafeInteger(value);
  const isEquality = operator === '=' || operator === 'in';
  return isEquality && typeof value === (type === 'keyword' ? 'string' : type);
}

function on({ name }: StreamField, test: ValueTest): Condition {
  return { kind: 'field', field: name, test };
}

function equalTo(field: StreamField, value: SqlValue): Condition {
  return field.role === 'time' ? within(field, value, value, true) : on(field, { kind: 'equals', text: String(value) });
}

/** `null` leaves an end open. */
function within(field: StreamField, low: SqlValue, high: SqlValue, inclusive: boolean): Condition {
  if (field.role !== 'time') {
    const [lower = null, upper = null] = [low, high].map((end) =>
      end === null ? null : { text: `${end}`, inclusive },
    );
    return on(field, { kind: 'range', lower, upper });
  }
  const clamp = (timeMs: number): number => Math.min(Math.max(timeMs, ALL_TIME.fromMs), ALL_TIME.toMs);
  const from = (timeMs: SqlValue): number => clamp(Math.ceil(Number(timeMs)));
  const after = (timeMs: SqlValue): number => clamp(Math.floor(Number(timeMs)) + 1);
  const fromMs = low === null ? ALL_TIME.fromMs : (inclusive ? from : after)(low);
  const toMs = high === null ? ALL_TIME.toMs : (inclusive ? after : from)(high);
  return { kind: 'time', range: { fromMs, toMs } };
}
