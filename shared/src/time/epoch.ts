/** By format name, the power of ten that turns the unit into milliseconds. */
export const EPOCH_UNITS: ReadonlyMap<string, number> = new Map([
  ['epoch_second', 3],
  ['epoch_millis', 0],
  ['epoch_micros', -3],
  ['epoch_nanos', -6],
]);

/**
 * The unit of an epoch with this many whole digits. Each unit is taken for the years 1973 to 5138, where the four do
 * not overlap. Smaller numbers could be any of them, or a date such as 20240131, so they have none.
 */
export function unitByDigits(digits: number): number | undefined {
  if (digits < 9 || digits > 20) return undefined;
  return 3 - 3 * Math.floor((digits - 9) / 3);
}

/** Reads an epoch in decimal text exactly, and rounds down to the millisecond. `NaN` if it is none, or its unit is unclear. */
export function epochMs(text: string, unit?: number): number {
  const match = /^(-?)0*(\d{1,21})(?:\.(\d{1,21}))?$/.exec(text);
  if (match === null) return Number.NaN;
  const [, sign, whole = '', fraction = ''] = match;
  const digits = BigInt(whole + fraction);
  const power = digits === 0n ? 0 : (unit ?? unitByDigits(whole.length));
  if (power === undefined) return Number.NaN;
  const scaled = digits * 1000n;
  const divisor = 10n ** BigInt(fraction.length + 3 - power);
  return Number(sign === '-' ? -((scaled + divisor - 1n) / divisor) : scaled / divisor);
}
