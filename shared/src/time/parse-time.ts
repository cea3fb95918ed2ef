import { civilMs, fractionMs, localToInstant, offsetMs } from './civil.ts';
import { EPOCH_UNITS, epochMs } from './epoch.ts';
import { compilePattern } from './pattern.ts';

/** Event times lie in the years 1000 to 8999, so that the windows around them fit every store. */
export const EVENT_MS_MIN = Date.UTC(1000, 0, 1);
export const EVENT_MS_MAX = Date.UTC(9000, 0, 1) - 1;

const ISO =
  /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d{1,12}))?)?(?: ?(Z|UTC|GMT|[+-][\d:]{2,5}))?)?$/i;

/** Reads a JSON value as epoch milliseconds, or gives `NaN`. */
export type TimeParser = (value: unknown) => number;

/** `format` and `zone` are those of a `TimeDefinition`. */
export function timeParser(format: string | null, zone: string): TimeParser {
  const toInstant = localToInstant(zone);
  const unit = format === null ? undefined : EPOCH_UNITS.get(format);
  const parseText =
    format === null || unit !== undefined
      ? (text: string): number => (text[4] === '-' ? isoMs(text, toInstant) : epochMs(text, unit))
      : compilePattern(format, toInstant);
  return (value) => {
    if (typeof value !== 'string' && typeof value !== 'number') return Number.NaN;
    const timeMs = parseText(String(value).trim());
    return timeMs >= EVENT_MS_MIN && timeMs <= EVENT_MS_MAX ? timeMs : Number.NaN;
  };
}

function isoMs(text: string, toInstant: (localMs: number) => number): number {
  const match = ISO.exec(text);
  if (match === null) return Number.NaN;
  const part = (index: number): number => Number(match[index] ?? 0);
  const localMs = civilMs(part(1), part(2), part(3), part(4), part(5), part(6));
  const offset = match[8];
  return (offset === undefined ? toInstant(localMs) : localMs - offsetMs(offset)) + fractionMs(match[7]);
}
