/** Largest first. Weeks, months and years are left out, since people expect those to follow the calendar. */
const UNIT_MS = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 } as const;

export const DURATION_PATTERN = /^(\d{1,8})(ms|s|m|h|d)$/;

/** The milliseconds in a whole number and a unit, such as `90s`. `undefined` for any other text. */
export function parseDuration(text: string): number | undefined {
  const match = DURATION_PATTERN.exec(text);
  return match ? Number(match[1]) * UNIT_MS[match[2] as keyof typeof UNIT_MS] : undefined;
}

/** Writes a length in its largest whole unit, so 60,000 is `1m` and 90,000 is `90s`. */
export function formatDuration(lengthMs: number): string {
  if (lengthMs === 0) return '0s';
  const [unit, unitMs] = Object.entries(UNIT_MS).find(([, size]) => lengthMs % size === 0) ?? ['ms', 1];
  return `${lengthMs / unitMs}${unit}`;
}
