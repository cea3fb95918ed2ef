import { rmSync } from 'node:fs';
import { mkdtemp, open, rm, symlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { atMost } from '../chunks.ts';
import { type Chunks, InputError } from '../input.ts';

const COPY_BYTES_MAX = 16 * 2 ** 30;
const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Those in use. While there are any, the stop signals are listened for. */
const folders = new Set<string>();

/** A temporary file, for a format whose index lies at its end. */
export interface Scratch {
  /** Its name is plain, since DuckDB takes some characters for a pattern. */
  readonly path: string;
  remove(): Promise<void>;
}

/** Holds the chunks, or stands for `original` if they are that file's bytes. */
export async function scratchOf(chunks: Chunks, original: string | undefined): Promise<Scratch> {
  const folder = await mkdtemp(join(tmpdir(), 'windrow-input-')).catch(noRoom);
  if (folders.size === 0) for (const signal of STOP_SIGNALS) process.on(signal, removeAllAndStop);
  folders.add(folder);
  const scratch = { path: join(folder, 'input'), remove: () => remove(folder) };
  try {
    // Windows lets only some users make links.
    const isLinked =
      original !== undefined &&
      (await symlink(resolve(original), scratch.path).then(
        () => true,
        () => false,
      ));
    if (!isLinked) await copy(chunks, scratch.path);
    return scratch;
  } catch (error) {
    await scratch.remove();
    throw error;
  }
}

async function remove(folder: string): Promise<void> {
  await rm(folder, { recursive: true, force: true });
  folders.delete(folder);
  if (folders.size === 0) for (const signal of STOP_SIGNALS) process.off(signal, removeAllAndStop);
}

/** A signal ends a command at once, past every `finally`. A service listens for it too, and finishes its requests. */
function removeAllAndStop(signal: NodeJS.Signals): void {
  if (process.listenerCount(signal) > 1) return;
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
  process.off(signal, removeAllAndStop);
  process.kill(process.pid, signal);
}

async function copy(chunks: Chunks, path: string): Promise<void> {
  const tooLarge = `From a pipe or an archive, zip, xlsx and Parquet may have ${COPY_BYTES_MAX / 2 ** 30} GiB. Give it as a file of its own.`;
  const file = await open(path, 'w').catch(noRoom);
  try {
    for await (const chunk of atMost(chunks, COPY_BYTES_MAX, tooLarge)) await file.appendFile(chunk).catch(noRoom);
  } finally {
    await file.close();
  }
}

function noRoom({ code }: NodeJS.ErrnoException): never {
  throw new InputError(
    `This format is read through a temporary file, which cannot be written (${code}). Set TMPDIR to a folder with room.`,
  );
}
