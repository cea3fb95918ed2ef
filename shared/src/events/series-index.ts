import { randomInt } from 'node:crypto';
import type { DimensionType } from '../definition/definition.ts';
import type { DimensionValue } from '../summaries/summary.ts';
import { NULL, PARSED, type Tokens } from './tokens.ts';
import { toDimensionValue, toScalars } from './values.ts';

export const UNKNOWN_SERIES = -1;

/** Events whose dimensions take more words than this are decoded each time. */
const SPELLING_WORDS_MAX = 1024;
/** Roughly what the map and the list spend on a series, beside its text. */
const SERIES_OVERHEAD_BYTES = 80;

export interface DimensionSlot {
  readonly slot: number;
  readonly type: DimensionType;
}

/**
 * Numbers series from 0, in the order met. A series is its canonical values, but decoding those costs more than all
 * the rest of an event. So each *spelling*, the raw bytes of an event's dimensions, is decoded once and then found
 * again in an open-addressing table. `200` and `"200"` are two spellings that lead to one series.
 */
export class SeriesIndex {
  readonly #dimensions: readonly DimensionSlot[];
  readonly #slots: Int32Array;
  /** By series, its values as JSON. */
  readonly #keys: string[] = [];
  readonly #series = new Map<string, number>();
  #keyBytes = 0;

  /** Random, so that nobody can choose values that collide. No result depends on it. */
  readonly #seed = randomInt(2 ** 30);
  /** The spelling being looked up. */
  readonly #words = new Int32Array(SPELLING_WORDS_MAX);
  /** Pairs of a hash and a position in `#spellings`. Position 0 marks a free pair. */
  #table = new Int32Array(2 * 64);
  /** For each spelling: its series, then its words. */
  #spellings = new Int32Array(256);
  #spellingsEnd = 1;
  #spellingCount = 0;

  constructor(dimensions: readonly DimensionSlot[]) {
    this.#dimensions = dimensions;
    this.#slots = Int32Array.from(dimensions, (dimension) => dimension.slot);
  }

  get size(): number {
    return this.#keys.length;
  }

  get bytes(): number {
    return this.#keyBytes + this.#table.byteLength + this.#spellings.byteLength;
  }

  /** Equal for equal series, in any process. */
  key(series: number): string {
    return this.#keys[series]!;
  }

  values(series: number): DimensionValue[] {
    return JSON.parse(this.key(series)) as DimensionValue[];
  }

  /** The series of an accepted event. One that is new is added if `add` is set, and is otherwise `UNKNOWN_SERIES`. */
  find(tokens: Tokens, add: boolean): number {
    const { kinds, starts, ends, view } = tokens;
    const slots = this.#slots;
    const words = this.#words;
    let length = 0;
    let hash = this.#seed;
    for (let index = 0; index < slots.length; index++) {
      const slot = slots[index]!;
      const kind = kinds[slot]!;
      const end = ends[slot]!;
      const size = kind <= NULL ? 0 : end - starts[slot]!;
      if (kind === PARSED || length + (size >> 2) + 2 > SPELLING_WORDS_MAX) return this.#decode(tokens, add);
      // Each token's size goes first, so that no spelling is the start of another.
      words[length++] = size;
      for (let position = end - size; position < end; position += 4) {
        const spare = position + 4 - end;
        const word = spare <= 0 ? view.getInt32(position, true) : view.getInt32(end - 4, true) >>> (8 * spare);
        words[length++] = word;
        hash = Math.imul(hash ^ word, 0x9e3779b1);
        hash ^= hash >>> 15;
      }
      hash = (hash + index + 1) | 0;
    }

    const table = this.#table;
    const spellings = this.#spellings;
    const mask = table.length - 2;
    for (let pair = (hash << 1) & mask; table[pair + 1] !== 0; pair = (pair + 2) & mask) {
      if (table[pair] !== hash) continue;
      const position = table[pair + 1]!;
      let index = 0;
      while (index < length && spellings[position + 1 + index] === words[index]) index++;
      if (index === length) return spellings[position]!;
    }
    const series = this.#decode(tokens, add);
    if (series !== UNKNOWN_SERIES) this.#remember(hash, length, series);
    return series;
  }

  #decode(tokens: Tokens, add: boolean): number {
    const values = this.#dimensions.map(({ slot, type }) => toDimensionValue(toScalars(type, tokens.value(slot))!));
    const key = JSON.stringify(values);
    const known = this.#series.get(key);
    if (known !== undefined || !add) return known ?? UNKNOWN_SERIES;
    this.#series.set(key, this.#keys.length);
    this.#keyBytes += 2 * key.length + SERIES_OVERHEAD_BYTES;
    return this.#keys.push(key) - 1;
  }

  #remember(hash: number, length: number, series: number): void {
    const position = this.#spellingsEnd;
    this.#spellingsEnd += 1 + length;
    if (this.#spellingsEnd > this.#spellings.length) {
      const larger = new Int32Array(2 * this.#spellingsEnd);
      larger.set(this.#spellings);
      this.#spellings = larger;
    }
    this.#spellings[position] = series;
    this.#spellings.set(this.#words.subarray(0, length), position + 1);

    if (4 * ++this.#spellingCount > this.#table.length) {
      const old = this.#table;
      this.#table = new Int32Array(2 * old.length);
      for (let pair = 0; pair < old.length; pair += 2) if (old[pair + 1] !== 0) this.#place(old[pair]!, old[pair + 1]!);
    }
    this.#place(hash, position);
  }

  #place(hash: number, position: number): void {
    const table = this.#table;
    const mask = table.length - 2;
    let pair = (hash << 1) & mask;
    while (table[pair + 1] !== 0) pair = (pair + 2) & mask;
    table[pair] = hash;
    table[pair + 1] = position;
  }
}
