const ROUNDING = 1e-9;
/** Above every time in milliseconds. Far beyond it, a number is whole only because a double has no room for more. */
const WHOLE_MAX = 1e13;
const SHOWN_CHARACTERS_MAX = 400;
/** They tell how a search ran, not what it found. */
const LEFT_OUT = new Set(['took', '_shards', 'windrow']);
/** Objects that stand for lists. In any other, a server's order of keys is that of a hash table. */
const ORDERED = new Set(['buckets', 'values']);

/** In an expected reply, any number from `low` to `high`. */
export class Between {
  constructor(low, high) {
    this.low = low;
    this.high = high;
  }
}

/**
 * Where Windrow's reply first departs from the expected one, in words, or `undefined`. An allowance covers the paths
 * that its expression `at` matches the end of: numbers there may be `within` so much, and without that, anything goes.
 */
export function firstDifference(expected, actual, allowances = []) {
  const rules = allowances.map(({ at, within }) => ({ pattern: new RegExp(`(^|\\.)(${at})$`), within }));

  function compare(wanted, found, path) {
    const place = path.join('.');
    const rule = rules.find(({ pattern }) => pattern.test(place));
    if (LEFT_OUT.has(place) || (rule && rule.within === undefined)) return undefined;
    const differs = (what, a, b) => `${place}${what}: expected ${show(a)}, but Windrow gave ${show(b)}`;
    if (!isNested(wanted) || !isNested(found) || Array.isArray(wanted) !== Array.isArray(found)) {
      return agree(wanted, found, rule?.within, path.at(-1)) ? undefined : differs('', wanted, found);
    }
    const [wantedKeys, foundKeys] = [Object.keys(wanted), Object.keys(found)];
    for (const key of new Set([...wantedKeys, ...foundKeys])) {
      const difference = compare(wanted[key], found[key], [...path, key]);
      if (difference) return difference;
    }
    const isMisordered = ORDERED.has(path.at(-1)) && wantedKeys.some((key, index) => key !== foundKeys[index]);
    return isMisordered ? differs(', the order of keys', wantedKeys, foundKeys) : undefined;
  }
  return compare(expected, actual, []);
}

function agree(wanted, found, within, key) {
  if (typeof found !== 'number') return wanted === found;
  if (wanted instanceof Between) return found >= wanted.low && found <= wanted.high;
  if (typeof wanted !== 'number') return false;
  // One part in 1e9 of a time in milliseconds is half an hour, so whole numbers and keys get no room for rounding.
  const isExact = key === 'key' || [wanted, found].every((each) => Number.isInteger(each) && each < WHOLE_MAX);
  return Math.abs(wanted - found) <= (within ?? 0) + (isExact ? 0 : ROUNDING * Math.max(1, Math.abs(wanted)));
}

const isNested = (value) => value !== null && typeof value === 'object' && !(value instanceof Between);

function show(value) {
  if (value instanceof Between) return `${value.low} to ${value.high}`;
  return JSON.stringify(value)?.slice(0, SHOWN_CHARACTERS_MAX) ?? 'nothing';
}
