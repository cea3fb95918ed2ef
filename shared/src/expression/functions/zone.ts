import { IANAZone } from 'luxon';
import { localToInstant, offsetMs } from '../../time/civil.ts';
import { ExpressionError, show } from '../errors.ts';
import { constantText, type Operand } from '../operand.ts';

const DAY_MS = 86_400_000;
const CACHED_DAYS_MAX = 10_000;

/** A local time is a wall clock's reading, held as the instant at which a clock in UTC reads the same. */
export interface Zone {
  toLocal(instantMs: number): number;
  toInstant(localMs: number): number;
}

/** UTC if the argument is left out. */
export function zoneOf(operand: Operand | undefined): Zone {
  const name = operand ? constantText(operand, 'time zone') : 'UTC';
  const fixedMs = offsetMs(name);
  if (Number.isNaN(fixedMs) && !IANAZone.isValidZone(name)) {
    const remedy = "Use an IANA name such as 'America/New_York', or an offset such as '+05:30'.";
    throw new ExpressionError(operand!.node.at, `${show(name)} is not a known time zone. ${remedy}`);
  }
  const toLocal = Number.isNaN(fixedMs)
    ? instantToLocal(IANAZone.create(name))
    : (instantMs: number) => instantMs + fixedMs;
  return { toLocal, toInstant: localToInstant(name) };
}

/** Asking the zone costs microseconds, so a day's offset is remembered. It is `NaN` for a day on which it changes. */
function instantToLocal(zone: IANAZone): (instantMs: number) => number {
  const offsetAt = (instantMs: number): number => Math.round(zone.offset(instantMs) * 60_000);
  const days = new Map<number, number>();
  return (instantMs) => {
    const day = Math.floor(instantMs / DAY_MS);
    let aheadMs = days.get(day);
    if (aheadMs === undefined) {
      if (days.size >= CACHED_DAYS_MAX) days.clear();
      aheadMs = offsetAt(day * DAY_MS);
      if (aheadMs !== offsetAt((day + 1) * DAY_MS)) aheadMs = Number.NaN;
      days.set(day, aheadMs);
    }
    return instantMs + (Number.isNaN(aheadMs) ? offsetAt(instantMs) : aheadMs);
  };
}
