import { checksOf, conditionField } from '../definition/checks.ts';
import type { Admission, Check, RollupDefinition, SketchDefinition } from '../definition/definition.ts';
import { EvaluationError } from '../expression/derive.ts';
import { COUNT_MAX } from '../store/store.ts';
import { holdsBrokenText, markBrokenText, notUtf8 } from './broken-text.ts';
import { type Computation, type DerivedField, derivedField, hiddenColumns } from './computed.ts';
import { checkField } from './field-check.ts';
import { UnclearName } from './field-names.ts';
import { nearestKey } from './field-sightings.ts';
import { isObject, parseJson } from './plain-json.ts';
import { DOC_COUNT, toDocCount } from './pre-aggregated.ts';
import { type Refusal, shown } from './refusal.ts';
import type { Run, RunColumn } from './run.ts';
import { Scanner } from './scanner.ts';
import type { SeriesIndex } from './series-index.ts';
import { isWorkedOut, Slots } from './slots.ts';
import { Spellings } from './spellings.ts';
import { TimeReader } from './time-reader.ts';
import { canonicalKinds, type Tokens } from './tokens.ts';

const NEWLINE = 0x0a;
/** After a run that found nothing, this many lines are read singly: a line that ends a run is scanned twice. */
const RUN_PAUSE_LINES = 8;

/**
 * Reads events line by line and judges them. Ingest and the rollup workers both use it, so they refuse the same events.
 * Once `read` has accepted an event, each of its fields is in its slot of `tokens`, and is valid.
 */
export class EventReader {
  readonly tokens: Tokens;
  readonly slots: Slots;
  readonly spellings: Spellings;
  /** The slots of the rollup's measures, in the order of `columnsOf`. */
  readonly measureSlots: Int32Array;
  /** Where the line after the one just read starts. */
  next = 0;
  /** How many events the one just accepted stands for. */
  events = 1;
  /** Why the line just read was not accepted; `null` if it was blank, or the rollup's `where` leaves it out. */
  refusal: Refusal | null = null;

  readonly #scanner: Scanner;
  readonly #time: TimeReader;
  readonly #timeField: string | undefined;
  readonly #futureMsMax: number;
  readonly #checks: readonly { readonly field: Check; readonly slot: number }[];
  readonly #derived: readonly DerivedField[];
  readonly #whereSlot: number | undefined;
  readonly #computations: readonly Computation[];
  /** For how many more lines no run is tried. */
  #runPause: number;
  #bytes: Buffer = Buffer.alloc(0);

