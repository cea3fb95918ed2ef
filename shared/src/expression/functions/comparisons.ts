import { toScalar } from '../../values/convert.ts';
import { compareNumbers, toWide } from '../../values/integers.ts';
import type { Scalar } from '../../values/value.ts';
import { type Converter, checkedConverter, misfit, NOUNS } from '../convert.ts';
import { ExpressionError } from '../errors.ts';
import {
  type Builtin,
  type Builtins,
  type Compiled,
  constantText,
  type Evaluate,
  MANY,
  type Operand,
} from '../operand.ts';
import type { ExpressionType } from '../tree.ts';
import { likeMatcher } from './like.ts';

type Relation<Result> = (left: Scalar, right: Scalar) => Result;

/** Two operands are compared as the first of these types that either has. */
const PRECEDENCE = ['time', 'date', 'double', 'integer', 'boolean', 'ip', 'keyword'] as const;

function comparedAs(left: Operand, right: Operand): ExpressionType {
  return PRECEDENCE.find((type) => left.type === type || right.type === type) ?? 'scalar';
}

/** What is compared with a whole number may have a fraction, and keeps all its digits if it has none. */
function converterTo(type: ExpressionType, operand: Operand): Converter {
  if (type !== 'integer') return checkedConverter(operand, type);
  const toDouble = checkedConverter(operand, 'double');
  return (value) => (typeof value === 'number' ? value : (toWide(value) ?? toDouble(value)));
}

/** A fixed operand is converted once, and not for each event. */
function side(operand: Operand, type: ExpressionType): (value: Scalar) => Scalar | undefined {
  const convert = converterTo(type, operand);
  const value = operand.isConstant ? operand.evaluate() : null;
  const converted = value === null ? undefined : convert(value);
  return converted === undefined ? convert : () => converted;
}

/** A value that is not of the other's type is simply not equal to it. */
export function equality(left: Operand, right: Operand): Relation<boolean> {
  const type = comparedAs(left, right);
  if (type === 'scalar') return (a, b) => (typeof a === typeof b ? a === b : orderUntyped(a, b) === 0);
  const [toLeft, toRight] = [side(left, type), side(right, type)];
  return (a, b) => toLeft(a) === toRight(b);
}

function ordering(left: Operand, right: Operand): Relation<number> {
  const type = comparedAs(left, right);
  const [toLeft, toRight] = [side(left, type), side(right, type)];
  const order = orderOf(type, left);
  const wanted = type === 'integer' ? 'double' : type;
  return (a, b) => order(toLeft(a) ?? misfit(left, a, wanted), toRight(b) ?? misfit(right, b, wanted));
}

/** Negative if the left value comes first. */
export function orderOf(type: ExpressionType, { node }: Operand): Relation<number> {
  if (type === 'boolean' || type === 'ip') {
    throw new ExpressionError(
      node.at,
      `this is ${NOUNS[type]}, which has no order. Test it with = or IN, and join tests with AND.`,
    );
  }
  if (type === 'scalar') return orderUntyped;
  if (type === 'integer') return compareNumbers;
  return type === 'keyword' ? (a, b) => orderText(a as string, b as string) : (a, b) => (a as number) - (b as number);
}

const WHOLE = /^-?\d{1,40}$/;

function orderUntyped(a: Scalar, b: Scalar): number {
  // Long identifiers come as text, and neighbours among them are one double.
  if ((typeof a === 'string' || typeof b === 'string') && WHOLE.test(String(a)) && WHOLE.test(String(b))) {
    return Number(BigInt(String(a)) - BigInt(String(b)));
  }
  const x = toScalar('double', a);
  const y = toScalar('double', b);
  return x === undefined || y === undefined ? orderText(String(a), String(b)) : (x as number) - (y as number);
}

