import { type FileHandle, open } from 'node:fs/promises';
import { printable } from '@windrow/shared/tabular/printable';
import { CommandError } from '../command-error.ts';

/** Half of what a request may hold. */
const TAIL_BYTES_MAX = 1024 * 1024;
const NEWLINE = 0x0a;
/** A row starts with its time. */
const ROW_START = /^\{"[^"]+":-?\d/;

/** Where rows go. It remembers the last of them, which tell a feed where to go on. */
export class Output {
  readonly #file: FileHandle | undefined;
  #tail: Buffer[] = [];
  #tailBytes = 0;

  private constructor(file?: FileHandle) {
    this.#file = file;
  }

  /** Standard output, or the end of a file. A last row that was only partly written is removed, and will come again. */
  static async open(path: string | undefined): Promise<Output> {
    if (path === undefined) return new Output();
    const file = await open(path, 'a+').catch((error: Error) => {
      throw new CommandError(`Cannot open --output ${path} (${error.message}).`);
    });
    const { size } = await file.stat();
    const start = Math.max(0, size - TAIL_BYTES_MAX);
    const { buffer } = await file.read(Buffer.alloc(size - start), 0, size - start, start);
    const [first, end] = [start === 0 ? 0 : buffer.indexOf(NEWLINE) + 1, buffer.lastIndexOf(NEWLINE) + 1];
    const output = new Output(file);
    const lines = buffer.toString('utf8', first, end).split('\n').slice(0, -1);
    const torn = buffer.toString('utf8', end);
    const mayBeTorn = lines.length > 0 || (start === 0 && ROW_START.test(torn));
    if (!lines.every(isRow) || (size > 0 && !mayBeTorn)) {
      throw new CommandError(`${path} holds something other than a datafeed's rows. Choose another --output.`);
    }
    if (torn !== '') await file.truncate(start + end);
    output.#remember(lines);
    return output;
  }

  lastRows(): unknown[] {
    return this.#tail.map((line) => JSON.parse(line.toString()));
  }

  /** Resolves once the rows are taken; with `false` if their reader has left. */
  async write(lines: readonly string[]): Promise<boolean> {
    this.#remember(lines);
    // What JSON leaves unescaped, a terminal may obey.
    const text = lines.map((line) => `${printable(line)}\n`).join('');
    if (this.#file === undefined) return new Promise((done) => process.stdout.write(text, (error) => done(!error)));
    await this.#file.appendFile(text).catch((error: Error) => {
      throw new CommandError(`Cannot write to --output (${error.message}). Mend that, and run the command again.`);
    });
    return true;
  }

  async close(): Promise<void> {
    await this.#file?.close();
  }

  #remember(lines: readonly string[]): void {
    for (const line of lines) {
      this.#tail.push(Buffer.from(line));
      this.#tailBytes += this.#tail.at(-1)!.length + 1;
    }
    let dropped = 0;
    while (this.#tailBytes > TAIL_BYTES_MAX && dropped < this.#tail.length - 1) {
      this.#tailBytes -= this.#tail[dropped++]!.length + 1;
    }
    this.#tail = this.#tail.slice(dropped);
  }
}

function isRow(line: string): boolean {
  try {
    return Object.hasOwn(JSON.parse(line), 'doc_count');
  } catch {
    return false;
  }
}
