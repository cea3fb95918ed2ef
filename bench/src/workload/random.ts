/** Gives numbers in (0, 1). */
export type Random = () => number;

/** Marsaglia's 32-bit xorshift. The seed must not be 0. */
export function seededRandom(seed: number): Random {
  let state = seed;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

export function pick<Item>(random: Random, items: readonly Item[]): Item {
  return items[Math.floor(random() * items.length)]!;
}

/** An integer below `limit`, with the small ones far more common. */
export function skewed(random: Random, limit: number): number {
  return Math.floor(random() ** 2 * limit);
}

export function standardNormal(random: Random): number {
  return Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
}
