const NEWLINE = 0x0a;
const SPACE = 0x20;
const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const BACKSLASH = 0x5c;
export const OPEN_LIST = 0x5b;
const CLOSE_LIST = 0x5d;
export const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;
const KEY_BYTES_MAX = 1024;
const DEPTH_MAX = 64;

/** `at` is the position, in the chunk being walked, of the byte that causes the step. */
export type Step =
  | { readonly kind: 'value'; readonly path: string; readonly at: number; readonly line: number }
  /**
   * `end` closes an outermost object, and `cut` gives up one whose line ended too soon, where the next begins.
   * After `broken`, no step can be trusted.
   */
  | { readonly kind: 'list_end' | 'end' | 'cut' | 'broken'; readonly at: number; readonly line: number };

/**
 * Which unfinished objects of one line are given up when the next line opens another: none, those after whose end JSON
 * can have no value, or all, for a text that is known to have an object on each line.
 */
export type Cuts = 'none' | 'certain' | 'all';

/** Follows the keys of JSON objects through a stream of chunks, and steps over lists. */
export class Walker {
  line = 1;
  /** The current key of each open object. */
  readonly #keys: string[] = [];
  #listDepth = 0;
  #inString = false;
  #escaped = false;
  #afterColon = false;
  #text: number[] = [];
  readonly #cuts: Cuts;
  /** The line on which the outermost object starts, until something of it is seen on a later line. */
  #onlyLine = 0;
  /** The last byte outside strings that was no space. */
  #last = 0;

  constructor(cuts: Cuts = 'none') {
    this.#cuts = cuts;
  }

  get isInObject(): boolean {
    return this.#keys.length > 0;
  }

  *walk(chunk: Buffer): Iterable<Step> {
    for (let at = this.#skip(chunk, 0); at < chunk.length; at = this.#skip(chunk, at + 1)) {
      const byte = chunk[at]!;
      const { line } = this;
      if (this.#followsCut(byte)) {
        yield { kind: 'cut', at, line: this.#onlyLine };
        [this.#keys.length, this.#listDepth, this.#afterColon] = [0, 0, false];
      }
      this.#see(byte);
      if (this.#cuts !== 'none' && !this.isInObject) this.#onlyLine = line;
      if (this.#listDepth > 0) {
        this.#listDepth = 0;
        yield { kind: byte === CLOSE_LIST ? 'list_end' : 'broken', at, line };
        continue;
      }
      const isValue = this.#afterColon;
      this.#afterColon = byte === COLON;
      if (isValue) yield { kind: 'value', path: this.#keys.join('.'), at, line };
      const opens = byte === OPEN_OBJECT || byte === OPEN_LIST;
      const isMisplaced = this.isInObject ? opens && !isValue : byte !== OPEN_OBJECT;
      if (isMisplaced || this.#keys.length > DEPTH_MAX) return yield { kind: 'broken', at, line };

      if (byte === QUOTE) [this.#inString, this.#text] = [true, []];
      else if (byte === COLON) this.#keys[this.#keys.length - 1] = keyOf(this.#text);
      else if (byte === OPEN_LIST) this.#listDepth = 1;
      else if (byte === OPEN_OBJECT) this.#keys.push('');
      else if (byte === CLOSE_OBJECT) {
        this.#keys.pop();
        if (!this.isInObject) yield { kind: 'end', at, line };
      }
    }
  }

  /** The next position that is not a space, nor inside a string or a list. */
  #skip(chunk: Buffer, from: number): number {
    for (let at = from; at < chunk.length; at++) {
      const byte = chunk[at]!;
      if (byte === NEWLINE) {
        this.line++;
        this.#inString = this.#escaped = false;
      } else if (this.#inString) {
        this.#inString = this.#escaped || byte !== QUOTE;
        this.#escaped = !this.#escaped && byte === BACKSLASH;
        if (this.#listDepth === 0 && this.#inString && this.#text.length < KEY_BYTES_MAX) this.#text.push(byte);
      } else if (this.#listDepth === 0) {
        if (byte > SPACE) return at;
      } else if (byte > SPACE) {
        const closes = byte === CLOSE_LIST || byte === CLOSE_OBJECT;
        if (closes ? this.#listDepth === 1 : this.#followsCut(byte)) return at;
        this.#see(byte);
        if (byte === QUOTE) this.#inString = true;
        else if (byte === OPEN_LIST || byte === OPEN_OBJECT) this.#listDepth++;
        else if (closes) this.#listDepth--;
      }
    }
    return chunk.length;
  }

  #see(byte: number): void {
    this.#last = byte;
    if (this.line !== this.#onlyLine) this.#onlyLine = 0;
  }

  /** Whether this opens an object below an unfinished one that is to be given up. */
  #followsCut(byte: number): boolean {
    if (byte !== OPEN_OBJECT || this.#onlyLine === 0 || this.#onlyLine === this.line || !this.isInObject) return false;
    return this.#cuts === 'all' || (this.#last !== COMMA && this.#last !== COLON && this.#last !== OPEN_LIST);
  }
}

function keyOf(bytes: readonly number[]): string {
  const text = Buffer.from(bytes).toString();
  try {
    return JSON.parse(`"${text}"`);
  } catch {
    return text;
  }
}
