import type { Call, Expression } from '@windrow/shared/expression/tree';
import { Zone } from '@windrow/shared/filter/zone';
import { type Buckets, parseBuckets } from '../../../query/time/buckets.ts';
import { DIALECTS, printerOf } from '../functions/date-texts.ts';
import { PART_GRAINS, RUNS_OF_YEARS, UNIT_GRAINS } from '../functions/grains.ts';
import { isTimeCast } from '../functions/time-of-day.ts';
import { MIRRORS } from './conditions.ts';
import { namesIn } from './rewrite.ts';
import type { Vocabulary } from './vocabulary.ts';

/** How many arguments come before the zone, in the functions whose first is a unit. */
const ARITIES = new Map(Object.entries({ date_part: 2, date_trunc: 2, date_diff: 3, date_bin: 3 }));

/** For each constant of a comparison, how many milliseconds after it the result changes. */
const EDGE_STEPS = new Map(Object.entries({ '<': [0], '>=': [0], '<=': [1], '>': [1], between: [0, 1] }));
const CLOCK_GRAINS = Object.entries({
  '1h': 3_600_000,
  '30m': 1_800_000,
  '15m': 900_000,
  '5m': 300_000,
  '1m': 60_000,
  '1s': 1000,
});

/** If the call is a function of the event's time alone, the buckets within each of which it has one value. */
export function grainOf(call: Call, vocabulary: Vocabulary): Buckets | undefined {
  const { name, args } = call;
  if (args.some((arg) => isClock(arg, vocabulary))) return clockGrain(call, vocabulary);
  const dialect = DIALECTS.get(name);
  if (!ARITIES.has(name) && !Object.hasOwn(PART_GRAINS, name) && !dialect) return undefined;
  const isTime = (arg: Expression): boolean => vocabulary.fieldOf(arg)?.role === 'time';
  if (!args.some(isTime) || !args.every((arg) => isTime(arg) || namesIn(arg).length === 0)) return undefined;
  // A unit, a width or a zone that is wrong is reported here, with its place.
  vocabulary.typeOf(call);
  const arity = ARITIES.get(name) ?? (dialect ? 2 : 1);
  if (name === 'date_bin' && !isTime(args[2]!)) return undefined;
  const constant = (index: number): string => String(vocabulary.constantOf(args[index]!));
  const interval = dialect
    ? printerOf(dialect, String(vocabulary.constantOf(args[1]!) ?? ''), call.at).grain
    : UNIT_GRAINS[arity === 1 ? name : constant(0).toLowerCase()]!;
  const zone = Zone.named(args.length > arity ? constant(arity) : 'UTC');
  const isLength = name === 'date_bin' && /[smhd]$/.test(interval);
  return parseBuckets(isLength ? `${constant(1)}${interval.slice(1)}` : interval, zone);
}

/** Whether it is the event's time of day. */
function isClock(node: Expression, vocabulary: Vocabulary): boolean {
  return node.kind === 'call' && isTimeCast(node) && vocabulary.fieldOf(node.args[0])?.role === 'time';
}

/** Of a call on the event's time of day. A comparison changes only where the clock passes one of its constants. */
function clockGrain(call: Call, vocabulary: Vocabulary): Buckets | undefined {
  const { name, args } = call;
  const others = args.filter((arg) => !isClock(arg, vocabulary));
  if (others.length !== args.length - 1 || others.some((arg) => namesIn(arg).length > 0)) return undefined;
  vocabulary.typeOf(call);
  const isFirst = others[0] !== args[0];
  const steps = isFirst ? EDGE_STEPS.get(name) : args.length === 2 && EDGE_STEPS.get(MIRRORS.get(name) ?? '');
  if (!steps) {
    const ofDate = args.map((arg) => (others.includes(arg) ? arg : (arg as Call).args[0]!));
    const grain = grainOf({ ...call, args: ofDate }, vocabulary);
    return grain && parseBuckets(grain.interval, vocabulary.zone);
  }
  const edgesMs = others.map((other, index) => Number(vocabulary.constantOf(other, 'time')) + steps[index]!);
  const [interval] = CLOCK_GRAINS.find(([, lengthMs]) => edgesMs.every((ms) => ms % lengthMs === 0)) ?? [];
  return interval === undefined ? undefined : parseBuckets(interval, vocabulary.zone);
}

/** If the expression gives the starts of buckets of the event's time, those. */
export function bucketsOf(node: Expression, vocabulary: Vocabulary): Buckets | undefined {
  if (node.kind !== 'call' || (node.name !== 'date_trunc' && node.name !== 'date_bin')) return undefined;
  const grain = grainOf(node, vocabulary);
  if (grain && RUNS_OF_YEARS.includes(String(vocabulary.constantOf(node.args[0]!)).toLowerCase())) return undefined;
  // The grain of several months is one month.
  const isFiner =
    node.name === 'date_bin' && /[wMqy]$/.test(grain?.interval ?? '') && vocabulary.constantOf(node.args[1]!) !== 1;
  return isFiner ? undefined : grain;
}
