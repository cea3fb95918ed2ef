import { IGNORED_SCOPE, NO_SLOT, Shapes, type Step } from './shapes.ts';
import { ABSENT, ASCII, BOOLEAN, COMPOSITE, INTEGER, NULL, NUMBER, TEXT, Tokens } from './tokens.ts';

/** What a scan returns for a line that it declines. */
export const UNUSUAL = -1;

const DEPTH_MAX = 32;
const EXACT_DIGITS_MAX = 15;
const POWERS_OF_TEN = Float64Array.from({ length: EXACT_DIGITS_MAX + 1 }, (_, power) => Number(`1e${power}`));
const [TRUE, ALSE, NULL_WORD] = ['true', 'alse', 'null'].map((word) => Buffer.from(word).readInt32LE());
const SIMPLE_ESCAPES = Buffer.from('"\\/bfnrt');

const NEWLINE = 0x0a;
const QUOTE = 0x22;
const PLUS = 0x2b;
const COMMA = 0x2c;
const MINUS = 0x2d;
const DOT = 0x2e;
const ZERO = 0x30;
const NINE = 0x39;
const COLON = 0x3a;
const OPEN_LIST = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_LIST = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;

/**
 * Checks a line of JSON where it lies and finds the wanted fields in it, without making an object or a string.
 * It accepts nothing that `JSON.parse` refuses. It declines, besides broken lines, those where a wanted path occurs
 * twice or leads through a list, and those nested very deeply.
 *
 * The private methods take a position and return the one after what they read, or `UNUSUAL`. They may look past the end
 * of the line, since a line is only accepted when its closing brace lies before that.
 */
export class Scanner {
  /** Slot `i` is `paths[i]`. */
  readonly tokens: Tokens;
  readonly #shapes: Shapes;
  #end = 0;
  /** The kind of the value read last. */
  #kind = ABSENT;

  /** `paths` has no repeats. */
  constructor(paths: readonly string[]) {
    this.#shapes = new Shapes(paths);
    this.tokens = new Tokens(this.#shapes.paths.length);
  }

  /** Scans the line at `start`, which ends at a newline or at `end`. Returns where the next one starts, or `UNUSUAL`. */
  scan(bytes: Buffer, start: number, end: number): number {
    this.tokens.reset(bytes);
    this.#end = end;
    let position = this.#skipSpace(bytes, start);
    if (position >= end || bytes[position] !== OPEN_OBJECT) return UNUSUAL;
    position = this.#object(bytes, this.tokens.view, position, this.#shapes.root, 0);
    if (position === UNUSUAL) return UNUSUAL;
    position = this.#skipSpace(bytes, position);
    if (position >= end) return end;
    return bytes[position] === NEWLINE ? position + 1 : UNUSUAL;
  }

  #object(bytes: Buffer, view: DataView, start: number, parent: Step, depth: number): number {
    const { kinds, starts, ends } = this.tokens;
    const end = this.#end;
    let position = start;
    let previous: Step | null = null;
    let step = parent.inner;
    for (;;) {
      if (step === null || position + step.length > end || !step.isAt(view, position)) {
        const next = this.#skipSpace(bytes, previous === null ? position + 1 : position);
        if (next >= end) return UNUSUAL;
        if (bytes[next] === CLOSE_OBJECT) return next + 1;
        if (previous !== null && bytes[next] !== COMMA) return UNUSUAL;
        step = this.#key(bytes, view, position, previous === null ? next : next + 1, parent.innerScope);
        if (step === null) return UNUSUAL;
        if (previous === null) parent.inner = step;
        else previous.next = step;
      }

      const valueStart = this.#skipSpace(bytes, position + step.length);
      if (valueStart >= end) return UNUSUAL;
      const first = bytes[valueStart]!;
      const slot = step.slot;
      if (first === QUOTE) position = this.#string(bytes, view, valueStart);
      else if (first <= NINE) position = this.#number(bytes, valueStart, slot);
      else position = this.#other(bytes, view, valueStart, step, depth);
      if (position === UNUSUAL) return UNUSUAL;
      if (slot !== NO_SLOT) {
        if (kinds[slot] !== ABSENT) return UNUSUAL;
        kinds[slot] = this.#kind;
        starts[slot] = valueStart;
        ends[slot] = position;
      }
      previous = step;
      step = step.next;
    }
  }

  /** Reads a key that was not the predicted one. */
  #key(bytes: Buffer, view: DataView, stepStart: number, position: number, scope: number): Step | null {
    const keyStart = this.#skipSpace(bytes, position);
    if (keyStart >= this.#end || bytes[keyStart] !== QUOTE) return null;
    const keyEnd = this.#string(bytes, view, keyStart);
    if (keyEnd === UNUSUAL) return null;
    const colon = this.#skipSpace(bytes, keyEnd);
    if (colon >= this.#end || bytes[colon] !== COLON) return null;
    return this.#shapes.find(scope, bytes, view, stepStart, colon + 1, keyStart, keyEnd);
  }

  #string(bytes: Buffer, view: DataView, start: number): number {
    const lastWord = this.#end - 4;
    let position = start + 1;
    while (position <= lastWord) {
      // Four bytes at once: the lowest top bit that is set marks the first quote, backslash, control or non-ASCII byte.
      const word = view.getInt32(position, true);
      const marks =
        (((word ^ 0x22222222) - 0x01010101) | ((word ^ 0x5c5c5c5c) - 0x01010101) | (word - 0x20202020) | word) &
        0x80808080;
      if (marks !== 0) {
        position += (31 - Math.clz32(marks & -marks)) >> 3;
        if (bytes[position] !== QUOTE) break;
        this.#kind = ASCII;
        return position + 1;
      }
      position += 4;
    }
    return this.#restOfString(bytes, position);
  }

