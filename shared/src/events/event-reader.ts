import type { Admission, FieldDefinition, RollupDefinition } from '../definition/definition.ts';
import { isObject, parseJson, valueAt } from './plain-json.ts';
import { type Refusal, shown } from './refusal.ts';
import { Scanner, UNUSUAL } from './scanner.ts';
import { type DimensionSlot, SeriesIndex, UNKNOWN_SERIES } from './series-index.ts';
import { TimeReader } from './time-reader.ts';
import { ABSENT, ASCII, BOOLEAN, DECIMAL, INTEGER, LONG_NUMBER, NULL, TEXT, type Tokens } from './tokens.ts';
import { EXPECTED, KEYWORD_BYTES_MAX, LIST_VALUES_MAX, MAGNITUDE_MAX, toScalars } from './values.ts';

const NEWLINE = 0x0a;
/** A token this short is a valid keyword even if each of its bytes becomes a three-byte replacement character. */
const SURE_TOKEN_BYTES_MAX = KEYWORD_BYTES_MAX / 4;

/** By type, a bit for each kind of token that is valid without a closer look. */
const SURELY_VALID: Readonly<Record<FieldDefinition['type'], number>> = {
  keyword: (1 << BOOLEAN) | (1 << INTEGER) | (1 << DECIMAL) | (1 << ASCII) | (1 << TEXT),
  integer: 1 << INTEGER,
  double: (1 << INTEGER) | (1 << DECIMAL),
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
  readonly #checks: readonly (FieldDefinition & { readonly slot: number })[];
  readonly #dimensions: readonly DimensionSlot[];
  #bytes: Buffer = Buffer.alloc(0);
  /** Whether the scanner read the last line, and not `JSON.parse`. */
  #scanned = false;
  #indexes = 0;

  constructor({ time, dimensions, measures }: RollupDefinition, { checks: others, futureMsMax }: Admission) {
    const fields = [...dimensions, ...measures, ...others];
    const checks = [...new Map(fields.map((field) => [`${field.type} ${field.from}`, field])).values()];
    this.#paths = [...new Set([time.field, ...checks.map((field) => field.from)])];
    this.#checks = checks.map((field) => ({ ...field, slot: this.slotOf(field) }));
    this.#dimensions = dimensions.map((field) => ({ slot: this.slotOf(field), type: field.type }));
    const sureKinds = (path: string): number =>
      checks.reduce((kinds, { from, type }) => (from === path ? kinds & SURELY_VALID[type] : kinds), -1) |
      (1 << ABSENT) |
      (1 << NULL);
    this.#scanner = new Scanner(
      this.#paths.map((path) => ({ path, sureKinds: sureKinds(path) })),
      this.#dimensions.map((dimension) => dimension.slot),
    );
    this.tokens = this.#scanner.tokens;
    this.#time = new TimeReader(time, this.#scanner);
    this.#futureMsMax = futureMsMax;
  }

  /** The memory spent on finding series quickly. */
  get spellingBytes(): number {
    return this.#scanner.spellings.spellingBytes();
  }

  slotOf(field: FieldDefinition): number {
    return this.#paths.indexOf(field.from);
  }

  /** An empty index for `seriesIn`. Earlier ones stay usable. */
  newSeriesIndex(): SeriesIndex {
    this.#scanner.spellings.forgetSpellings();
    return new SeriesIndex(this.#indexes++, this.#dimensions);
  }

  /** Sets the buffer to read. Call it again whenever the buffer's contents have changed. */
  open(bytes: Buffer): void {
    this.#bytes = bytes;
    this.#scanner.open(bytes);
  }

  /**
   * Reads the line at `start`, which ends at a newline or at `end`, and returns whether it is an event that counts.
   * `recordMs` is the timestamp of the record that holds it: the clock plays no part, so a replay judges alike.
   */
  read(start: number, end: number, recordMs: number): boolean {
    this.next = this.#scanner.scan(start, end);
    this.#scanned = this.next !== UNUSUAL;
    if (!this.#scanned && !this.#parse(start, end)) return false;

    const timeMs = this.#time.read();
    if (Number.isNaN(timeMs)) return this.#refuse(this.#time.refusal());
    if (timeMs > recordMs + this.#futureMsMax && recordMs > 0) return this.#refuse(tooFarAhead(timeMs, recordMs));
    this.timeMs = timeMs;
    return (this.#scanned && !this.#scanner.doubtful) || this.#checkAll();
  }

  /**
   * The series of the event just accepted. One that is new is added if `add` is set, and is otherwise `UNKNOWN_SERIES`.
   *
   * Decoding an event's dimensions costs more than all the rest of it. So each *spelling*, their raw bytes, is decoded
   * once and then found again by its hash. `200` and `"200"` are two spellings that lead to one series.
   */
  seriesIn(index: SeriesIndex, add: boolean): number {
    const { spellings } = this.#scanner;
    const known = this.#scanned ? spellings.findSpelling(index.id) : UNKNOWN_SERIES;
    if (known !== UNKNOWN_SERIES) return known;
    const series = index.find(this.tokens, add);
    if (this.#scanned && series !== UNKNOWN_SERIES) spellings.addSpelling(index.id, series);
    return series;
  }

  #checkAll(): boolean {
    const tokens = this.tokens;
    for (const field of this.#checks) {
      const { slot, type } = field;
      const kind = tokens.kinds[slot]!;
      // Doubles of 17 digits are common enough to be spared the decoding.
      const sure =
        kind === LONG_NUMBER
          ? type === 'double' && Math.abs(tokens.numbers[slot]!) <= MAGNITUDE_MAX
          : kind <= NULL || ((SURELY_VALID[type] >> kind) & 1 && tokens.size(slot) <= SURE_TOKEN_BYTES_MAX);
      if (!sure && !this.#check(field, tokens.value(slot))) return false;
    }
    return true;
  }

  #parse(start: number, end: number): boolean {
    const newline = this.#bytes.subarray(start, end).indexOf(NEWLINE);
    this.next = newline < 0 ? end : start + newline + 1;
    // Trimming also takes off a byte-order mark.
    const line = this.#bytes.toString('utf8', start, this.next).trim();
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
