import { LogError, type LogRecord, RECORD_BYTES_MAX } from './log.ts';

/** Just under Kafka's default limit on a record batch. Both logs apply it, so that they take the same records. */
export const STORED_RECORD_BYTES_MAX = 1_040_000;
const QUEUED_BYTES_MAX = 64 * 1024 * 1024;
/** At least what either log spends on framing one record, or one header. */
const FRAMING_BYTES = 24;

interface Append {
  readonly records: readonly LogRecord[];
  readonly sizes: readonly number[];
  /** How many of the records have been handed to a write. */
  taken: number;
  resolve(): void;
  reject(error: unknown): void;
}

/** Keeps one write in flight for a partition. Appends that arrive meanwhile share the next write, in order. */
export class AppendQueue {
  readonly #place: string;
  readonly #writeBytesMax: number;
  readonly #write: (records: readonly LogRecord[]) => Promise<void>;
  readonly #waiting: Append[] = [];
  #queuedBytes = 0;
  #draining: Promise<void> | undefined;

  constructor(place: string, writeBytesMax: number, write: (records: readonly LogRecord[]) => Promise<void>) {
    this.#place = place;
    this.#writeBytesMax = writeBytesMax;
    this.#write = write;
  }

  async append(records: readonly LogRecord[]): Promise<void> {
    if (records.length === 0) return;
    const sizes = records.map(storedBytes);
    const excessive = sizes.find((size) => size > STORED_RECORD_BYTES_MAX);
    if (excessive !== undefined) {
      throw new LogError(
        'too_large',
        `A record of ${excessive} bytes is too large for ${this.#place}. Keep values within ${RECORD_BYTES_MAX} bytes.`,
      );
    }
    if (this.#queuedBytes >= QUEUED_BYTES_MAX) {
      throw new LogError('busy', `${this.#queuedBytes} bytes are waiting to be written to ${this.#place}. Retry soon.`);
    }
    for (const size of sizes) this.#queuedBytes += size;
    await new Promise<void>((resolve, reject) => {
      this.#waiting.push({ records, sizes, taken: 0, resolve, reject });
      this.#draining ??= this.#drain();
    });
  }

  /** Resolves once every append so far has been answered. */
  async settled(): Promise<void> {
    await this.#draining;
  }

  async #drain(): Promise<void> {
    do {
      const { records, bytes, completed } = this.#nextWrite();
      try {
        await this.#write(records);
        this.#queuedBytes -= bytes;
        for (const append of this.#waiting.splice(0, completed)) append.resolve();
      } catch (error) {
        // Those behind would meet the same fault, each after a deadline of its own, so they are told now.
        this.#queuedBytes = 0;
        for (const append of this.#waiting.splice(0)) append.reject(error);
      }
    } while (this.#waiting.length > 0);
    this.#draining = undefined;
  }

  #nextWrite(): { records: LogRecord[]; bytes: number; completed: number } {
    const write = { records: [] as LogRecord[], bytes: 0, completed: 0 };
    for (const append of this.#waiting) {
      for (; append.taken < append.records.length; append.taken++) {
        const size = append.sizes[append.taken]!;
        if (write.bytes > 0 && write.bytes + size > this.#writeBytesMax) return write;
        write.records.push(append.records[append.taken]!);
        write.bytes += size;
      }
      write.completed++;
    }
    return write;
  }
}

function storedBytes({ value, headers = {} }: LogRecord): number {
  let bytes = FRAMING_BYTES + value.length;
  for (const [name, text] of Object.entries(headers)) {
    bytes += FRAMING_BYTES + Buffer.byteLength(name) + Buffer.byteLength(text);
  }
  return bytes;
}