  constructor(definition: RollupDefinition, admission: Admission) {
    const checks = checksOf([definition], admission.checks);
    const slots = new Slots(definition.time, checks);
    const hidden = hiddenColumns(definition, slots);
    const dimensions = [
      ...definition.dimensions.map((field) => ({ slot: slots.of(field), type: field.type })),
      ...hidden.dimensions,
    ];
    const spelled = dimensions.map((dimension) => dimension.slot);
    const measured = [...definition.measures.map((field) => slots.of(field)), ...hidden.measures];
    const columns = [
      ...measured.map((slot) => ({ slot, hashedKinds: 0 })),
      ...(definition.sketches ?? []).map((sketch) => sketchColumn(sketch, slots)),
    ];
    this.#scanner = new Scanner(
      slots.wanted,
      spelled,
      columns.filter((column) => column !== null),
    );
    this.tokens = this.#scanner.tokens;
    this.slots = slots;
    this.spellings = new Spellings(
      this.#scanner,
      dimensions,
      spelled.filter((slot) => slots.wanted[slot]!.path === null),
    );
    this.measureSlots = Int32Array.from(measured);
    this.#time = new TimeReader(definition.time, this.#scanner);
    this.#timeField = definition.time.arrival ? undefined : definition.time.field;
    this.#futureMsMax = admission.futureMsMax;
    this.#checks = checks.filter((field) => !isWorkedOut(field)).map((field) => ({ field, slot: slots.of(field) }));
    this.#derived = checks.filter(isWorkedOut).map((field) => derivedField(field, definition.time, slots, this.tokens));
    this.#whereSlot = definition.where && slots.of(conditionField(definition.where));
    this.#computations = hidden.computations;
    const computes = this.#derived.length > 0 || this.#computations.length > 0;
    this.#runPause = computes || columns.includes(null) || !this.#time.isScanned ? Number.POSITIVE_INFINITY : 0;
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
    const tokens = this.tokens;
    this.next = this.#scanner.scan(start, end);
    if (!tokens.scanned && !this.#parse(start, end)) return false;

    this.#time.read(recordMs);
    const { timeMs } = tokens;
    if (Number.isNaN(timeMs)) return this.#refuse(this.#timeRefusal(start));
    if (timeMs > recordMs + this.#futureMsMax && recordMs > 0) return this.#refuse(tooFarAhead(timeMs, recordMs));
    this.events = 1;
    if ((!tokens.scanned || this.#scanner.doubtful) && !this.#check()) return false;
    return (this.#derived.length === 0 && this.#computations.length === 0) || this.#compute();
  }

  /**
   * Reads from `start` for as long as the events are plain and from `fromMs` on. With an index, each has its series, or
   * `UNKNOWN_SERIES` for a new spelling; `read` can take its line again without harm to the run. The run's columns are
   * the measures and then the sketches. `null` leaves the next line to `read`.
   */
  readRun(start: number, end: number, recordMs: number, fromMs: number, index: SeriesIndex | null): Run | null {
    if (this.#runPause > 0) {
      this.#runPause--;
      return null;
    }
    const scanner = this.#scanner;
    scanner.runTimes[0] = fromMs;
    scanner.runTimes[1] = recordMs > 0 ? recordMs + this.#futureMsMax : Number.POSITIVE_INFINITY;
    if (!scanner.scanRun(start, end, index === null ? -1 : index.id)) {
      this.#runPause = RUN_PAUSE_LINES;
      return null;
    }
    if (scanner.run.next < end) this.#runPause = 1;
    return scanner.run;
  }

  #timeRefusal(start: number): Refusal {
    const { code, message } = this.#time.refusal();
    if (code !== 'missing_time' || this.#timeField === undefined) return { code, message };
    const nearest = nearestKey(this.#bytes.toString('utf8', start, this.next), this.#timeField);
    return { code, message: nearest === undefined ? message : `${message} Did you mean ${shown(nearest)}?` };
  }

  #check(): boolean {
    for (const { field, slot } of this.#checks) {
      const message = checkField(field, this.tokens, slot);
      if (message !== undefined) return this.#refuse({ code: 'bad_value', message });
    }
    const docCount = this.tokens.value(this.slots.docCount);
    this.events = toDocCount(docCount) ?? 0;
    if (this.events > 0) return true;
    const message = `"${DOC_COUNT}" is ${shown(docCount)}, but must be a whole number from 1 to ${COUNT_MAX}.`;
    return this.#refuse({ code: 'bad_value', message });
  }

  #compute(): boolean {
    const tokens = this.tokens;
    for (const { field, slot, evaluate } of this.#derived) {
      let message: string | undefined;
      try {
        tokens.set(slot, evaluate());
        message = checkField(field, tokens, slot);
      } catch (error) {
        if (!(error instanceof EvaluationError)) throw error;
        message = `${JSON.stringify(field.name)} cannot be worked out: ${error.message}`;
      }
      if (message !== undefined) return this.#refuse({ code: 'bad_value', message });
    }
    if (this.#whereSlot !== undefined && tokens.value(this.#whereSlot) !== true) return this.#refuse(null);
    for (const compute of this.#computations) compute(tokens);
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
    try {
      return this.#fillSlots(event, markBrokenText(this.#bytes.subarray(start, this.next), line));
    } catch (error) {
      if (!(error instanceof UnclearName)) throw error;
      return this.#refuse({ code: 'bad_value', message: error.message });
    }
  }

  #fillSlots(event: object, marked: unknown): boolean {
    const { names } = this.#scanner;
    for (const [slot, { path }] of this.slots.wanted.entries()) {
      if (path === null) continue;
      const value = names.valueAt(event, path);
      if (marked !== undefined && holdsBrokenText(value, names.valueAt(marked, path))) {
        return this.#refuse(notUtf8(path, value));
      }
      this.tokens.set(slot, value);
    }
    return true;
  }

  #refuse(refusal: Refusal | null): false {
    this.refusal = refusal;
    return false;
  }
}

/** `null` if the scanner cannot work out what the sketch takes. */
function sketchColumn({ kind, field }: SketchDefinition, slots: Slots): RunColumn | null {
  const hashedKinds = kind === 'distinct' ? canonicalKinds(field.type) : 0;
  return kind === 'first_last' || (kind === 'distinct' && hashedKinds === 0)
    ? null
    : { slot: slots.of(field), hashedKinds };
}

function tooFarAhead(timeMs: number, recordMs: number): Refusal {
  const [time, sent] = [timeMs, recordMs].map((ms) => new Date(ms).toISOString());
  return {
    code: 'future_time',
    message: `The event's time, ${time}, is too far after it was sent, ${sent}. Check the producer's clock and unit, or raise time.max_future.`,
  };
}
