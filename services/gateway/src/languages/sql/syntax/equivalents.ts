import { numberLiteral, textLiteral } from '@windrow/shared/expression/token-reader';
import type { Expression } from '@windrow/shared/expression/tree';
import { WHOLE_FUNCTIONS } from '../functions/sql-functions.ts';
import { castToTime } from '../functions/time-of-day.ts';
import { isText } from './dates.ts';
import type { Make } from './intervals.ts';

/**
 * `undefined` if the call means the same in both languages. `make` builds a call as a derived field means it. The statement
 * has the first `written` arguments, and any other is the request's time zone.
 */
type Equivalent = (args: readonly Expression[], make: Make, at: number, written: number) => Expression | undefined;

const whole = (value: number, at: number): Expression => numberLiteral(String(value), at);
const unitIn = ([unit]: readonly Expression[]): string => (isText(unit) ? unit.value : '');

/** Times are whole milliseconds. */
const PER_MILLISECOND = new Map(Object.entries({ microsecond: 1000, nanosecond: 1_000_000 }));
const MINUTES = new Map(Object.entries({ hour: 60, day: 1440 }));

/** For a function of a unit whose result is a count of them. */
const counting =
  (name: string): Equivalent =>
  (args, make, at) => {
    const factor = PER_MILLISECOND.get(unitIn(args));
    return factor
      ? make('*', make(name, textLiteral('millisecond', at), ...args.slice(1)), whole(factor, at))
      : undefined;
  };

/** These give a whole number if their arguments do. */
const KEEPING_TYPES = new Set(
  '+ - * % abs mod round truncate coalesce ifnull nullif if case greatest least'.split(' '),
);

/** A divisor or a dividend, with the type that SQL gives to FLOOR and its like spelt out, since that decides the division. */
function typed(node: Expression, make: Make): Expression {
  if (node.kind !== 'call') return node;
  if (Object.hasOwn(WHOLE_FUNCTIONS, node.name)) return make('cast', node, textLiteral('integer', node.at));
  if (!KEEPING_TYPES.has(node.name)) return node;
  const args = node.args.map((arg) => typed(arg, make));
  return args.every((arg, index) => arg === node.args[index]) ? node : make(node.name, ...args);
}

/**
 * The calls that Elasticsearch's SQL means otherwise than a derived field does, or that a derived field lacks, each in a
 * derived field's terms. So a field that is declared with the same text as a part of a statement has the same values.
 */
export const EQUIVALENTS: ReadonlyMap<string, Equivalent> = new Map(
  Object.entries<Equivalent>({
    '<=>'(args, make) {
      const [left, right] = (args[0]!.kind === 'literal' ? args.toReversed() : args) as [Expression, Expression];
      const [isNull, isEqual] = [make('is null', left), make('=', left, right)];
      if (right.kind !== 'literal') return make('coalesce', isEqual, make('and', isNull, make('is null', right)));
      return right.value === null ? isNull : make('and', make('not', isNull), isEqual);
    },
    '/': (args, make) =>
      args.some((arg) => arg.kind === 'literal' && arg.type === 'double')
        ? undefined
        : make('/', ...args.map((arg) => typed(arg, make))),
    length: (args, make) => (args.length === 1 ? make('length', make('rtrim', ...args)) : undefined),
    char_length: (args, make) => make('length', ...args),
    substring([text, start, ...rest], make, at) {
      if (rest.length !== 1 || (start!.kind === 'literal' && Number(start!.value) >= 1)) return undefined;
      const first = whole(1, at);
      return make('substring', text!, make('if', make('<', start!, first), first, start!), ...rest);
    },
    date_parse: (args, make, at) =>
      make('date_trunc', textLiteral('day', at), make('datetime_parse', ...args), ...args.slice(2)),
    time_parse: (args, make, at) => castToTime(make('datetime_parse', ...args), at),
    date_part: counting('date_part'),
    date_trunc: (args, make, at) =>
      PER_MILLISECOND.has(unitIn(args))
        ? make('date_trunc', textLiteral('millisecond', at), ...args.slice(1))
        : undefined,
    date_add(args, make, at) {
      const [factor, [, count, ...rest]] = [PER_MILLISECOND.get(unitIn(args)), args];
      if (factor === undefined || count === undefined) return undefined;
      const countMs = make('floor', make('/', count, numberLiteral(`${factor}.0`, at)));
      return make('date_add', textLiteral('millisecond', at), countMs, ...rest);
    },
    date_diff(args, make, at, written) {
      const [unit, [, from, to]] = [unitIn(args), args];
      // Elasticsearch's takes no zone, so a call that names one keeps a derived field's meaning.
      if (from === undefined || to === undefined || written > 3) return undefined;
      const apart = (smaller: string): Expression => make('date_diff', textLiteral(smaller, at), from, to);
      // Hours and days are those that have passed in full. Weeks are the Sundays that have begun in UTC.
      if (MINUTES.has(unit)) return make('/', apart('minute'), whole(MINUTES.get(unit)!, at));
      if (unit !== 'week') return counting('date_diff')(args, make, at, written);
      const days = make('-', make('+', apart('day'), make('day_of_week', from)), make('day_of_week', to));
      return make('/', days, whole(7, at));
    },
  }),
);
