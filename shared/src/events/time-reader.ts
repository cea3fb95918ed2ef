import type { TimeDefinition } from '../definition/definition.ts';
import { localToInstant } from '../time/civil.ts';
import { EPOCH_UNITS } from '../time/epoch.ts';
import { EVENT_MS_MAX, type TimeParser, timeParser } from '../time/parse-time.ts';
import { timeRemedy } from '../time/unclear-time.ts';
import { type Refusal, shown } from './refusal.ts';
import type { Scanner } from './scanner.ts';
import { TIME_SLOT } from './slots.ts';
import { ASCII, INTEGER } from './tokens.ts';
import { isBlank } from './values.ts';

/** Reads event times. `timeParser` defines the result; this adds short cuts for whole epochs and scanned ISO times. */
export class TimeReader {
  /** Whether the time read last was the scanner's own. */
  wasScanned = false;
  readonly #definition: TimeDefinition;
  readonly #scanner: Scanner;
  readonly #parse: TimeParser;
  readonly #toInstant: (localMs: number) => number;
  readonly #takesIso: boolean;
  /** The whole numbers that are surely milliseconds, and surely seconds: from, and up to. */
  readonly #millis: readonly [number, number];
  readonly #seconds: readonly [number, number];

  constructor(definition: TimeDefinition, scanner: Scanner) {
    const { format, zone } = definition;
    this.#definition = definition;
    this.#scanner = scanner;
    this.#parse = timeParser(format, zone);
    this.#toInstant = localToInstant(zone);
    this.#takesIso = format === null || EPOCH_UNITS.has(format);
    this.#millis = format === null ? [2.1e11, 1e14] : [0, format === 'epoch_millis' ? EVENT_MS_MAX : 0];
    this.#seconds = format === null ? [1e8, 1e11] : [0, format === 'epoch_second' ? 1e11 : 0];
  }

  /** Sets `timeMs` of the scanner's tokens: epoch milliseconds, or `NaN`. `recordMs` is the timestamp of the record. */
  read(recordMs: number): void {
    const { tokens } = this.#scanner;
    const scanned = tokens.kinds[TIME_SLOT] === ASCII && this.#takesIso && !Number.isNaN(tokens.timeMs);
    this.wasScanned = scanned && !this.#scanner.timeIsLocal;
    if (!scanned) tokens.timeMs = this.#readOther(recordMs);
    else if (this.#scanner.timeIsLocal) tokens.timeMs = this.#toInstant(tokens.timeMs);
  }

  #readOther(recordMs: number): number {
    if (this.#definition.arrival) return recordMs > 0 && recordMs <= EVENT_MS_MAX ? Math.floor(recordMs) : Number.NaN;
    const { tokens } = this.#scanner;
    if (tokens.kinds[TIME_SLOT] === INTEGER) {
      const number = tokens.numbers[TIME_SLOT]!;
      if (number >= this.#millis[0] && number < this.#millis[1]) return number;
      if (number >= this.#seconds[0] && number < this.#seconds[1]) return number * 1000;
    }
    return this.#parse(tokens.value(TIME_SLOT));
  }

  /** Why `read` gave `NaN`. */
  refusal(): Refusal {
    if (this.#definition.arrival) {
      const message =
        'The stream uses arrival time, and this record has no valid timestamp. Have its producer set one, or set message.timestamp.type=LogAppendTime on the topic.';
      return { code: 'missing_time', message };
    }
    const value = this.#scanner.tokens.value(TIME_SLOT);
    const { field, format } = this.#definition;
    if (value === undefined || value === null || isBlank(value)) {
      return {
        code: 'missing_time',
        message: `The event has no ${JSON.stringify(field)}. Add it, or set the stream's time to the field that holds the time.`,
      };
    }
    const remedy = timeRemedy(value, 'time.format', format);
    return { code: 'bad_time', message: `${JSON.stringify(field)} is ${shown(value)}, which is not a time. ${remedy}` };
  }
}
