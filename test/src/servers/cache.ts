import { existsSync } from 'node:fs';
import { chmod, lstat, mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { lock } from 'proper-lockfile';

const LOCK_WAIT_SECONDS_MAX = 600;

/**
 * The folder `name` in the cache, made by `fill` on first use. A folder appears whole or not at all, and one process
 * fills at a time, because Maven's local repository is not safe for two.
 */
export async function cachedFolder(name: string, fill: (folder: string) => Promise<void>): Promise<string> {
  const root = await cacheRoot();
  const folder = join(root, name);
  if (existsSync(folder)) return folder;

  const release = await lock(root, {
    lockfilePath: join(root, 'lock'),
    stale: 30_000,
    retries: { retries: LOCK_WAIT_SECONDS_MAX, factor: 1, minTimeout: 1000 },
  });
  const draft = await mkdtemp(`${folder}.draft-`);
  try {
    if (!existsSync(folder)) {
      await fill(draft);
      await chmod(draft, 0o755);
      await rename(draft, folder);
    }
    return folder;
  } finally {
    await rm(draft, { recursive: true, force: true });
    await release();
  }
}

async function cacheRoot(): Promise<string> {
  const { uid } = userInfo();
  const root = process.env.WINDROW_TEST_CACHE ?? join(tmpdir(), `windrow-cache-${uid}`);
  await mkdir(root, { recursive: true, mode: 0o755 });
  // Programs are run from here, and anyone can make a folder of this name in the temporary directory.
  if ((await lstat(root)).uid !== uid) {
    throw new Error(`${root} belongs to another user. Remove it, or set WINDROW_TEST_CACHE to a folder of your own.`);
  }
  return root;
}
