import { type FileHandle, open } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { hostname } from 'node:os';
import { join } from 'node:path';

/** Whether the file could be locked. The lock lasts until the file is closed. */
export function tryLock(file: FileHandle): boolean {
  const native = createRequire(import.meta.url)('fs-native-extensions') as { tryLock(fd: number): boolean };
  return native.tryLock(file.fd);
}

/**
 * Holds the folder until the returned file is closed. The lock is the kernel's, so it ends with the process however
 * that dies. The process id in the file serves only the message.
 */
export async function lockFolder(folder: string): Promise<FileHandle> {
  const file = await open(join(folder, 'lock'), 'a+');
  try {
    if (!tryLock(file)) {
      const holder = (await file.readFile('utf8').catch(() => '')) || 'another process';
      throw new Error(
        `The log in ${folder} is in use by ${holder}. Stop that process, or choose another folder with --data.`,
      );
    }
  } catch (error) {
    await file.close();
    throw error;
  }
  // A full disk must not prevent opening, because opening is what lets old segments go.
  await file
    .truncate(0)
    .then(() => file.write(`process ${process.pid} on ${hostname()}`))
    .catch(() => {});
  return file;
}
