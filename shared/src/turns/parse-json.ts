const PIECE_BYTES = 2 ** 15;

export interface SplitJson {
  /** The whole value, but its long list has only the last items. */
  readonly rest: unknown;
  /** Parses the other items, yields between them, and returns them followed by `last`. */
  restore<Item>(last: readonly Item[]): Generator<void, Item[]>;
}

/**
 * For JSON with a list of megabytes, which `JSON.parse` would take without a break. The list begins after the first
 * `opening`. `border` is how two of its items meet, with one comma, and must occur nowhere else. Both have a quote, and so
 * cannot lie within a text, where that is escaped. JSON that is spelled otherwise is parsed whole.
 */
export function splitJson(bytes: Buffer, opening: string, border: string): SplitJson {
  const openingAt = bytes.indexOf(opening);
  const starts = [openingAt < 0 ? bytes.length : openingAt + opening.length];
  for (;;) {
    const found = bytes.indexOf(border, starts.at(-1)! + PIECE_BYTES);
    if (found < 0) break;
    starts.push(found + border.indexOf(',') + 1);
  }
  return {
    rest: JSON.parse(bytes.toString('utf8', 0, starts[0]) + bytes.toString('utf8', starts.at(-1))),
    *restore<Item>(last: readonly Item[]) {
      const pieces: Item[][] = [];
      for (let piece = 1; piece < starts.length; piece++) {
        pieces.push(JSON.parse(`[${bytes.toString('utf8', starts[piece - 1], starts[piece]! - 1)}]`));
        yield;
      }
      return ([] as Item[]).concat(...pieces, last);
    },
  };
}
