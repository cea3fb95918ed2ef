import { mkdir, open, readFile, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';

/** After a crash the file has either its old content or its new content. One call at a time for each path. */
export async function replaceFile(path: string, content: Buffer | string): Promise<void> {
  const draft = `${path}.draft`;
  try {
    const file = await open(draft, 'w');
    try {
      await file.writeFile(content);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true });
    throw error;
  }
  await syncFolder(dirname(path));
}

/** Makes the folder and its missing parents, and syncs the entries that name them. `path` is absolute. */
export async function makeFolder(path: string): Promise<void> {
  const firstMade = (await mkdir(path, { recursive: true })) ?? path;
  for (let made = path; made.length >= firstMade.length && made !== dirname(made); made = dirname(made)) {
    await syncFolder(dirname(made));
  }
}

export async function syncFolder(path: string): Promise<void> {
  // Windows has no way to sync a folder.
  if (process.platform === 'win32') return;
  const folder = await open(path, 'r');
  try {
    await folder.sync();
  } finally {
    await folder.close();
  }
}

export async function readIfPresent(path: string): Promise<string | undefined> {
  try {
    return await readFile(path, 'utf8');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}
