import type { TimeDefinition } from '../definition/definition.ts';
import { EPOCH_UNITS } from '../time/epoch.ts';
import { EVENT_MS_MAX, type TimeParser, timeParser } from '../time/parse-time.ts';
import { type Refusal, shown } from './refusal.ts';
import { ASCII, INTEGER, type Tokens } from './tokens.ts';

const ZERO = 0x30;
const COLON = 0x3a;
const DOT = 0x2e;
/** `2026-01-01T00:00` */
const MINUTE_LENGTH = 16;
/** `+01:00` */
const SUFFIX_LENGTH_MAX = 6;
/** Since then every zone's offset has been whole minutes, and has changed on the minute. */
const WHOLE_MINUTES_SINCE_MS = Date.UTC(1973, 0, 1);

/**
 * Reads event times from tokens. `timeParser` defines the result; this adds short cuts for whole epochs, and for an
 * ISO time that differs from the last one only in its seconds.
 */
export class TimeReader {
  readonly #definition: TimeDefinition;
  readonly #parse: TimeParser;
  readonly #takesIso: boolean;
  /** The whole numbers that are surely milliseconds, and surely seconds: from, and up to. */
  readonly #millis: readonly [number, number];
  readonly #seconds: readonly [number, number];
  /** The last ISO time that was parsed in full: its minute as bytes and as an instant, and what followed its seconds. */
  readonly #minuteWords = new Int32Array(MINUTE_LENGTH / 4);
  #minuteMs = Number.NaN;
  #suffix = Number.NaN;

  constructor(definition: TimeDefinition) {
    const { format, zone } = definition;
    this.#definition = definition;
    this.#parse = timeParser(format, zone);
    this.#takesIso = format === null || EPOCH_UNITS.has(format);
    this.#millis = format === null ? [1e11, 1e14] : [0, format === 'epoch_millis' ? EVENT_MS_MAX : 0];
    this.#seconds = format === null ? [1e8, 1e11] : [0, format === 'epoch_second' ? 1e11 : 0];
  }

  /** Epoch milliseconds, or `NaN`. */
  read(tokens: Tokens, slot: number): number {
    const kind = tokens.kinds[slot];
    if (kind === ASCII && this.#takesIso) return this.#readIso(tokens, slot);
    if (kind === INTEGER) {
      const number = tokens.numbers[slot]!;
      if (number >= this.#millis[0] && number < this.#millis[1]) return number;
      if (number >= this.#seconds[0] && number < this.#seconds[1]) return number * 1000;
    }
    return this.#parse(tokens.value(slot));
  }

  /** Why `read` gave `NaN` for this value. */
  refusal(value: unknown): Refusal {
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

  #readIso(tokens: Tokens, slot: number): number {
    const { bytes, view } = tokens;
    const start = tokens.starts[slot]! + 1;
    const end = tokens.ends[slot]! - 1;
    let position = start + MINUTE_LENGTH;
    if (position + 3 > end || bytes[position] !== COLON) return this.#parse(tokens.value(slot));
    const tens = bytes[position + 1]! - ZERO;
    const ones = bytes[position + 2]! - ZERO;
    let withinMinuteMs = tens >= 0 && tens <= 5 && ones >= 0 && ones <= 9 ? (tens * 10 + ones) * 1000 : Number.NaN;
    position += 3;

    if (bytes[position] === DOT) {
      const fractionStart = ++position;
      // The closing quote ends this loop at the latest.
      for (let digit = bytes[position]! - ZERO; digit >= 0 && digit <= 9; digit = bytes[++position]! - ZERO) {
        const place = position - fractionStart;
        if (place < 3) withinMinuteMs += digit * (place === 0 ? 100 : place === 1 ? 10 : 1);
      }
      if (position === fractionStart || position > fractionStart + 9) withinMinuteMs = Number.NaN;
    }
    // A comma would start a fraction that was not read here.
    let suffix = end - position <= SUFFIX_LENGTH_MAX && bytes[position] !== 0x2c ? 0 : Number.NaN;
    for (; position < end; position++) suffix = suffix * 128 + bytes[position]!;

    const words = this.#minuteWords;
    if (
      suffix === this.#suffix &&
      withinMinuteMs >= 0 &&
      view.getInt32(start + 12, true) === words[3] &&
      view.getInt32(start + 8, true) === words[2] &&
      view.getInt32(start + 4, true) === words[1] &&
      view.getInt32(start, true) === words[0]
    ) {
      return this.#minuteMs + withinMinuteMs;
    }

    const timeMs = this.#parse(tokens.value(slot));
    if (timeMs >= WHOLE_MINUTES_SINCE_MS && withinMinuteMs >= 0 && bytes[start + 13] === COLON) {
      for (let index = 0; index < words.length; index++) words[index] = view.getInt32(start + 4 * index, true);
      this.#minuteMs = timeMs - withinMinuteMs;
      this.#suffix = suffix;
    }
    return timeMs;
  }
}
