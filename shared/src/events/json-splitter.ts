const TAB = 0x09;
const NEWLINE = 0x0a;
const SPACE = 0x20;
const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const OPEN_LIST = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_LIST = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;
const BYTE_ORDER_MARK = Buffer.from('\ufeff');

/** How much of a text `isLineDelimited` looks at. */
export const HEAD_BYTES = 65_536;
/** A larger event is passed on in pieces, which are then refused, so that a stray bracket cannot use up the memory. */
const EVENT_BYTES_MAX = 16 * 2 ** 20;

/** Whether a JSON text that starts like this has one event a line, rather than a list or objects spread over lines. */
export function isLineDelimited(head: Buffer): boolean {
  const text = head.toString('utf8', 0, HEAD_BYTES).trimStart();
  // Something else in brackets, such as `[INFO] started`, may be one bad line above good ones.
  if (text.startsWith('[')) return !/^\[\s*(?:[{\]]|$)/.test(text) && /^[^\n]*[^,[\s]\s*\n\{/.test(text);
  // A spread object goes on after its first line, and a second line that starts a new object is not indented.
  const [first = '', second = ''] = text.split(/(?:\r?\n)+/, 2);
  return !first.startsWith('{') || !/^\s|^["},\]]/.test(second) || isJson(first);
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

export interface SplitEvent {
  /** The event's JSON on one line, without a newline. It has not been checked. */
  readonly bytes: Buffer;
  /** The line on which it starts, from 1. */
  readonly line: number;
}

/**
 * Cuts a stream of JSON text into events: the items of top-level lists, and other top-level values however they are
 * spaced. It only matches brackets and quotes, and every byte that could belong to an event comes out in one.
 */
export class JsonSplitter {
  #line = 1;
  #started = false;
  #inList = false;
  #depth = 0;
  #inString = false;
  #escaped = false;
  /** The last byte outside strings that was no space, and its line. */
  #last = 0;
  #lastLine = 0;
  /** The line on which the unfinished event starts, or 0 between events. */
  #eventLine = 0;
  #pieces: Buffer[] = [];
  #pieceBytes = 0;

  /** The events that end in this chunk. The chunk must not be changed afterwards. */
  push(chunk: Buffer): SplitEvent[] {
    const events: SplitEvent[] = [];
    let start = !this.#started && chunk.subarray(0, 3).equals(BYTE_ORDER_MARK) ? 3 : 0;
    this.#started = true;
    for (let position = start; position < chunk.length; position++) {
      const byte = chunk[position]!;
      if (byte === NEWLINE) {
        this.#line++;
        // No string spans lines, so a missing quote spoils only its own line.
        this.#inString = this.#escaped = false;
      }
      if (this.#inString) {
        this.#inString = this.#escaped || byte !== QUOTE;
        this.#escaped = !this.#escaped && byte === BACKSLASH;
        continue;
      }
      if (byte === OPEN_OBJECT && this.#depth > 0 && this.#line > this.#lastLine && !this.#expectsValue()) {
        // The event above was cut off, and must not swallow the good ones below it.
        events.push(this.#finish(chunk.subarray(start, position)));
        this.#depth = 0;
      }
      if (byte > SPACE) {
        this.#last = byte;
        this.#lastLine = this.#line;
      }
      if (this.#depth === 0) {
        const closesList = this.#inList && byte === CLOSE_LIST;
        if (byte === NEWLINE || byte === COMMA || closesList) {
          if (this.#eventLine !== 0) events.push(this.#finish(chunk.subarray(start, position)));
          if (closesList) this.#inList = false;
          continue;
        }
        if (this.#eventLine === 0) {
          if (byte <= SPACE) continue;
          if (byte === OPEN_LIST && !this.#inList) {
            this.#inList = true;
            continue;
          }
          this.#eventLine = this.#line;
          start = position;
        }
      }
      if (byte === QUOTE) this.#inString = true;
      else if (byte === OPEN_OBJECT || byte === OPEN_LIST) this.#depth++;
      else if ((byte === CLOSE_OBJECT || byte === CLOSE_LIST) && this.#depth > 0 && --this.#depth === 0) {
        events.push(this.#finish(chunk.subarray(start, position + 1)));
      }
    }
    if (this.#eventLine !== 0) {
      this.#pieces.push(chunk.subarray(start));
      this.#pieceBytes += chunk.length - start;
      if (this.#pieceBytes > EVENT_BYTES_MAX) {
        events.push(this.#finish(Buffer.alloc(0)));
        this.#eventLine = this.#line;
      }
    }
    return events;
  }

  /** What is left when the text ends. A list that was never closed gives a broken event, so that the loss is reported. */
  end(): SplitEvent[] {
    if (this.#eventLine !== 0) return [this.#finish(Buffer.alloc(0))];
    return this.#inList ? [{ bytes: Buffer.from('['), line: this.#line }] : [];
  }

  /** At depth 1 the innermost bracket is the event's own, so a comma there is followed by a key. */
  #expectsValue(): boolean {
    return this.#last === COLON || this.#last === OPEN_LIST || (this.#last === COMMA && this.#depth > 1);
  }

  #finish(last: Buffer): SplitEvent {
    const event = { bytes: Buffer.concat([...this.#pieces, last]), line: this.#eventLine };
    // Like a newline, a tab is a space between tokens and a mistake inside a string.
    for (let at = event.bytes.indexOf(NEWLINE); at >= 0; at = event.bytes.indexOf(NEWLINE, at)) event.bytes[at] = TAB;
    this.#pieces = [];
    this.#pieceBytes = 0;
    this.#eventLine = 0;
    return event;
  }
}

/** A whole JSON text as NDJSON, with the line of the text on which each of its lines started, if they differ. */
export function asLines(text: Buffer): { readonly bytes: Buffer; readonly lines?: readonly number[] } {
  if (isLineDelimited(text)) return { bytes: text };
  const splitter = new JsonSplitter();
  const events = splitter.push(text).concat(splitter.end());
  const newline = Buffer.from([NEWLINE]);
  return {
    bytes: Buffer.concat(events.flatMap((event) => [event.bytes, newline])),
    lines: events.map((event) => event.line),
  };
}
