import { EPOCH_UNITS, unitByDigits } from './epoch.ts';
import { NUMBER_TEXT, timeParser } from './parse-time.ts';
import { doubtAbout } from './unclear-time.ts';

const DAY_MS = 86_400_000;
/** From the end of a day in February to the start of the same day in March. */
const MONTH_JUMP_MS = 27 * DAY_MS;
/** The share of a sample that must be times, so that a few broken rows do not hide the format. */
const SHARE_MIN = 0.9;
const SHAPES_TRIED_MAX = 200;
const COMPACT_FORMATS = ['yyyyMMdd', 'yyyyMMddHH', 'yyyyMMddHHmm', 'yyyyMMddHHmmss', 'yyyyMMddHHmmssSSS'];
const RECENT_MS = [Date.UTC(1990, 0, 1), Date.UTC(2100, 0, 1)] as const;

export type InferredFormat =
  | {
      readonly settled: true;
      /** For `time.format`; `null` if none is needed. */
      readonly format: string | null;
      /** A sentence that says how it was settled. */
      readonly how: string;
    }
  | {
      readonly settled: false;
      /** A sentence or two. */
      readonly why: string;
      /** The formats that could be meant. Empty if no format would help, and `why` then has the remedy. */
      readonly choices: readonly string[];
    };

/**
 * Settles the format of one field from a whole sample of its values, in any order. Missing values are passed over.
 * `undefined` means that they do not look like times; small numbers do not. Any number of 9 to 20 digits may be an
 * epoch, so whether such a field is a time or an identifier is for the caller to judge, by its name and its range.
 */
export function inferTimeFormat(values: readonly unknown[], zone = 'UTC'): InferredFormat | undefined {
  const texts = values
    .map((value) => (typeof value === 'object' && value !== null ? '{}' : String(value ?? '').trim()))
    .filter((text) => text !== '');
  const isMost = (some: readonly unknown[]): boolean => some.length > 0 && some.length >= SHARE_MIN * texts.length;
  const numbers = texts.filter((text) => NUMBER_TEXT.test(text));
  if (isMost(numbers)) return inferFromNumbers(numbers, isMost);

  const parse = timeParser(null, zone);
  const unread = texts.filter((text) => Number.isNaN(parse(text)));
  const read = readable(texts, null, zone);
  if (isMost(read)) {
    return { settled: true, format: null, how: 'The times have one reading, so they need no format.' };
  }
  // The longest has the most parts, and its pattern forgives the others for lacking them.
  const [example] = unread
    .slice(0, SHAPES_TRIED_MAX)
    .flatMap((text) => (NUMBER_TEXT.test(text) || doubtAbout(text) === undefined ? [] : [text]))
    .sort((a, b) => b.length - a.length);
  if (example === undefined) return undefined;
  const { cause, why, formats } = doubtAbout(example)!;
  const doubted = unread.filter((text) => doubtAbout(text)?.cause === cause);
  if (!isMost([...read, ...doubted])) return undefined;
  const choices = formats.filter((format) => isMost(readable(texts, format, zone)));
  if (cause === 'order') return inferOrder(texts, formats as [string, string], choices, zone);
  return { settled: false, why: `The times are like ${JSON.stringify(example)}. ${why}`, choices };
}

function readable(texts: readonly string[], format: string | null, zone: string): string[] {
  const parse = timeParser(format, zone);
  return texts.filter((text) => !Number.isNaN(parse(text)));
}

function inferFromNumbers(
  numbers: readonly string[],
  isMost: (some: readonly unknown[]) => boolean,
): InferredFormat | undefined {
  for (const format of COMPACT_FORMATS) {
    const dated = numbers.filter((text) => text.length === format.length && /^(?:19|20)/.test(text));
    if (!isMost(readable(dated, format, 'UTC'))) continue;
    return { settled: true, format, how: `The digits spell dates, as in ${dated[0]}.` };
  }
  const digitsOf = (text: string): number => /[1-9]\d*|$/.exec(text.split('.')[0]!)![0].length;
  const sized = numbers.filter((text) => unitByDigits(digitsOf(text)) !== undefined);
  if (!isMost(sized)) return undefined;
  const parse = timeParser(null, 'UTC');
  const units = new Set(sized.map((text) => unitByDigits(digitsOf(text))));
  if (units.size > 1 && sized.every((text) => parse(text) >= RECENT_MS[0] && parse(text) < RECENT_MS[1])) {
    return { settled: true, format: null, how: 'The epochs come in several units, which their lengths tell apart.' };
  }
  // Times near 1970 are short in any unit, so the long ones decide; but a stray one must not.
  const lengths = sized.map(digitsOf).sort((a, b) => a - b);
  const digits = lengths[Math.floor(SHARE_MIN * (lengths.length - 1) + 0.5)]!;
  const [format] = [...EPOCH_UNITS].find(([, unit]) => unit === unitByDigits(digits))!;
  return { settled: true, format, how: `The times are epochs of ${digits} digits, which gives their unit.` };
}

function inferOrder(
  texts: readonly string[],
  formats: readonly [dayFirst: string, monthFirst: string],
  fitting: readonly string[],
  zone: string,
): InferredFormat {
  const fits = formats.map((format) => new Set(readable(texts, format, zone)));
  const proofs = [0, 1].map((one) => texts.find((text) => fits[one]!.has(text) && !fits[1 - one]!.has(text)));
  const unsettled = (why: string): InferredFormat => ({ settled: false, why, choices: formats });
  const settled = (index: number, reason: string): InferredFormat =>
    fitting.includes(formats[index]!)
      ? { settled: true, format: formats[index]!, how: `The ${index === 0 ? 'day' : 'month'} comes first: ${reason}.` }
      : unsettled('The times are spelled in several ways, and no one pattern reads them all.');

  const [dayFirst, monthFirst] = proofs.map((proof) => proof && JSON.stringify(proof));
  if (dayFirst && monthFirst) return unsettled(`${dayFirst} has the day first, but ${monthFirst} the month.`);
  if (dayFirst || monthFirst) return settled(dayFirst ? 0 : 1, `${dayFirst ?? monthFirst} has a part above 12`);

  // Read in UTC, so that a change of the clocks neither shortens a jump nor moves midnight.
  const sorted = formats.map((format) =>
    texts
      .map(timeParser(format, 'UTC'))
      .filter(Number.isFinite)
      .sort((a, b) => a - b),
  );
  const jumps = sorted.map((timesMs) => timesMs.some((timeMs, at) => timeMs - timesMs[at - 1]! >= MONTH_JUMP_MS));
  if (jumps[0] === jumps[1] || isMonthly(sorted[jumps.indexOf(true)]!)) {
    return unsettled(`No part of a date is above 12, as in ${JSON.stringify(texts[0])}, and both orders make sense.`);
  }
  return settled(jumps.indexOf(false), 'read the other way, the times would jump by a month');
}

/** Monthly figures rightly jump by a month, and read the other way they pass for the first days of January. */
function isMonthly(timesMs: readonly number[]): boolean {
  return timesMs.every((timeMs) => new Date(timeMs).getUTCDate() === 1 && (timeMs - timesMs[0]!) % DAY_MS === 0);
}
