const LOCALE = 'en-US';
const WHOLE = new Intl.NumberFormat(LOCALE, { maximumFractionDigits: 0 });
const FRACTION = new Intl.NumberFormat(LOCALE, { minimumFractionDigits: 2, maximumFractionDigits: 2 });
const SMALL = new Intl.NumberFormat(LOCALE, { maximumSignificantDigits: 3 });
const COMPACT = new Intl.NumberFormat(LOCALE, { notation: 'compact', maximumSignificantDigits: 4 });

/** A whole number in full, and any other to two places. A small one keeps three digits, so it never reads as zero. */
export function formatNumber(value: number): string {
  if (Number.isInteger(value)) return WHOLE.format(value);
  return (Math.abs(value) < 0.1 ? SMALL : FRACTION).format(value);
}

/** As in `12.5K`, for axes and other tight places. */
export function formatCompact(value: number): string {
  return COMPACT.format(value);
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${formatNumber(count)} ${count === 1 ? one : many}`;
}

/** A value from an event. Absent and empty values get words, since they would otherwise be invisible. */
export function formatValue(value: unknown): string {
  if (value == null) return '(none)';
  if (value === '') return '(empty)';
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

/** In UTC, as in `2015-09-12 00:46`. Seconds are shown if there are any. */
export function formatTime(time: number | string): string {
  return new Date(time)
    .toISOString()
    .replace('T', ' ')
    .replace(/(:00)?\.\d+Z$/, '');
}
