/**
 * A storm opens a hundred scanners, each with 24 MiB of WebAssembly memory, and V8 answers those with a full collection
 * every few. So a storm takes over the instances of the one before it. They are the real scanner still.
 */
export function pooled(instantiate) {
  const pool = [];
  let used = 0;
  return {
    instantiate(host) {
      pool[used] ??= {};
      const slot = pool[used++];
      slot.host = host;
      slot.exports ??= instantiate({
        resolveKey: (...args) => slot.host.resolveKey(...args),
        parseNumber: (...args) => slot.host.parseNumber(...args),
      });
      slot.exports.forgetSpellings();
      return slot.exports;
    },
    /** Nothing that was made before may be used afterwards. */
    recycle: () => (used = 0),
  };
}
