import { isNumeric, NOUNS, TIME_REMEDY } from '@windrow/shared/expression/convert';
import { ExpressionError, show } from '@windrow/shared/expression/errors';
import { choice, type Operand } from '@windrow/shared/expression/operand';
import { type Call, type Expression, type ExpressionType, nodesOf } from '@windrow/shared/expression/tree';
import { HDR_DIGITS } from '@windrow/shared/summaries/hdr';
import type { Hdr } from '@windrow/shared/summaries/kinds/kind';
import {
  type ListedMetric,
  type OrderedMetricName,
  SUMMARY_METRICS,
  type UnorderedMetricName,
} from '@windrow/shared/summaries/kinds/list';
import type { Input } from '../../common/tree/aggregation.ts';
import { eventsIn } from '../../common/tree/run.ts';
import { combine, type Statistic } from '../../common/values/statistic.ts';
import type { SqlValue } from '../result.ts';
import { FILTERED } from '../syntax/statement.ts';
import { namesIn } from '../terms/rewrite.ts';
import { type Site, valuesOf } from './argument.ts';
import { riseOf } from './counter.ts';
import { endOf } from './first-last.ts';

export interface Aggregate {
  readonly type: ExpressionType;
  readonly of: (input: Input) => SqlValue;
}

interface Kind {
  readonly arity: readonly [least: number, most: number];
  prepare(args: readonly Expression[], site: Site): Aggregate;
}

const unary = (prepare: (argument: Expression, site: Site) => Aggregate): Kind => ({
  arity: [1, 1],
  prepare: ([argument], site) => prepare(argument!, site),
});

const statisticOf = (argument: Expression, statistic: Statistic, site: Site): ((input: Input) => number | null) =>
  valuesOf(argument, statistic.kind, site)(statistic);

const extreme = (kind: 'min' | 'max', end: 'first' | 'last'): Kind =>
  unary((argument, site) => {
    const type = site.vocabulary.typeOf(argument);
    // A name that no rollup keeps is taken for a number, for the likelier remedy.
    const isUnknown = argument.kind === 'name' && site.vocabulary.fieldOf(argument) === undefined;
    const isNumber = isNumeric(type) || type === 'date' || type === 'time' || isUnknown;
    return { type, of: isNumber ? statisticOf(argument, { kind }, site) : endOf(end, argument, undefined, site) };
  });

function ofSummary({ name, summary, argument: takes, squareRootOf, perSecond }: ListedMetric): Kind {
  if (summary.input === 'ordered') {
    return {
      arity: [1, 2],
      prepare: ([value, order], site) => ({
        type: site.vocabulary.typeOf(value!),
        of: endOf(name as OrderedMetricName, value!, order, site),
      }),
    };
  }
  const kind = (squareRootOf ?? name) as UnorderedMetricName;
  if (summary.input === 'sample')
    return unary((argument, site) => ({ type: 'double', of: riseOf(kind, perSecond === true, argument, site) }));
  if (summary.input === 'hash')
    return unary((argument, site) => ({ type: 'integer', of: statisticOf(argument, { kind }, site) }));
  return {
    arity: takes === undefined ? [1, 1] : [2, 4],
    prepare([values, number, method, parameter], site) {
      numberType(values!, site);
      const byMethod = methodOf(method, parameter, site);
      const argument = number && constantNumber(number, site);
      if (takes === 'percent' && !(argument! >= 0 && argument! <= 100))
        throw new ExpressionError(number!.at, `there is no ${name} ${argument}. Use a number from 0 to 100.`);
      const measure = statisticOf(values!, argument === undefined ? { kind } : { kind, argument, ...byMethod }, site);
      return { type: 'double', of: squareRootOf === undefined ? measure : combine([measure], Math.sqrt) };
    },
  };
}

/** The parameter of `tdigest` tunes a sketch, and a rollup's was settled when the events were summarised. */
function methodOf(method: Expression | undefined, parameter: Expression | undefined, site: Site): { hdr?: Hdr } {
  const isGiven = (node: Expression | undefined): node is Expression =>
    node !== undefined && site.vocabulary.typeOf(node) !== 'null';
  const isHdr = isGiven(method) && choice(constant(method, site), 'method', { tdigest: false, hdr: true });
  const digits = isGiven(parameter) ? constantNumber(parameter, site) : HDR_DIGITS.usual;
  if (!isHdr) return {};
  if (Number.isInteger(digits) && digits >= 0 && digits <= HDR_DIGITS.most) return { hdr: { digits } };
  throw new ExpressionError(parameter!.at, `hdr cannot keep ${digits} digits. Use 0 to ${HDR_DIGITS.most}.`);
}

