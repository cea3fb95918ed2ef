import type { Stats, Summary } from '@windrow/shared/summaries/summary';
import type { DimensionValue } from '@windrow/shared/values/value';

const [GROUP_NUMBERS, MEASURE_NUMBERS] = [5, 4];

/**
 * Groups of one shape, in two flat lists. As objects each would be a dozen, which the garbage collector has to visit for
 * as long as they are kept, and a full cache would slow every query down.
 */
export class GroupList {
  size = 0;
  #numbers: number[] = [];
  #values: DimensionValue[] = [];

  /** What one group takes, beside the objects of its values. */
  static bytesOf({ values, measures }: Summary): number {
    return 8 * (GROUP_NUMBERS + MEASURE_NUMBERS * measures.length + values.length);
  }

  push(group: Summary): void {
    this.#numbers.push(group.timeMs, Number(group.overflow), group.count, group.firstMs, group.lastMs);
    for (const stats of group.measures) {
      if (stats === null) this.#numbers.push(0, 0, 0, 0);
      else this.#numbers.push(stats.min, stats.max, stats.sum, stats.count);
    }
    for (const value of group.values) this.#values.push(value);
    this.size++;
  }

  /** Gives up the room that was left for more. */
  trim(): void {
    this.#numbers = this.#numbers.slice();
    this.#values = this.#values.slice();
  }

  *[Symbol.iterator](): Generator<Summary> {
    for (let place = 0; place < this.size; place++) yield this.#at(place);
  }

  #at(place: number): Summary {
    const numbers = this.#numbers;
    const [numbersEach, valuesEach] = [numbers.length / this.size, this.#values.length / this.size];
    const start = place * numbersEach;
    const measures: (Stats | null)[] = [];
    for (let at = start + GROUP_NUMBERS; at < start + numbersEach; at += MEASURE_NUMBERS) {
      const count = numbers[at + 3]!;
      measures.push(count === 0 ? null : { min: numbers[at]!, max: numbers[at + 1]!, sum: numbers[at + 2]!, count });
    }
    return {
      timeMs: numbers[start]!,
      values: this.#values.slice(place * valuesEach, (place + 1) * valuesEach),
      overflow: numbers[start + 1] === 1,
      count: numbers[start + 2]!,
      firstMs: numbers[start + 3]!,
      lastMs: numbers[start + 4]!,
      measures,
    };
  }
}
