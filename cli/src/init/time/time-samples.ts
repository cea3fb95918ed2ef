const VALUES_MAX = 4096;
const TIME_CHARACTERS_MAX = 80;

interface Sample {
  values: unknown[];
  seen: number;
  stride: number;
  last: unknown;
}

/** For each field, values from all over the file: what settles a format may come only near its end. */
export class TimeSamples {
  readonly #samples = new Map<string, Sample>();

  add(path: string, value: unknown): void {
    if (value === null || value === '') return;
    const sample = this.#samples.get(path) ?? { values: [], seen: 0, stride: 1, last: undefined };
    if (sample.seen === 0) this.#samples.set(path, sample);
    const isLarge = typeof value === 'object' || (typeof value === 'string' && value.length > TIME_CHARACTERS_MAX);
    sample.last = isLarge ? '…' : value;
    if (sample.seen++ % sample.stride !== 0 || sample.values.push(sample.last) < VALUES_MAX) return;
    sample.values = sample.values.filter((_, index) => index % 2 === 0);
    sample.stride *= 2;
  }

  of(path: string): unknown[] {
    const sample = this.#samples.get(path);
    return sample === undefined ? [] : sample.stride === 1 ? sample.values : [...sample.values, sample.last];
  }
}
