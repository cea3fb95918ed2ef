import { enlarged, giveBack } from '../../memory/spare-buffers.ts';

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const POINT = 0x2e;
const ZERO = 0x30;
const BILLION = 1e9;
/** With three decimals, these have at most 15 digits, which a double always gives back. */
const SHORT_MAX = 1e12;
const SHORT_BYTES_MAX = 24;
const BASE64_SLICE_BYTES = 3 * 2 ** 14;

/**
 * Writes JSON as UTF-8, piece by piece. A worker's documents would otherwise spend most of their time as strings that
 * are made only to be joined and encoded.
 */
export class JsonWriter {
  length = 0;
  #bytes = Buffer.from(new ArrayBuffer(256));

  /** Valid until the next write. */
  bytes(): Buffer {
    return this.#bytes.subarray(0, this.length);
  }

  /** Adds JSON that is encoded already. */
  append(json: Uint8Array): void {
    this.#reserve(json.length);
    this.#bytes.set(json, this.length);
    this.length += json.length;
  }

  appendText(json: string): void {
    this.#reserve(Buffer.byteLength(json));
    this.length += this.#bytes.write(json, this.length);
  }

  /** As `JSON.stringify` would. */
  value(value: unknown): void {
    if (typeof value === 'number' && Number.isFinite(value)) this.number(value);
    else if (typeof value !== 'string' || !this.#plainString(value)) this.appendText(JSON.stringify(value));
  }

  /** As `String` would. */
  number(value: number): void {
    const thousandths = Math.round(value * 1000);
    this.#reserve(SHORT_BYTES_MAX);
    if (value >= 0 && Number.isSafeInteger(value)) this.#whole(value);
    else if (value > 0 && value < SHORT_MAX && thousandths / 1000 === value) {
      const whole = Math.floor(value);
      this.#whole(whole);
      this.#bytes[this.length++] = POINT;
      this.#digits((thousandths - 1000 * whole) | 0, 3);
      while (this.#bytes[this.length - 1] === ZERO) this.length--;
    } else this.appendText(String(value));
  }

  /** Adds a string. It is encoded in slices, since each long string would take fresh pages of memory. */
  base64({ buffer, byteOffset, length }: Uint8Array): void {
    const bytes = Buffer.from(buffer, byteOffset, length);
    this.#reserve(2 + 4 * Math.ceil(length / 3));
    this.#bytes[this.length++] = QUOTE;
    for (let at = 0; at < length; at += BASE64_SLICE_BYTES) {
      this.length += this.#bytes.write(bytes.toString('base64', at, at + BASE64_SLICE_BYTES), this.length, 'latin1');
    }
    this.#bytes[this.length++] = QUOTE;
  }

  /** Hands its memory on. Nothing may use its bytes afterwards. */
  release(): void {
    giveBack(this.#bytes);
    this.#bytes = Buffer.from(new ArrayBuffer(256));
    this.length = 0;
  }

  /** Writes nothing and returns false, unless the text is ASCII that needs no escape. */
  #plainString(text: string): boolean {
    this.#reserve(text.length + 2);
    const bytes = this.#bytes;
    let at = this.length;
    bytes[at++] = QUOTE;
    for (let index = 0; index < text.length; index++) {
      const unit = text.charCodeAt(index);
      if (unit < 0x20 || unit > 0x7e || unit === QUOTE || unit === BACKSLASH) return false;
      bytes[at++] = unit;
    }
    bytes[at++] = QUOTE;
    this.length = at;
    return true;
  }

  #whole(value: number): void {
    const low = value % BILLION;
    const high = (value - low) / BILLION;
    if (high > 0) this.#digits(high | 0, 1);
    this.#digits(low | 0, high > 0 ? 9 : 1);
  }

  #digits(value: number, digitsMin: number): void {
    const bytes = this.#bytes;
    let digits = 1;
    for (let limit = 10; digits < 9 && value >= limit; limit *= 10) digits++;
    const start = this.length;
    this.length += Math.max(digits, digitsMin);
    for (let at = this.length - 1, rest = value; at >= start; at--) {
      const tens = (rest / 10) | 0;
      bytes[at] = ZERO + rest - 10 * tens;
      rest = tens;
    }
  }

  #reserve(bytes: number): void {
    while (this.length + bytes > this.#bytes.length) this.#bytes = Buffer.from(enlarged(this.#bytes));
  }
}
