import { closest, distance } from 'fastest-levenshtein';

/** The known name that a wrong one is probably a slip for, if there is one. */
export function nearestName(name: string, known: readonly string[]): string | undefined {
  const lower = known.map((each) => each.toLowerCase());
  const nearest: string | undefined = closest(name.toLowerCase(), lower);
  if (nearest === undefined || distance(name.toLowerCase(), nearest) > Math.ceil(nearest.length / 3)) return undefined;
  return known[lower.indexOf(nearest)];
}
