import { EPOCH_UNITS, epochMs } from './epoch.ts';
import type { TextReader } from './layout.ts';
import { compilePattern } from './pattern.ts';
import { usualSpellings } from './usual-spellings.ts';

/** Event times lie in the years 1000 to 8999, so that the windows around them fit every store. */
export const EVENT_MS_MIN = Date.UTC(1000, 0, 1);
export const EVENT_MS_MAX = Date.UTC(9000, 0, 1) - 1;

export const NUMBER_TEXT = /^-?\d+(?:\.\d+)?$/;

/** As an epoch, yyyyMMddHHmm would pass for a time in 1976. The shorter and longer such forms lie in the future. */
export const DATE_IN_DIGITS = /^(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:[01]\d|2[0-3])[0-5]\d$/;

/** Reads a JSON value as epoch milliseconds, or gives `NaN`. */
export type TimeParser = (value: unknown) => number;

/** `format` and `zone` are those of a `TimeDefinition`. */
export function timeParser(format: string | null, zone: string): TimeParser {
  const read = textReader(format, zone);
  // Neighbouring events often have the same time.
  let recent: unknown;
  let recentMs = Number.NaN;
  return (value) => {
    if (typeof value !== 'string' && typeof value !== 'number') return Number.NaN;
    if (value === recent) return recentMs;
    const timeMs = read(String(value).trim());
    recent = value;
    recentMs = timeMs >= EVENT_MS_MIN && timeMs <= EVENT_MS_MAX ? timeMs : Number.NaN;
    return recentMs;
  };
}

function textReader(format: string | null, zone: string): TextReader {
  const unit = format === null ? undefined : EPOCH_UNITS.get(format);
  if (format !== null && unit === undefined) return compilePattern(format, zone);
  const readSpelled = usualSpellings(zone);
  return (text) => {
    if (!NUMBER_TEXT.test(text)) return readSpelled(text);
    return unit === undefined && DATE_IN_DIGITS.test(text) ? Number.NaN : epochMs(text, unit);
  };
}
