import { asDate, asText } from '@windrow/shared/expression/convert';
import { EvaluationError, ExpressionError, show } from '@windrow/shared/expression/errors';
import {
  type Builtin,
  type Builtins,
  constantText,
  type Evaluate,
  lift1,
  type Operand,
} from '@windrow/shared/expression/operand';
import { textLiteral } from '@windrow/shared/expression/token-reader';
import type { Call, Expression } from '@windrow/shared/expression/tree';
import { DAY_MS, Zone } from '@windrow/shared/filter/zone';
import { floorTo } from '@windrow/shared/store/ranges';
import { offsetMs } from '@windrow/shared/time/civil';
import { shownIn } from '../../common/formats/date-format.ts';
import type { Dialect } from './date-pieces.ts';
import { DIALECTS, printerOf } from './date-texts.ts';

// SQL's type TIME is what a wall clock in the statement's zone shows, held as milliseconds since midnight. Every time is
// made by a cast. A function of dates takes one as an instant of 1 January 1970 in UTC.

const CLOCK_PARTS = ['hour', 'minute', 'second', 'millisecond', 'minute_of_day'];
const WRITTEN = /^([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,9}))?)?(Z|[+-]\d\d:\d\d)?$/;

const withinDay = (ms: number): number => ms - floorTo(ms, DAY_MS);

export const castToTime = (value: Expression, at = value.at): Call => ({
  kind: 'call',
  at,
  name: 'cast',
  args: [value, textLiteral('time', at)],
});

export const isTimeCast = (node: Expression): boolean =>
  node.kind === 'call' && node.name === 'cast' && node.args[1]?.kind === 'literal' && node.args[1].value === 'time';

/** In a zone that changes its clocks, a time without a date has no offset. */
export function printTime(dayMs: number, zone: Zone): string {
  if (!zone.luxon.isUniversal) return new Date(dayMs).toISOString().slice(11, -1);
  return zone.format(dayMs - zone.offsetMs(0)).slice(11);
}

/** Text with an offset of its own is moved into the zone as on 1 January 1970, as Elasticsearch does. */
function readTime(text: string, zone: Zone): number {
  const [, hours, minutes, seconds = 0, fraction = '', offset] = WRITTEN.exec(text.trim()) ?? [];
  const shiftMs = offset === undefined ? 0 : zone.offsetMs(0) - offsetMs(offset);
  const wholeSeconds = (Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds);
  const dayMs = wholeSeconds * 1000 + Number(fraction.padEnd(3, '0').slice(0, 3)) + shiftMs;
  if (Number.isNaN(dayMs)) throw new EvaluationError(`${show(text)} is not a time of day. Write it as '09:30:00'.`);
  return withinDay(dayMs);
}

/** The functions that make or take a time. With other arguments, each does what the `usual` one of its name does. */
export function timeFunctions(zone: Zone, usual: (name: string) => Builtin): Builtins {
  const extended = (name: string, place: number, ofTime: Builtin['compile']): [string, Builtin] => {
    const { arity, compile } = usual(name);
    return [name, { arity, compile: (args, call) => (args[place]!.type === 'time' ? ofTime : compile)(args, call) }];
  };
  /** It leaves out the zone, which follows the `count` arguments. */
  const onDate = (args: readonly Operand[], call: Call, count: number) =>
    usual(call.name).compile(
      args.slice(0, count).map((arg) => (arg.type === 'time' ? { ...arg, type: 'date' } : arg)),
      call,
    );
  const printing = ([name, dialect]: [string, Dialect]) =>
    extended(name, 0, (args, call) => {
      const pattern = args[1]!;
      const printed = onDate(args, call, 2);
      if (pattern.type === 'null' || !needsDate(dialect, constantText(pattern, 'pattern'))) return printed;
      throw new ExpressionError(
        pattern.node.at,
        'a time of day has no date or zone to print. Leave those out of the pattern.',
      );
    });
  return {
    cast: casting(zone, usual('cast')),
    ...Object.fromEntries([
      ...CLOCK_PARTS.map((name) => extended(name, 0, (args, call) => onDate(args, call, 1))),
      extended('date_part', 1, (args, call) => {
        const isOfClock = CLOCK_PARTS.includes(constantText(args[0]!, 'part of a date').toLowerCase());
        return isOfClock ? onDate(args, call, 2) : usual(call.name).compile(args, call);
      }),
      ...[...DIALECTS].map(printing),
      extended('date_add', 2, (args, call) => ({
        type: 'time',
        evaluate: lift1(onDate(args, call, 3).evaluate, (timeMs) => withinDay(timeMs as number)),
      })),
    ]),
  };
}

/** Whether the pattern prints one time otherwise on another day, or in another zone. */
function needsDate(dialect: Dialect, pattern: string): boolean {
  const { print } = printerOf(dialect, pattern, 0);
  const otherMidnight = shownIn(Zone.named('+05:30'), Date.parse('2001-11-13T00:00:00+05:30'));
  return print(shownIn(Zone.named('UTC'), 0)) !== print(otherMidnight);
}

function casting(zone: Zone, usual: Builtin): Builtin {
  const timeOf = (value: Operand): Evaluate => {
    if (value.type === 'time') return value.evaluate;
    if (value.type === 'keyword') return lift1(asText(value), (text) => readTime(text, zone));
    return lift1(asDate(value), (timeMs) => withinDay(timeMs + zone.offsetMs(timeMs)));
  };
  return {
    arity: usual.arity,
    compile(args, call) {
      const [value, name] = args as [Operand, Operand];
      if (isTimeCast(call)) return { type: 'time', evaluate: timeOf(value) };
      if (value.type !== 'time') return usual.compile(args, call);
      const evaluate = lift1(value.evaluate, (dayMs) => printTime(dayMs as number, zone));
      const text = usual.compile([{ ...value, type: 'keyword', isConstant: false, evaluate }, name], call);
      if (text.type === 'keyword') return text;
      throw new ExpressionError(call.at, 'a time of day can only be cast to text. For a number, use MINUTE_OF_DAY.');
    },
  };
}