  #restOfString(bytes: Buffer, start: number): number {
    const end = this.#end;
    this.#kind = ASCII;
    for (let position = start; position < end; position++) {
      const byte = bytes[position]!;
      if (byte === QUOTE) return position + 1;
      if (byte < 0x20) return UNUSUAL;
      if (byte >= 0x80) this.#kind = TEXT;
      if (byte !== BACKSLASH) continue;
      this.#kind = TEXT;
      if (++position >= end) return UNUSUAL;
      if (bytes[position] === 0x75) {
        for (const last = position + 4; position < last; ) {
          if (++position >= end || !isHexDigit(bytes[position]!)) return UNUSUAL;
        }
      } else if (!isSimpleEscape(bytes[position]!)) return UNUSUAL;
    }
    return UNUSUAL;
  }

  #number(bytes: Buffer, start: number, slot: number): number {
    const negative = bytes[start] === MINUS;
    const digitsStart = negative ? start + 1 : start;
    let position = digitsStart;
    let mantissa = 0;
    let byte = bytes[position]!;
    for (; byte >= ZERO && byte <= NINE; byte = bytes[++position]!) mantissa = mantissa * 10 + (byte - ZERO);
    let digits = position - digitsStart;
    if (digits === 0 || (digits > 1 && bytes[digitsStart] === ZERO)) return UNUSUAL;

    let decimals = 0;
    if (byte === DOT) {
      const decimalsStart = ++position;
      for (byte = bytes[position]!; byte >= ZERO && byte <= NINE; byte = bytes[++position]!) {
        mantissa = mantissa * 10 + (byte - ZERO);
      }
      decimals = position - decimalsStart;
      if (decimals === 0) return UNUSUAL;
      digits += decimals;
    }

    if ((byte | 0x20) === 0x65 || digits > EXACT_DIGITS_MAX) return this.#longNumber(bytes, start, position, slot);
    // Both operands are exact, so the one division rounds correctly.
    const magnitude = decimals === 0 ? mantissa : mantissa / POWERS_OF_TEN[decimals]!;
    this.#kind = decimals === 0 && !(negative && mantissa === 0) ? INTEGER : NUMBER;
    if (slot !== NO_SLOT) this.tokens.numbers[slot] = negative ? -magnitude : magnitude;
    return position;
  }

  /** Finishes a number that has an exponent or many digits. */
  #longNumber(bytes: Buffer, start: number, mantissaEnd: number, slot: number): number {
    let position = mantissaEnd;
    if ((bytes[position]! | 0x20) === 0x65) {
      position++;
      if (bytes[position] === PLUS || bytes[position] === MINUS) position++;
      const exponentStart = position;
      while (bytes[position]! >= ZERO && bytes[position]! <= NINE) position++;
      if (position === exponentStart) return UNUSUAL;
    }
    this.#kind = NUMBER;
    if (slot !== NO_SLOT) this.tokens.numbers[slot] = Number(bytes.toString('latin1', start, position));
    return position;
  }

  /** Reads any value but a string or a number. */
  #other(bytes: Buffer, view: DataView, start: number, step: Step, depth: number): number {
    const first = bytes[start];
    if (first === OPEN_OBJECT || first === OPEN_LIST) {
      if (depth >= DEPTH_MAX) return UNUSUAL;
      const position =
        first === OPEN_OBJECT
          ? this.#object(bytes, view, start, step, depth + 1)
          : this.#list(bytes, view, start, step, depth + 1);
      this.#kind = COMPOSITE;
      return position;
    }
    if (start + 5 > this.#end) return UNUSUAL;
    const word = view.getInt32(start, true);
    this.#kind = word === NULL_WORD ? NULL : BOOLEAN;
    if (word === NULL_WORD || word === TRUE) return start + 4;
    return first === 0x66 && view.getInt32(start + 1, true) === ALSE ? start + 5 : UNUSUAL;
  }

  #list(bytes: Buffer, view: DataView, start: number, step: Step, depth: number): number {
    if (step.innerScope !== IGNORED_SCOPE) return UNUSUAL;
    let position = this.#skipSpace(bytes, start + 1);
    if (position < this.#end && bytes[position] === CLOSE_LIST) return position + 1;
    while (position < this.#end) {
      const first = bytes[position]!;
      if (first === QUOTE) position = this.#string(bytes, view, position);
      else if (first <= NINE) position = this.#number(bytes, position, NO_SLOT);
      else position = this.#other(bytes, view, position, step, depth);
      if (position === UNUSUAL) return UNUSUAL;
      position = this.#skipSpace(bytes, position);
      if (bytes[position] === CLOSE_LIST) return position + 1;
      if (bytes[position] !== COMMA) return UNUSUAL;
      position = this.#skipSpace(bytes, position + 1);
    }
    return UNUSUAL;
  }

  /** A newline is no space here: it ends the line. */
  #skipSpace(bytes: Buffer, start: number): number {
    let position = start;
    while (position < this.#end) {
      const byte = bytes[position]!;
      if (byte > 0x20 || (byte !== 0x20 && byte !== 0x09 && byte !== 0x0d)) break;
      position++;
    }
    return position;
  }
}

function isHexDigit(byte: number): boolean {
  return (byte >= ZERO && byte <= NINE) || ((byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x66);
}

function isSimpleEscape(byte: number): boolean {
  for (let index = 0; index < SIMPLE_ESCAPES.length; index++) if (SIMPLE_ESCAPES[index] === byte) return true;
  return false;
}