/** By code point, as the stores order text. JavaScript's own order differs beyond the basic plane. */
function orderText(a: string, b: string): number {
  let index = 0;
  while (index < a.length && a.charCodeAt(index) === b.charCodeAt(index)) index++;
  return (a.codePointAt(index) ?? -1) - (b.codePointAt(index) ?? -1);
}

/** A test holds for a list if it holds for any of its values. */
function some({ evaluateAll }: Operand, test: (value: Scalar) => boolean | null): Evaluate<boolean> {
  return () => {
    const value = evaluateAll();
    if (value === null) return null;
    return typeof value === 'object' ? someOf(value, test) : test(value);
  };
}

/** SQL's OR: true if any is, else null if any is. */
function someOf<Item>(items: readonly Item[], test: (item: Item) => boolean | null): boolean | null {
  let result: boolean | null = false;
  for (const item of items) {
    const holds = test(item);
    if (holds) return true;
    if (holds === null) result = null;
  }
  return result;
}

type Test = (value: Scalar) => boolean | null;

function against({ evaluateAll }: Operand, holds: Relation<boolean>): Test {
  return (left) => {
    const right = evaluateAll();
    if (right === null) return null;
    return typeof right === 'object' ? right.some((item) => holds(left, item)) : holds(left, right);
  };
}

function ordered(left: Operand, right: Operand, holds: (order: number) => boolean): Test {
  const order = ordering(left, right);
  return against(right, (a, b) => holds(order(a, b)));
}

function predicate(arity: Builtin['arity'], test: (subject: Operand, others: Operand[]) => Test): Builtin {
  return {
    arity,
    compile: ([subject, ...others]): Compiled => ({
      type: 'boolean',
      evaluate: some(subject!, test(subject!, others)),
    }),
  };
}

const inequality = (holds: (order: number) => boolean): Builtin =>
  predicate([2, 2], (left, [right]) => ordered(left, right!, holds));

function textTest(holds: (text: string, part: string) => boolean): Builtin {
  return predicate([2, 2], (subject, [part]) => {
    const [toText, toPart] = [side(subject, 'keyword'), side(part!, 'keyword')];
    return against(part!, (a, b) => holds(toText(a) as string, toPart(b) as string));
  });
}

/** A test of text against a fixed pattern. `matcherOf` is given the arguments after the subject. */
export function patternTest(
  arity: Builtin['arity'],
  matcherOf: (args: Operand[]) => (text: string) => boolean,
): Builtin {
  return predicate(arity, (subject, others) => {
    const matches = matcherOf(others);
    const toText = side(subject, 'keyword');
    return (value) => matches(toText(value) as string);
  });
}

export const COMPARISONS: Builtins = {
  '=': predicate([2, 2], (left, [right]) => against(right!, equality(left, right!))),
  '<': inequality((order) => order < 0),
  '<=': inequality((order) => order <= 0),
  '>': inequality((order) => order > 0),
  '>=': inequality((order) => order >= 0),
  'is null': {
    arity: [1, 1],
    compile: ([subject]) => ({ type: 'boolean', evaluate: () => subject!.evaluateAll() === null }),
  },
  in: predicate([2, MANY], (subject, options) => {
    const tests = options.map((option) => against(option, equality(subject, option)));
    return (value) => someOf(tests, (test) => test(value));
  }),
  between: predicate([3, 3], (subject, [low, high]) => {
    const isAbove = ordered(subject, low!, (order) => order >= 0);
    const isBelow = ordered(subject, high!, (order) => order <= 0);
    return (value) => {
      const above = isAbove(value);
      return above === false ? false : isBelow(value) && above;
    };
  }),
  like: patternTest([2, 3], ([pattern, escapeMark]) => {
    const mark = escapeMark && constantText(escapeMark, 'escape character');
    return likeMatcher(constantText(pattern!, 'pattern'), mark, pattern!.node.at);
  }),
  contains: textTest((text, part) => text.includes(part)),
  starts_with: textTest((text, part) => text.startsWith(part)),
  ends_with: textTest((text, part) => text.endsWith(part)),
};
