import { HALF_DAY, MONTH_NAME, WEEKDAY_NAME } from './layout.ts';
import { DATE_IN_DIGITS, NUMBER_TEXT, timeParser } from './parse-time.ts';
import { isSharedZoneName, ZONE_SUFFIX } from './zone-suffix.ts';

const TEXT_LENGTH_MAX = 100;
const DATE_PART = `(\\d\\d?|${MONTH_NAME})`;
const UNCLEAR_DATE = new RegExp(
  `^(${WEEKDAY_NAME},? )?${DATE_PART}([-/. ]|\\. )${DATE_PART}([-/. ]|[.,] )(\\d{4}|\\d\\d)` +
    `(?:(T|[:_]|,? +(?:- )?)\\d\\d?([:.])\\d\\d(\\8\\d\\d([.,:]\\d+)?)?(\\s?${HALF_DAY})?(\\s?(?:${ZONE_SUFFIX}))?)?$`,
  'i',
);
const NO_YEAR = new RegExp(
  `^(?:${WEEKDAY_NAME},? )?(?:(?:${MONTH_NAME}) +\\d\\d?|\\d\\d?[-/ ](?:${MONTH_NAME}|\\d\\d?))(?:,? +\\d\\d?:[\\d:.,]+(?: ?[a-z]+)?)?$`,
  'i',
);
const ONE_READING = timeParser(null, 'UTC');

/** Why text that looks like a time is not read without being told more. */
export interface Doubt {
  readonly cause: 'order' | 'short_year' | 'no_year' | 'zone' | 'small_number' | 'date_or_epoch';
  /** A sentence. */
  readonly why: string;
  /** The formats that would settle it, if any would. For `order` they are day first and then month first. */
  readonly formats: readonly string[];
}

/** For text that the usual spellings refuse. `undefined` if it does not look like a time. */
export function doubtAbout(text: string): Doubt | undefined {
  if (text.length > TEXT_LENGTH_MAX) return undefined;
  if (DATE_IN_DIGITS.test(text)) {
    const why = 'Its digits spell a date and a time, and are also an epoch in 1976.';
    return { cause: 'date_or_epoch', why, formats: ['yyyyMMddHHmm', 'epoch_millis'] };
  }
  if (NUMBER_TEXT.test(text)) return /^-?\d{9}/.test(text) ? undefined : smallNumber(text);
  // Before the dates, among which the hour of "Mar 01 10:05:03" would pass for a year.
  if (NO_YEAR.test(text)) {
    return { cause: 'no_year', why: 'It has no year. Send the year too, or use time: { arrival: true }.', formats: [] };
  }
  const unclear = UNCLEAR_DATE.exec(text);
  const doubt = unclear === null ? undefined : unclearDate(unclear);
  if (doubt !== undefined) return doubt;
  const name = /(?<=[\d.m] ?)[a-z]{2,5}(?=(?: \d{4})?$)/i.exec(text);
  if (name === null || /^[ap]m$/i.test(name[0])) return undefined;
  if (Number.isNaN(ONE_READING(`${text.slice(0, name.index)}UTC${text.slice(name.index + name[0].length)}`))) {
    return undefined;
  }
  const why = isSharedZoneName(name[0])
    ? `${name[0]} names several zones. Set time.zone to the one that is meant, or send an offset such as -06:00.`
    : `The zone ${name[0]} is not known. Send an offset such as -06:00, or set time.zone and a time.format that has '${name[0]}' in quotes.`;
  return { cause: 'zone', why, formats: [] };
}

/** What to do about a value that `timeParser` refuses with `format`. `setting` is where a format goes. */
export function timeRemedy(value: unknown, setting: string, format: string | null = null): string {
  if (format !== null) {
    return `It does not fit ${setting}, ${JSON.stringify(format)}, or lies outside the years 1000 to 8999.`;
  }
  const doubt = typeof value === 'object' ? undefined : doubtAbout(String(value).trim());
  if (doubt === undefined)
    return `Send ISO 8601 or an epoch in the years 1000 to 8999, or set ${setting} to a pattern.`;
  const { cause, why, formats } = doubt;
  const quoted = formats.map((each) => JSON.stringify(each));
  if (cause === 'order') return `${why} Set ${setting} to ${quoted[0]} for day first, or ${quoted[1]} for month first.`;
  if (cause === 'short_year') return `${why} Set ${setting} to ${quoted.join(' or ')}; yy means 1969 to 2068.`;
  if (cause === 'date_or_epoch') return `${why} Set ${setting} to ${quoted.join(' or ')}.`;
  if (cause !== 'small_number') return why;
  return `${why} Set ${setting} to epoch_second, epoch_millis or a pattern such as yyyyMMdd.`;
}

function smallNumber(text: string): Doubt {
  const serial = /^\d{5}(?:\.|$)/.test(text)
    ? " If it is a spreadsheet's serial number, export the column as dates."
    : '';
  const why = `A number this small has no clear unit.${serial}`;
  return { cause: 'small_number', why, formats: ['epoch_second', 'epoch_millis'] };
}

function unclearDate(match: RegExpExecArray): Doubt | undefined {
  const [, weekday, first = '', gap, second = '', lastGap, year = '', ...clock] = match;
  const lead = weekday?.replace(/[a-z]+/i, 'EEE') ?? '';
  const format = (order: readonly string[]): string =>
    `${lead}${order[0]}${gap}${order[1]}${lastGap}${order[2]}${clockPattern(clock)}`;
  const years = 'y'.repeat(year.length);
  const month = first.length > 2 || second.length > 2 ? 'MMM' : 'MM';
  const dayFirst = first.length > 2 ? [] : [format(['dd', month, years])];
  const monthFirst = second.length > 2 ? [] : [format([month, 'dd', years])];
  const formats = [...dayFirst, ...monthFirst];
  if (formats.length === 0) return undefined;
  if (year.length === 2) {
    if (first.length === 2) formats.push(format(['yy', month, 'dd']));
    return { cause: 'short_year', why: 'A year of two digits is never guessed.', formats };
  }
  const why = 'Whether the day or the month comes first is never guessed.';
  return month === 'MM' ? { cause: 'order', why, formats } : undefined;
}

function clockPattern([before, colon, seconds, fraction, halfDay, zone]: readonly (string | undefined)[]): string {
  if (before === undefined) return '';
  const spaced = (text: string | undefined, letter: string): string =>
    text === undefined ? '' : `${/^\s/.test(text) ? ' ' : ''}${letter}`;
  return [
    before.replace(/t/i, "'T'").replace(/ +/, ' '),
    `${halfDay === undefined ? 'HH' : 'hh'}${colon}mm`,
    seconds === undefined ? '' : `${colon}ss`,
    fraction === undefined ? '' : `${fraction[0]}SSS`,
    spaced(halfDay, 'a'),
    spaced(zone, 'Z'),
  ].join('');
}
