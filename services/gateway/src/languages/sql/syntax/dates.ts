import { ExpressionError, show } from '@windrow/shared/expression/errors';
import { textLiteral } from '@windrow/shared/expression/token-reader';
import type { Expression, Literal } from '@windrow/shared/expression/tree';
import { timeParser } from '@windrow/shared/time/parse-time';
import { DIALECTS } from '../functions/date-texts.ts';
import { PART_GRAINS } from '../functions/grains.ts';
import { functionName, unitName } from './spellings.ts';

/** The arguments of each date function, before its time zone. */
const SIGNATURES = new Map<string, readonly ('unit' | 'part' | 'date' | 'other')[]>([
  ...Object.keys(PART_GRAINS).map((part) => [part, ['date']] as const),
  ...[...DIALECTS.keys()].map((name) => [name, ['date', 'other']] as const),
  ['date_parse', ['other', 'other']],
  ['datetime_parse', ['other', 'other']],
  ['time_parse', ['other', 'other']],
  ['date_part', ['part', 'date']],
  ['date_trunc', ['unit', 'date']],
  ['date_bin', ['unit', 'other', 'date']],
  ['date_add', ['unit', 'other', 'date']],
  ['date_diff', ['unit', 'date', 'date']],
]);

/** The functions that read the clock, and whether each gives the instant, its time of day, or the start of its day. */
export const CLOCK_FUNCTIONS: ReadonlyMap<string, 'instant' | 'time' | 'day'> = new Map(
  Object.entries({
    now: 'instant',
    current_timestamp: 'instant',
    current_time: 'time',
    curtime: 'time',
    today: 'day',
    curdate: 'day',
    current_date: 'day',
  } as const),
);

export const dateLiteral = (timeMs: number, at: number): Literal => ({
  kind: 'literal',
  at,
  type: 'date',
  value: timeMs,
});

export const isText = (node: Expression | undefined): node is Literal & { readonly value: string } =>
  node?.kind === 'literal' && node.type === 'keyword';

/** Fixed text becomes a date, in the zone unless it names its own. Anything else stays. */
export function readDate(node: Expression, zone: string): Expression {
  if (!isText(node)) return node;
  const timeMs = timeParser(null, zone)(node.value);
  if (!Number.isNaN(timeMs)) return dateLiteral(timeMs, node.at);
  const remedy = "Write it as '2026-01-31' or '2026-01-31 09:30:00'.";
  throw new ExpressionError(node.at, `${show(node.value)} is not a date. ${remedy}`);
}

/** The arguments of a call as the compiler takes them. Only those of a date function change. */
export function dateArguments(name: string, at: number, args: Expression[], zone: string): Expression[] {
  const signature = SIGNATURES.get(name);
  if (signature === undefined) return args;
  const plain = args.map((arg, index) => {
    if (signature[index] === 'date') return readDate(arg, zone);
    if (!isText(arg) || (signature[index] !== 'unit' && signature[index] !== 'part')) return arg;
    const unit = unitName(arg.value);
    if (signature[index] === 'part') return textLiteral(functionName(unit), arg.at);
    // To add or count days, any kind of day will do.
    return textLiteral(name !== 'date_trunc' && unit.startsWith('day_of_') ? 'day' : unit, arg.at);
  });
  return zone === 'UTC' || args.length !== signature.length ? plain : [...plain, textLiteral(zone, at)];
}
