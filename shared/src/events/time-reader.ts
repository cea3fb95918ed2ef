import type { TimeDefinition } from '../definition/definition.ts';
import { localToInstant } from '../time/civil.ts';
import { EPOCH_UNITS } from '../time/epoch.ts';
import { EVENT_MS_MAX, type TimeParser, timeParser } from '../time/parse-time.ts';
import { type Refusal, shown } from './refusal.ts';
import type { Scanner } from './scanner.ts';
import { TIME_SLOT } from './slots.ts';
import { ASCII, INTEGER } from './tokens.ts';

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
    this.#millis = format === null ? [1e11, 1e14] : [0, format === 'epoch_millis' ? EVENT_MS_MAX : 0];
    this.#seconds = format === null ? [1e8, 1e11] : [0, format === 'epoch_second' ? 1e11 : 0];
  }

  /** Sets `timeMs` of the scanner's tokens: epoch milliseconds, or `NaN`. */
  read(): void {
    const { tokens } = this.#scanner;
    const scanned = tokens.kinds[TIME_SLOT] === ASCII && this.#takesIso && !Number.isNaN(tokens.timeMs);
    this.wasScanned = scanned && !this.#scanner.timeIsLocal;
    if (!scanned) tokens.timeMs = this.#readOther();
    else if (this.#scanner.timeIsLocal) tokens.timeMs = this.#toInstant(tokens.timeMs);
  }

  #readOther(): number {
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
    const value = this.#scanner.tokens.value(TIME_SLOT);
    const { field, format } = this.#definition;
    if (value === undefined || value === null || value === '') {
      return {
        code: 'missing_time',
        message: `The event has no ${JSON.stringify(field)}. Add it, or set the stream's time to the field that holds the time.`,
      };
    }
    let remedy = `It does not fit the stream's time.format, ${JSON.stringify(format)}, or lies outside the years 1000 to 8999.`;
    if (format === null) {
      remedy = /^-?\d{1,8}(?:\.\d+)?$/.test(typeof value === 'object' ? '' : String(value))
        ? 'A number this small has no clear unit. Set time.format to epoch_second, epoch_millis or a pattern such as yyyyMMdd.'
        : 'Send ISO 8601 or an epoch in the years 1000 to 8999, or set time.format to a pattern.';
    }
    return { code: 'bad_time', message: `${JSON.stringify(field)} is ${shown(value)}, which is not a time. ${remedy}` };
  }
}