const KINDS = new Map(
  Object.entries<Kind>({
    count: {
      arity: [0, 1],
      prepare: ([argument], site) => ({
        type: 'integer',
        of: argument ? statisticOf(argument, { kind: 'value_count' }, site) : ({ cells }) => eventsIn(cells),
      }),
    },
    sum: unary((argument, site) => ({
      type: numberType(argument, site),
      of: statisticOf(argument, { kind: 'sum' }, site),
    })),
    avg: unary((argument, site) => {
      numberType(argument, site);
      const values = valuesOf(argument, 'sum', site);
      const of = combine([values({ kind: 'sum' }), values({ kind: 'value_count' })], (sum, count) => sum / count);
      return { type: 'double', of };
    }),
    min: extreme('min', 'first'),
    max: extreme('max', 'last'),
    ...Object.fromEntries(SUMMARY_METRICS.flatMap((metric) => (metric.sql ? [[metric.sql, ofSummary(metric)]] : []))),
  }),
);

export const AGGREGATE_NAMES = [...KINDS.keys()].filter((name) => name !== 'count_distinct');

export const isAggregate = (node: Expression): node is Call =>
  node.kind === 'call' && (KINDS.has(node.name) || node.name === FILTERED);
export const firstAggregate = (node: Expression): Call | undefined => nodesOf(node).find(isAggregate);

/** Aggregates of other dialects, and what to write here. */
const EQUIVALENTS = new Map(
  Object.entries({
    median: 'PERCENTILE(x, 50)',
    mean: 'AVG',
    stddev: 'STDDEV_SAMP or STDDEV_POP',
    variance: 'VAR_SAMP or VAR_POP',
    approx_count_distinct: 'COUNT(DISTINCT x)',
  }),
);

/** For a function that does not exist, in a place where an aggregate was probably meant. */
export function unknownAggregate({ name, at }: Call): ExpressionError {
  const equivalent = EQUIVALENTS.get(name);
  const remedy = equivalent ? `Use ${equivalent}` : `The aggregates are: ${AGGREGATE_NAMES.join(', ').toUpperCase()}`;
  return new ExpressionError(at, `there is no function ${show(name)}. ${remedy}.`);
}

/** Checks a call, and states what the reading needs for it. */
export function prepareAggregate({ name, args, at }: Call, site: Site): Aggregate {
  const { arity, prepare } = KINDS.get(name)!;
  const [least, most] = arity;
  if (args.length < least || args.length > most) {
    const wanted = most === 1 ? '1 argument' : `${least} to ${most} arguments`;
    const word = name.replace('_distinct', '').toUpperCase();
    throw new ExpressionError(at, `${word} takes ${wanted}, not ${args.length}. Correct the call.`);
  }
  const inner = args.map(firstAggregate).find((each) => each !== undefined);
  if (inner) throw new ExpressionError(inner.at, 'an aggregate cannot hold another. Select the inner one alone.');
  return prepare(args, site);
}

function numberType(argument: Expression, { vocabulary, name }: Site): 'integer' | 'double' {
  const type = vocabulary.typeOf(argument);
  const isSketched = vocabulary.fieldOf(argument)?.role === 'sketch';
  if (isNumeric(type) || type === 'scalar' || type === 'null' || isSketched)
    return type === 'integer' ? type : 'double';
  const remedy =
    type === 'time' ? TIME_REMEDY : 'Convert it with CAST, or give the field the type integer or double under fields.';
  throw new ExpressionError(argument.at, `${name} needs numbers, and this is ${NOUNS[type]}. ${remedy}`);
}

function constant(node: Expression, { vocabulary }: Site): Operand {
  const { type, evaluate } = vocabulary.compileBlank(node);
  return { node, type, evaluate, evaluateAll: evaluate, isConstant: namesIn(node).length === 0 };
}

function constantNumber(node: Expression, site: Site): number {
  const { isConstant, evaluate } = constant(node, site);
  const value = isConstant ? evaluate() : null;
  if (typeof value === 'number') return value;
  throw new ExpressionError(node.at, 'this must be a fixed number. Write one.');
}
