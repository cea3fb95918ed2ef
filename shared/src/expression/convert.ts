import { EVENT_MS_MAX, EVENT_MS_MIN } from '../time/parse-time.ts';
import { toScalar } from '../values/convert.ts';
import type { Scalar, ValueType } from '../values/value.ts';
import { EvaluationError, ExpressionError, show } from './errors.ts';
import { type Evaluate, lift1, type Operand } from './operand.ts';
import type { ExpressionType } from './tree.ts';

/** Gives `undefined` for a value that the type cannot take. */
export type Converter = (value: Scalar) => Scalar | undefined;

export const NOUNS: Readonly<Record<ExpressionType, string>> = {
  keyword: 'text',
  integer: 'a whole number',
  double: 'a number',
  boolean: 'true or false',
  date: 'a date',
  time: 'a time of day',
  ip: 'an IP address',
  scalar: 'a value of no stated type',
  null: 'null',
};

export const isNumeric = (type: ExpressionType): boolean => type === 'integer' || type === 'double';

const same: Converter = (value) => value;

export const toDate = (timeMs: number): number | undefined =>
  timeMs >= EVENT_MS_MIN && timeMs <= EVENT_MS_MAX ? Math.floor(timeMs) : undefined;

/** `undefined` if no value of the one type is a value of the other. Text is read as a field of that type would read it. */
export function converter(from: ExpressionType, to: ExpressionType): Converter | undefined {
  if (from === to || from === 'null' || to === 'null' || to === 'scalar') return same;
  if (from === 'time' || to === 'time') return undefined;
  if (to === 'keyword') return from === 'date' ? (value) => new Date(value as number).toISOString() : String;
  if (from === 'scalar' && to === 'double') return (value) => (typeof value === 'number' ? value : toScalar(to, value));
  if (from === 'scalar' || from === 'keyword') return (value) => toScalar(to, value);
  if (!isNumeric(from) && from !== 'date') return undefined;
  if (to === 'date') return (value) => toDate(value as number);
  if (to === 'integer') return (value) => toScalar(to, value);
  if (to !== 'double') return undefined;
  return from === 'integer' ? Number : same;
}

/** No cast makes a number or a date of a time of day. */
export const TIME_REMEDY = 'Take a number from it with HOUR or MINUTE_OF_DAY, or use the date that it came from.';

/** The operand's converter. What cannot work for any event is refused now, with an `ExpressionError`. */
export function checkedConverter(operand: Operand, to: ExpressionType): Converter {
  const { type, node, isConstant, evaluate } = operand;
  const convert = converter(type, to);
  const value = isConstant ? evaluate() : null;
  if (convert !== undefined && (value === null || convert(value) !== undefined)) return convert;
  const found =
    isConstant && type !== 'time' && to !== 'time'
      ? show(value)
      : `${node.kind === 'name' ? show(node.name) : 'this'} is ${NOUNS[type]}, so it`;
  const remedy =
    node.kind === 'literal' && node.mayBeName
      ? `If it is a field, write \`${node.value}\`.`
      : to === 'boolean'
        ? 'Compare it with something, or join text with concat().'
        : type === 'time' && to !== 'keyword'
          ? TIME_REMEDY
          : 'Correct it, or convert it with CAST.';
  throw new ExpressionError(node.at, `${found} is not ${NOUNS[to]}. ${remedy}`);
}

export function misfit({ node }: Operand, value: Scalar, to: ExpressionType): never {
  const found = node.kind === 'name' ? `${show(node.name)} is ${show(value)}, which` : show(value);
  throw new EvaluationError(`${found} is not ${NOUNS[to]}. Correct the event, or allow for it with CASE.`);
}

export function as(operand: Operand, to: ExpressionType): Evaluate {
  const convert = checkedConverter(operand, to);
  if (convert === same) return operand.evaluate;
  const evaluate = lift1(operand.evaluate, (value) => convert(value) ?? misfit(operand, value, to));
  if (!operand.isConstant) return evaluate;
  const value = evaluate();
  return () => value;
}

export const asNumber = (operand: Operand) => as(operand, 'double') as Evaluate<number>;
export const asDate = (operand: Operand) => as(operand, 'date') as Evaluate<number>;
export const asText = (operand: Operand) => as(operand, 'keyword') as Evaluate<string>;
export const asCondition = (operand: Operand) => as(operand, 'boolean') as Evaluate<boolean>;

/** For arithmetic, which is exact only on what a double holds. */
export function asInteger(operand: Operand): Evaluate<number> {
  return lift1(as(operand, 'integer'), (value) => {
    if (typeof value === 'number') return value;
    throw beyondDoubles(value);
  });
}

export function beyondDoubles(value: Scalar): EvaluationError {
  return new EvaluationError(
    `the whole number ${value} is beyond 2^53, so it is not exact. Work in doubles, as in "x * 1.0".`,
  );
}

/** The type of a result that may be any of the operands. An untyped field follows the others. */
export function commonType(operands: readonly Operand[]): ExpressionType {
  return operands.reduce<ExpressionType>((common, { type, node }) => {
    if (common === type || type === 'null') return common;
    if (common === 'null') return type;
    const either = (wanted: ValueType): boolean => common === wanted || type === wanted;
    if (either('scalar')) return either('integer') ? 'double' : common === 'scalar' ? type : common;
    if (isNumeric(common) && isNumeric(type)) return 'double';
    if (either('keyword') && either('ip')) return 'keyword';
    if (either('keyword') && either('date')) return 'date';
    const message = `this is ${NOUNS[type]}, but an earlier choice is ${NOUNS[common]}. Give them one type, with CAST if need be.`;
    throw new ExpressionError(node.at, message);
  }, 'null');
}
