// Runs the bundle with the bytecode that the build saved, which Node cannot do for a module by itself.
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';

export const BUNDLE = new URL('../dist/bundle/windrow.js', import.meta.url);
const CACHE = new URL('windrow.cache', BUNDLE);
const SEAL_BYTES = 32;

/** Without a sound cache, as under another Node than the build's, it compiles the source and only starts later. */
export function loadBundle() {
  const source = readFileSync(BUNDLE);
  // V8 checks no more of the source than its length, and trusts the bytecode.
  const sealOf = (bytecode) =>
    createHash('sha256')
      .update(`${process.version} ${process.platform} ${process.arch}`)
      .update(source)
      .update(bytecode)
      .digest();
  const cache = readCache();
  const bytecode = cache.subarray(SEAL_BYTES);
  const cachedData = sealOf(bytecode).equals(cache.subarray(0, SEAL_BYTES)) ? bytecode : undefined;
  const script = new Script(source.toString('latin1'), { filename: fileURLToPath(BUNDLE), cachedData });
  const module = { exports: {} };
  script.runInThisContext()(module, createRequire(BUNDLE), BUNDLE.href);
  return {
    exports: module.exports,
    isCached: script.cachedDataRejected === false,
    /** Saves the bytecode of every function that has run so far. */
    saveCache() {
      const compiled = script.createCachedData();
      writeFileSync(CACHE, Buffer.concat([sealOf(compiled), compiled]));
    },
  };
}

function readCache() {
  try {
    return readFileSync(CACHE);
  } catch {
    return Buffer.alloc(0);
  }
}
