import { civilMs, fractionMs } from './civil.ts';
import { instantReader } from './zone-suffix.ts';

// A layout is the source of a regular expression whose only groups are named after the parts of a time. Both the usual
// spellings and a stream's pattern become layouts, so one reader gives them all the same rules.

const PARTS = ['year', 'month', 'day', 'hour', 'halfDay', 'minute', 'second', 'fraction', 'offset'] as const;
export type Part = (typeof PARTS)[number];

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const MONTH_NUMBERS = new Map([
  ...MONTHS.flatMap((name, index) => [name, name.slice(0, 3)].map((spelling) => [spelling, index + 1] as const)),
  ['sept', 9],
]);

export const MONTH_NAME = [...MONTH_NUMBERS.keys()].join('|');
export const WEEKDAY_NAME = '(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?';
export const HALF_DAY = '[ap]\\.?m\\.?';

/** Reads text as epoch milliseconds, or gives `NaN`. */
export type TextReader = (text: string) => number;

export function compileLayout(layout: string, zone: string): TextReader {
  // Numbered groups, since a match with named ones costs a dictionary.
  const names: string[] = [''];
  const numbered = layout.replace(/(?<!\\)\(\?<(\w+)>/g, (_, name: string) => {
    names.push(name);
    return '(';
  });
  const expression = new RegExp(`^${numbered}$`, 'i');
  const groupOf = (part: Part): number => (names.includes(part) ? names.indexOf(part) : names.length);
  const at = Object.fromEntries(PARTS.map((part) => [part, groupOf(part)])) as Record<Part, number>;
  const toInstant = instantReader(zone);
  return (text) => {
    const match = expression.exec(text);
    if (match === null) return Number.NaN;
    const localMs = civilMs(
      fullYear(match[at.year]!),
      monthNumber(match[at.month]!),
      Number(match[at.day]),
      hourOfDay(Number(match[at.hour] ?? 0), match[at.halfDay]),
      Number(match[at.minute] ?? 0),
      Number(match[at.second] ?? 0),
    );
    return toInstant(localMs, match[at.offset]) + fractionMs(match[at.fraction]);
  };
}

/** Two digits, which only a pattern takes, mean 1969 to 2068, as in POSIX. */
function fullYear(text: string): number {
  const year = Number(text);
  return text.length > 2 ? year : year + (year < 69 ? 2000 : 1900);
}

function monthNumber(text: string): number {
  return text.length <= 2 ? Number(text) : MONTH_NUMBERS.get(text.toLowerCase())!;
}

function hourOfDay(hour: number, halfDay: string | undefined): number {
  if (halfDay === undefined) return hour;
  return hour > 12 ? Number.NaN : (hour % 12) + (halfDay[0] === 'p' || halfDay[0] === 'P' ? 12 : 0);
}
