import { localToInstant } from './civil.ts';

const HOUR_MS = 3_600_000;
const CACHED_SUFFIXES_MAX = 1000;
const AMERICAS = /^(?:America\/(?!Havana)|US\/|Canada\/)/i;

/** Hours ahead of UTC, for the abbreviations that have one meaning. */
// biome-ignore format: a table
const PLAIN_NAMES: Readonly<Record<string, number>> = {
  Z: 0, UT: 0, UTC: 0, GMT: 0,
  WET: 0, WEST: 1, CET: 1, CEST: 2, EET: 2, EEST: 3, SAST: 2,
  EST: -5, EDT: -4, MST: -7, MDT: -6, PDT: -7, AKST: -9, AKDT: -8, HST: -10,
  HKT: 8, SGT: 8, JST: 9, AWST: 8, ACST: 9.5, ACDT: 10.5, AEST: 10, AEDT: 11, NZST: 12, NZDT: 13,
};

/** Abbreviations that several parts of the world use. Each has a meaning only where `time.zone` says which part. */
// biome-ignore format: a table
const SHARED_NAMES: Readonly<Record<string, readonly (readonly [zones: RegExp, hours: number])[]>> = {
  PST: [[AMERICAS, -8], [/Manila/i, 8]],
  CST: [[AMERICAS, -6], [/Shanghai|Taipei|Macau/i, 8]],
  CDT: [[AMERICAS, -5]],
  BST: [[/London/i, 1]],
  IST: [[/Kolkata|Calcutta/i, 5.5], [/Jerusalem/i, 2], [/Dublin/i, 1]],
};

/** The source of an expression for whatever may be a zone. `instantReader` judges it. */
export const ZONE_SUFFIX = '(?:utc|gmt)?[+-]\\d[\\d:]{0,4}|[a-z]{1,5}';

export function isSharedZoneName(name: string): boolean {
  return Object.hasOwn(SHARED_NAMES, name.toUpperCase());
}

/** Turns a wall-clock time into an instant, by the zone written after it or else by `zone`. `NaN` if that is unclear. */
export function instantReader(zone: string): (localMs: number, suffix: string | undefined) => number {
  const toInstant = localToInstant(zone);
  const offsetsMs = new Map<string, number>();
  return (localMs, suffix) => {
    if (suffix === undefined) return toInstant(localMs);
    let offsetMs = offsetsMs.get(suffix);
    if (offsetMs === undefined) {
      if (offsetsMs.size >= CACHED_SUFFIXES_MAX) offsetsMs.clear();
      offsetMs = Math.round(hoursAhead(suffix.toUpperCase(), zone) * HOUR_MS);
      offsetsMs.set(suffix, offsetMs);
    }
    return localMs - offsetMs;
  };
}

/** `GMT+1` is ahead of UTC, as people, Java and JavaScript write it. */
function hoursAhead(suffix: string, zone: string): number {
  const offset = /^(?:UTC|GMT)?([+-])([01]\d|(?<=[CT].)\d(?!\d))(?::?([0-5]\d))?$/.exec(suffix);
  if (offset !== null) return (offset[1] === '-' ? -1 : 1) * (Number(offset[2]) + Number(offset[3] ?? 0) / 60);
  return PLAIN_NAMES[suffix] ?? SHARED_NAMES[suffix]?.find(([zones]) => zones.test(zone))?.[1] ?? Number.NaN;
}
