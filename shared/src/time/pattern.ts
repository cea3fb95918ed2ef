import { civilMs, fractionMs, offsetMs } from './civil.ts';
import { EPOCH_UNITS } from './epoch.ts';

type Part = 'year' | 'month' | 'day' | 'hour' | 'halfDayHour' | 'halfDay' | 'minute' | 'second' | 'fraction' | 'offset';

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const MONTH_NAME = MONTHS.map((month) => `${month}|${month.slice(0, 3)}`).join('|');
const OFFSET = 'z|utc|gmt|[+-]\\d\\d(?::?\\d\\d)?';
const LETTERS = 'yyyy, yy, MM, MMM, dd, HH, hh, a, mm, ss, SSS, EEE and Z';

/** A single letter takes one or two digits, and a doubled one exactly two, so that `yyyyMMdd` has one reading. */
const digits = (count: number): string => (count === 1 ? '\\d\\d?' : '\\d\\d');

/** What a run of a pattern letter reads. The letters are those of Java, and so of Elasticsearch and Logstash. */
function letterRun(letter: string, count: number): readonly [Part | undefined, string] | undefined {
  const twoDigitParts: Record<string, Part> = { d: 'day', H: 'hour', h: 'halfDayHour', m: 'minute', s: 'second' };
  const twoDigitPart = twoDigitParts[letter];
  if (twoDigitPart !== undefined) return count <= 2 ? [twoDigitPart, digits(count)] : undefined;
  if (letter === 'y' || letter === 'u') return ['year', count === 2 ? '\\d\\d' : '\\d{4}'];
  if (letter === 'M') return ['month', count <= 2 ? digits(count) : MONTH_NAME];
  if (letter === 'S') return ['fraction', '\\d{1,9}'];
  if (letter === 'a') return ['halfDay', '[ap]m'];
  if (letter === 'E') return [undefined, '[a-z]{3,9}'];
  return 'ZXxz'.includes(letter) ? ['offset', OFFSET] : undefined;
}

/** The pattern as a regular expression with a named group for each part, or else what is wrong with it. */
function translate(pattern: string): RegExp | string {
  const parts = new Set<Part>();
  let source = '';
  for (const [token, quoted, letter] of pattern.matchAll(/'((?:[^']|'')*)'|([A-Za-z])\2*|./gs)) {
    if (token === "'") return 'has a quote that is never closed. Write a literal quote as two';
    if (letter === undefined) {
      const literal = quoted === undefined ? token : quoted.replaceAll("''", "'") || "'";
      source += literal.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replace(/ +/g, ' {1,4}');
      continue;
    }
    const run = letterRun(letter, token.length);
    if (run === undefined) return `has the unknown part "${token}". Use ${LETTERS}, and quote other letters, as in 'T'`;
    const [part, reads] = run;
    if (part !== undefined && parts.has(part)) return `gives the ${part} twice. MM is the month and mm the minute`;
    if (part !== undefined) parts.add(part);
    source += part === undefined ? reads : `(?<${part}>${reads})`;
  }
  if (!parts.has('year') || !parts.has('month') || !parts.has('day')) {
    return `needs a year, a month and a day (yyyy, MM, dd). For numbers use one of ${[...EPOCH_UNITS.keys()].join(', ')}`;
  }
  if (parts.has('halfDayHour') !== parts.has('halfDay')) {
    return 'needs hh and a (AM or PM) together. Use HH for a 24-hour clock';
  }
  return new RegExp(`^${source}$`, 'i');
}

/** What is wrong with a `time.format`, and the remedy; `undefined` if nothing is. */
export function checkTimeFormat(format: string): string | undefined {
  const translated = EPOCH_UNITS.has(format) ? undefined : translate(format);
  return typeof translated === 'string' ? `the pattern ${JSON.stringify(format)} ${translated}.` : undefined;
}

/** A reader of times in a pattern that `checkTimeFormat` has passed. It gives `NaN` for text that does not fit. */
export function compilePattern(pattern: string, toInstant: (localMs: number) => number): (text: string) => number {
  const expression = translate(pattern);
  if (typeof expression === 'string') throw new Error(checkTimeFormat(pattern));
  return (text) => {
    const parts: Partial<Record<Part, string>> | undefined = expression.exec(text)?.groups;
    if (parts === undefined) return Number.NaN;
    const { year = '', month = '', day, minute = 0, second = 0, fraction, offset } = parts;
    const localMs = civilMs(
      fullYear(year),
      monthNumber(month),
      Number(day),
      hour(parts),
      Number(minute),
      Number(second),
    );
    return (offset === undefined ? toInstant(localMs) : localMs - offsetMs(offset)) + fractionMs(fraction);
  };
}

/** Two digits mean 1969 to 2068, as in POSIX. */
function fullYear(text: string): number {
  const year = Number(text);
  return text.length > 2 ? year : year + (year < 69 ? 2000 : 1900);
}

function monthNumber(text: string): number {
  return Number(text) || MONTHS.findIndex((month) => month.startsWith(text.toLowerCase())) + 1;
}

function hour({ hour = '0', halfDayHour, halfDay }: Partial<Record<Part, string>>): number {
  if (halfDay === undefined) return Number(hour);
  const onClock = Number(halfDayHour);
  return onClock > 12 ? Number.NaN : (onClock % 12) + (halfDay.toLowerCase() === 'pm' ? 12 : 0);
}
