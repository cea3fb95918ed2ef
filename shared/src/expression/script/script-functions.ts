import { asInteger, asNumber, asText } from '../convert.ts';
import { EvaluationError } from '../errors.ts';
import { COMPARISONS, equality } from '../functions/comparisons.ts';
import { checkedInteger, NUMBERS } from '../functions/numbers.ts';
import { TEXTS } from '../functions/texts.ts';
import { type Builtin, type Builtins, type Compiled, lift1, lift2, lift3, type Operand } from '../operand.ts';
import { javaDouble } from './java-double.ts';

type Apply = (...values: number[]) => number;

const REAL = 'floor ceil sqrt cbrt exp expm1 log log10 log1p sin cos tan asin acos atan sinh cosh tanh'.split(' ');

function inDoubles([left, right]: readonly Operand[], apply: Apply): Compiled {
  const a = asNumber(left!);
  return { type: 'double', evaluate: right ? lift2(a, asNumber(right), apply) : lift1(a, apply) };
}

const real = (count: number, apply: Apply): Builtin => ({
  arity: [count, count],
  compile: (args) => inDoubles(args, apply),
});

/** The usual function for whole numbers and dates. */
function arithmetic(name: string, apply: Apply): Builtin {
  const { arity, compile } = NUMBERS[name]!;
  return {
    arity,
    compile(args, call) {
      const usual = compile(args, call);
      return usual.type === 'double' ? inDoubles(args, apply) : usual;
    },
  };
}

const unary = (type: Compiled['type'], apply: (value: number) => number | boolean | null): Builtin => ({
  arity: [1, 1],
  compile: ([value]) => ({ type, evaluate: lift1(asNumber(value!), apply) }),
});

/** Java makes 0 of NaN. */
const whole = (toWhole: Apply): Builtin => unary('integer', (value) => checkedInteger(toWhole(value) || 0));

const constant = (value: number): Builtin => ({
  arity: [0, 0],
  compile: () => ({ type: 'double', evaluate: () => value }),
});

function printed(operand: Operand): Operand {
  const text = operand.type === 'double' ? lift1(asNumber(operand), javaDouble) : asText(operand);
  return { ...operand, type: 'keyword', evaluate: () => text() ?? 'null' };
}

const sum = arithmetic('+', (a, b = 0) => a + b);

function substring(text: string, start: number, end: number): string {
  const stop = end === Number.POSITIVE_INFINITY ? text.length : end;
  if (start >= 0 && start <= stop && stop <= text.length) return text.slice(start, stop).toWellFormed();
  throw new EvaluationError(`substring(${start}, ${stop}) lies outside a text of ${text.length}. Test length() first.`);
}

/**
 * Where Painless differs from the usual functions. Above all, its doubles may be infinite or NaN rather than null, so
 * that `errors / total > 0.5` keeps the same buckets as it does in Elasticsearch.
 */
export const SCRIPT_FUNCTIONS: Builtins = {
  '+': {
    arity: sum.arity,
    compile: (args, call) =>
      args.some(({ type }) => type === 'keyword')
        ? TEXTS.concat!.compile(args.map(printed), call)
        : sum.compile(args, call),
  },
  '-': arithmetic('-', (a, b?: number) => (b === undefined ? -a : a - b)),
  '*': arithmetic('*', (a, b) => a * b),
  '/': arithmetic('/', (a, b) => a / b),
  '%': arithmetic('%', (a, b) => a % b),
  ...Object.fromEntries(REAL.map((name) => [`math.${name}`, real(1, Math[name as 'floor'])])),
  'math.abs': arithmetic('abs', Math.abs),
  'math.min': arithmetic('math.min', Math.min),
  'math.max': arithmetic('math.max', Math.max),
  'math.pow': real(2, Math.pow),
  'math.atan2': real(2, Math.atan2),
  'math.hypot': real(2, Math.hypot),
  'math.signum': real(1, Math.sign),
  'math.round': whole(Math.round),
  'math.pi': constant(Math.PI),
  'math.e': constant(Math.E),
  'double.nan': constant(Number.NaN),
  'double.max_value': constant(Number.MAX_VALUE),
  'double.positive_infinity': constant(Number.POSITIVE_INFINITY),
  'double.negative_infinity': constant(Number.NEGATIVE_INFINITY),
  'double.isnan': unary('boolean', Number.isNaN),
  'double.isfinite': unary('boolean', Number.isFinite),
  'double.isinfinite': unary('boolean', (value) => Math.abs(value) === Number.POSITIVE_INFINITY),
  '.isnan': unary('boolean', Number.isNaN),
  '.doublevalue': real(1, Number),
  '.longvalue': whole(Math.trunc),
  '.intvalue': whole(Math.trunc),
  '.toinstant': { arity: [1, 1], compile: ([date]) => date! },
  '.toepochmilli': whole(Number),
  '.millis': whole(Number),
  '.equals': {
    arity: [2, 2],
    compile([left, right]) {
      const equals = equality(left!, right!);
      const evaluate = (): boolean => {
        const [a, b] = [left!.evaluate(), right!.evaluate()];
        return a === null || b === null ? a === b : equals(a, b);
      };
      return { type: 'boolean', evaluate };
    },
  },
  '.tostring': { arity: [1, 1], compile: ([value]) => printed(value!) },
  '.tolowercase': TEXTS.lower!,
  '.touppercase': TEXTS.upper!,
  '.trim': TEXTS.trim!,
  '.replace': TEXTS.replace!,
  '.contains': COMPARISONS.contains!,
  '.startswith': COMPARISONS.starts_with!,
  '.endswith': COMPARISONS.ends_with!,
  '.length': {
    arity: [1, 1],
    compile: ([text]) => ({ type: 'integer', evaluate: lift1(asText(text!), ({ length }) => length) }),
  },
  '.indexof': {
    arity: [2, 2],
    compile: ([text, part]) => ({
      type: 'integer',
      evaluate: lift2(asText(text!), asText(part!), (whole, wanted) => whole.indexOf(wanted)),
    }),
  },
  '.substring': {
    arity: [2, 3],
    compile: ([text, start, end]) => ({
      type: 'keyword',
      evaluate: lift3(
        asText(text!),
        asInteger(start!),
        end ? asInteger(end) : () => Number.POSITIVE_INFINITY,
        substring,
      ),
    }),
  },
};
