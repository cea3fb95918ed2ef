import { mkdir, realpath } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { StoreError } from '../store.ts';

const IN_MEMORY = ':memory:';

const OPTIONS = {
  autoinstall_known_extensions: 'false',
  autoload_known_extensions: 'false',
  // Larger sorts and groupings spill into a folder beside the file.
  memory_limit: '512MB',
  // Each thread needs memory of its own, which on a large machine would leave none under the limit.
  threads: String(Math.min(4, availableParallelism())),
};

/** DuckDB's file lock is held by the process, so it would let this process open a file twice and corrupt it. */
const openPaths = new Set<string>();

/** One DuckDB file. Writes take turns, so they never conflict; each read sees one snapshot and waits for nobody. */
export class Database {
  readonly path: string;
  readonly #instance: DuckDBInstance;
  readonly #writer: DuckDBConnection;
  readonly #readers = new Set<DuckDBConnection>();
  #lastWrite: Promise<unknown> = Promise.resolve();
  #closing: Promise<void> | undefined;

  private constructor(path: string, instance: DuckDBInstance, writer: DuckDBConnection) {
    this.path = path;
    this.#instance = instance;
    this.#writer = writer;
  }

  static async open(requestedPath: string): Promise<Database> {
    const path = requestedPath === IN_MEMORY ? IN_MEMORY : await claim(requestedPath);
    try {
      const instance = await DuckDBInstance.create(path, OPTIONS);
      return new Database(path, instance, await instance.connect());
    } catch (error) {
      openPaths.delete(path);
      throw storeErrorOf(error, path);
    }
  }

  /** Runs `work` as one transaction, which is on disk when this resolves. */
  async write<Result>(work: (connection: DuckDBConnection) => Promise<Result>): Promise<Result> {
    this.#checkOpen();
    const result = this.#lastWrite.then(async () => {
      try {
        await this.#writer.run('BEGIN');
        const value = await work(this.#writer);
        await this.#writer.run('COMMIT');
        return value;
      } catch (error) {
        // A failed commit has rolled back already, and the first error is the one that explains.
        await this.#writer.run('ROLLBACK').catch(() => {});
        throw storeErrorOf(error, this.path);
      }
    });
    this.#lastWrite = result.catch(() => {});
    return result;
  }

  async read<Result>(work: (connection: DuckDBConnection) => Promise<Result>): Promise<Result> {
    let result: Result | undefined;
    for await (const value of this.pages(async function* (connection) {
      yield await work(connection);
    })) {
      result = value;
    }
    return result as Result;
  }

  async *pages<Page>(
    work: (connection: DuckDBConnection) => AsyncIterable<Page>,
    signal?: AbortSignal,
  ): AsyncGenerator<Page> {
    let connection: DuckDBConnection | undefined;
    const interrupt = (): void => connection?.interrupt();
    signal?.addEventListener('abort', interrupt);
    try {
      this.#checkOpen();
      connection = await this.#instance.connect();
      this.#readers.add(connection);
      await connection.run('BEGIN');
      this.#checkOpen(signal);
      for await (const page of work(connection)) {
        this.#checkOpen(signal);
        yield page;
        this.#checkOpen(signal);
      }
    } catch (error) {
      this.#checkOpen(signal);
      throw storeErrorOf(error, this.path);
    } finally {
      signal?.removeEventListener('abort', interrupt);
      if (connection !== undefined) this.#readers.delete(connection);
      connection?.closeSync();
    }
  }

  /** Lets accepted writes finish, and makes reads in progress reject. */
  close(): Promise<void> {
    this.#closing ??= this.#lastWrite.then(() => {
      for (const reader of this.#readers) reader.interrupt();
      this.#writer.closeSync();
      this.#instance.closeSync();
      openPaths.delete(this.path);
    });
    return this.#closing;
  }

  #checkOpen(signal?: AbortSignal): void {
    if (signal?.aborted) {
      throw new StoreError('unavailable', 'The read of the store was aborted.', { cause: signal.reason });
    }
    if (this.#closing !== undefined) throw new StoreError('unavailable', `The store ${this.path} has been closed.`);
  }
}

async function claim(requestedPath: string): Promise<string> {
  let path: string;
  try {
    await mkdir(dirname(requestedPath), { recursive: true });
    path = join(await realpath(dirname(requestedPath)), basename(requestedPath));
  } catch (cause) {
    const message = `The folder of the store ${requestedPath} cannot be made: ${(cause as Error).message}. Choose another with --data.`;
    throw new StoreError('blocked', message, { cause });
  }
  if (openPaths.has(path)) throw inUse(path, 'this process');
  openPaths.add(path);
  return path;
}

function inUse(path: string, holder: string, cause?: unknown): StoreError {
  return new StoreError(
    'blocked',
    `The store ${path} is in use by ${holder}. The embedded store serves one process: stop that one, choose another folder with --data, or use --elasticsearch.`,
    { cause },
  );
}

function storeErrorOf(cause: unknown, path: string): StoreError {
  if (cause instanceof StoreError) return cause;
  const reason = cause instanceof Error ? cause.message : String(cause);
  if (/Could not set lock on file|File is already open in/.test(reason)) {
    const pid = /PID (\d+)/.exec(reason)?.[1];
    return inUse(path, pid === undefined ? 'another process' : `another process (${pid})`, cause);
  }
  if (/No space left|File too large|quota exceeded/i.test(reason)) {
    // After a failed checkpoint, DuckDB refuses everything until the file is opened again.
    const remedy = /FATAL/.test(reason) ? 'Free some space, and restart Windrow.' : 'Free some space.';
    return new StoreError('blocked', `The disk of the store ${path} is full (${reason}). ${remedy}`, { cause });
  }
  const failure = /IO Error|FATAL Error/.test(reason) ? 'blocked' : 'unavailable';
  return new StoreError(failure, `The store ${path} failed: ${reason}`, { cause });
}
