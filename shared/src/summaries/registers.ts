import type { ByteReader, ByteWriter } from './bytes.ts';
import { readNibble, writeEntry } from './encoding.ts';
import { RANK_MAX, REGISTER_BITS, rankOf, registerOf } from './hash.ts';

const REGISTERS = 1 << REGISTER_BITS;

/** A HyperLogLog: the highest rank among the hashes of each register. */
export class Registers {
  static readonly BYTES = REGISTERS + 700;
  readonly #ranks = new Uint8Array(REGISTERS);
  /** How many registers have each rank, so that an estimate need not visit them. */
  readonly #tally = new Int32Array(RANK_MAX + 1).fill(REGISTERS, 0, 1);

  add(hash: number): void {
    this.put(registerOf(hash), rankOf(hash));
  }

  addAll(hashes: Int32Array, count: number): void {
    for (let index = 0; index < count; index++) this.add(hashes[index]!);
  }

  mergeEncoded(reader: ByteReader): void {
    let register = -1;
    for (let head = reader.byte(); head !== 0; head = reader.byte()) {
      register += 1 + readNibble(reader, head >> 4);
      this.put(register, readNibble(reader, head & 15));
    }
  }

  put(register: number, rank: number): void {
    const before = this.#ranks[register]!;
    // The larger of the two, without a branch that the processor could not predict.
    const after = rank + ((before - rank) & ((rank - before) >> 31));
    this.#ranks[register] = after;
    this.#tally[before]!--;
    this.#tally[after]!++;
  }

  merge(other: Registers): void {
    for (let register = 0; register < REGISTERS; register++) this.put(register, other.#ranks[register]!);
  }

  encode(writer: ByteWriter): void {
    let next = 0;
    for (let register = 0; register < REGISTERS; register++) {
      const rank = this.#ranks[register]!;
      if (rank === 0) continue;
      writeEntry(writer, register - next, rank);
      next = register + 1;
    }
    writer.byte(0);
  }

  /**
   * Otmar Ertl's improved estimator, which is one formula for the whole range, so no switch of method leaves a bias.
   * Its term for full registers is left out: they stay rare up to 2^53 values.
   */
  estimate(): number {
    let sum = 0;
    for (let rank = RANK_MAX; rank > 0; rank--) sum = (sum + this.#tally[rank]!) / 2;
    return (REGISTERS * REGISTERS) / (2 * Math.LN2 * (sum + REGISTERS * sigma(this.#tally[0]! / REGISTERS)));
  }
}

/** x + x^2 + 2 x^4 + 4 x^8 + ..., which stands in for the share x of registers that are empty. */
function sigma(share: number): number {
  let sum = share;
  for (let power = share * share, weight = 1; sum + power * weight !== sum; power *= power, weight *= 2) {
    sum += power * weight;
  }
  return sum;
}
