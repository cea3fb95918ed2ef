import type { Scalar, ValueType } from '../values/value.ts';

/**
 * `null` is the type of the literal alone, and fits wherever any other does. `time` is SQL's time of day, in milliseconds
 * since midnight; no field has it.
 */
export type ExpressionType = ValueType | 'time' | 'null';

/** Plain data, so that any front end can build, inspect or rewrite it. `at` is an offset into the source text. */
export type Expression = Literal | Name | Call;

export interface Literal {
  readonly kind: 'literal';
  readonly at: number;
  readonly type: ExpressionType;
  readonly value: Scalar | null;
  /** Text in double quotes, which someone used to SQL may have meant as a name. */
  readonly mayBeName?: true;
}

export interface Name {
  readonly kind: 'name';
  readonly at: number;
  readonly name: string;
}

/** Operators are calls too, each under one name however it was spelt: `a <> b` and `a != b` are both `not(=(a, b))`. */
export interface Call {
  readonly kind: 'call';
  readonly at: number;
  /** In lower case. */
  readonly name: string;
  readonly args: readonly Expression[];
}

/** Every node, parents first. */
export function nodesOf(expression: Expression): Expression[] {
  return expression.kind === 'call' ? [expression, ...expression.args.flatMap(nodesOf)] : [expression];
}
