import { seeded } from '../../simulation/world.fixture.ts';

/** Choices that depend on the seed alone. */
export function diceOf(seed) {
  const random = seeded(seed);
  const below = (limit) => Math.floor(random() * limit);
  const chance = (share) => random() < share;
  return {
    below,
    chance,
    pick: (items) => items[below(items.length)],
    /** From one to `most` things, each made anew. */
    several: (most, make) => Array.from({ length: 1 + below(most) }, (_, index) => make(index)),
    /** For spreading: the options, or none. */
    maybe: (share, options) => (chance(share) ? options : {}),
  };
}
