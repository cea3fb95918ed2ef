import type { Admission, FieldDefinition, RollupDefinition } from '../definition/definition.ts';
import { isObject, parseJson, valueAt } from './plain-json.ts';
import { type Refusal, shown } from './refusal.ts';
import { Scanner, UNUSUAL } from './scanner.ts';
import { TimeReader } from './time-reader.ts';
import { ABSENT, ASCII, BOOLEAN, INTEGER, NULL, NUMBER, TEXT, type Tokens } from './tokens.ts';
import { EXPECTED, KEYWORD_BYTES_MAX, LIST_VALUES_MAX, toScalars } from './values.ts';

const NEWLINE = 0x0a;
const TIME_SLOT = 0;
/** A shorter token is a valid keyword even if each of its bytes becomes a three-byte replacement character. */
const SAFE_TOKEN_BYTES = Math.floor(KEYWORD_BYTES_MAX / 3);

/** By type, a bit for each kind of token that is valid without a closer look. */
const SURELY_VALID: Readonly<Record<FieldDefinition['type'], number>> = {
  keyword: (1 << BOOLEAN) | (1 << INTEGER) | (1 << ASCII) | (1 << TEXT),
  integer: 1 << INTEGER,
  double: 1 << INTEGER,
  boolean: 1 << BOOLEAN,
  date: 0,
  ip: 0,
};

/**
 * Reads events line by line and judges them. Ingest and the rollup workers both use it, so they refuse the same events.
 * Once `read` has accepted an event, `toScalars` succeeds on each of its checked fields.
 */
export class EventReader {
  readonly tokens: Tokens;
  /** Where the line after the one just read starts. */
  next = 0;
  /** The time of the event just accepted. */
  timeMs = Number.NaN;
  /** Why the line just read was not accepted; `null` if it was only blank. */
  refusal: Refusal | null = null;

  readonly #paths: readonly string[];
  readonly #scanner: Scanner;
  readonly #time: TimeReader;
  readonly #futureMsMax: number;
  readonly #checks: readonly FieldDefinition[];
  readonly #checkSlots: Int32Array;
  readonly #checkKinds: Int32Array;

  constructor({ time, dimensions, measures }: RollupDefinition, { checks: others, futureMsMax }: Admission) {
    const fields = [...dimensions, ...measures, ...others];
    const checks = [...new Map(fields.map((field) => [`${field.type} ${field.from}`, field])).values()];
    this.#paths = [...new Set([time.field, ...checks.map((field) => field.from)])];
    this.#scanner = new Scanner(this.#paths);
    this.tokens = this.#scanner.tokens;
    this.#time = new TimeReader(time);
    this.#futureMsMax = futureMsMax;
    this.#checks = checks;
    this.#checkSlots = Int32Array.from(checks, (field) => this.slotOf(field));
    this.#checkKinds = Int32Array.from(checks, (field) => SURELY_VALID[field.type] | (1 << ABSENT) | (1 << NULL));
  }

  slotOf(field: FieldDefinition): number {
    return this.#paths.indexOf(field.from);
  }

  /**
   * Reads the line at `start`, which ends at a newline or at `end`, and returns whether it is an event that counts.
   * `recordMs` is the timestamp of the record that holds it: the clock plays no part, so a replay judges alike.
   */
  read(bytes: Buffer, start: number, end: number, recordMs: number): boolean {
    this.next = this.#scanner.scan(bytes, start, end);
    if (this.next === UNUSUAL && !this.#parse(bytes, start, end)) return false;

    const tokens = this.tokens;
    const timeMs = this.#time.read(tokens, TIME_SLOT);
    if (Number.isNaN(timeMs)) return this.#refuse(this.#time.refusal(tokens.value(TIME_SLOT)));
    if (timeMs > recordMs + this.#futureMsMax && recordMs > 0) return this.#refuse(tooFarAhead(timeMs, recordMs));
    this.timeMs = timeMs;

    const slots = this.#checkSlots;
    for (let index = 0; index < slots.length; index++) {
      const slot = slots[index]!;
      const kind = tokens.kinds[slot]!;
      const surelyValid =
        kind === NUMBER
          ? this.#checks[index]!.type === 'double' && Math.abs(tokens.numbers[slot]!) < 1e100
          : (this.#checkKinds[index]! >> kind) & 1 &&
            (kind < ASCII || tokens.ends[slot]! - tokens.starts[slot]! < SAFE_TOKEN_BYTES);
      if (!surelyValid && !this.#check(this.#checks[index]!, tokens.value(slot))) return false;
    }
    return true;
  }

  #parse(bytes: Buffer, start: number, end: number): boolean {
    const newline = bytes.subarray(start, end).indexOf(NEWLINE);
    this.next = newline < 0 ? end : start + newline + 1;
    // Trimming also takes off a byte-order mark.
    const line = bytes.toString('utf8', start, this.next).trim();
    if (line === '') return this.#refuse(null);
    let event: unknown;
    try {
      event = parseJson(line);
    } catch (error) {
      const message = `This is not valid JSON: ${(error as Error).message.toWellFormed()}. Send one JSON object a line.`;
      return this.#refuse({ code: 'bad_json', message });
    }
    if (!isObject(event)) {
      return this.#refuse({
        code: 'not_an_object',
        message: `An event is a JSON object, and this is ${shown(event)}.`,
      });
    }
    for (const [slot, path] of this.#paths.entries()) this.tokens.set(slot, valueAt(event, path));
    return true;
  }

  #check({ from, type }: FieldDefinition, value: unknown): boolean {
    const count = toScalars(type, value)?.length;
    if (count !== undefined && count <= LIST_VALUES_MAX) return true;
    const fault =
      count === undefined
        ? `is ${shown(value)}, but must be ${EXPECTED[type]}. Correct the event, or the field's type in the settings.`
        : `lists ${count} values, and the limit is ${LIST_VALUES_MAX}. Spread them over several events.`;
    return this.#refuse({ code: 'bad_value', message: `${JSON.stringify(from)} ${fault}` });
  }

  #refuse(refusal: Refusal | null): false {
    this.refusal = refusal;
    return false;
  }
}

function tooFarAhead(timeMs: number, recordMs: number): Refusal {
  const [time, sent] = [timeMs, recordMs].map((ms) => new Date(ms).toISOString());
  return {
    code: 'future_time',
    message: `The event's time, ${time}, is too far after it was sent, ${sent}. Check the producer's clock and unit, or raise time.max_future.`,
  };
}
