import type { OnReadOpts } from 'node:net';

const SIZE_BYTES = 4;
const INITIAL_BYTES = 4096;
/** Above any reply to a fetch, so that a peer which is not a broker cannot have its greeting read as a size. */
const REPLY_BYTES_MAX = 256 * 2 ** 20;

/**
 * Has a socket read each of a broker's replies straight into one buffer, which the next reply overwrites. Left to
 * themselves, Node allocates a buffer for every 64 kB and kafkajs copies them all together.
 * Only for a connection with one request in flight.
 */
export function intoOneBuffer(onReply: (reply: Buffer) => void, onFault: (error: Error) => void): OnReadOpts {
  let buffer = Buffer.allocUnsafeSlow(INITIAL_BYTES);
  let filled = 0;
  return {
    buffer: () => buffer.subarray(filled),
    callback(bytes) {
      filled += bytes;
      if (filled < SIZE_BYTES) return true;
      const size = SIZE_BYTES + buffer.readUInt32BE(0);
      if (size > REPLY_BYTES_MAX || filled > size) {
        filled = 0;
        onFault(new Error('what it sent is not a Kafka reply'));
      } else if (filled === size) {
        filled = 0;
        onReply(buffer.subarray(0, size));
      } else if (size > buffer.length) {
        const larger = Buffer.allocUnsafeSlow(Math.ceil(1.25 * size));
        buffer.copy(larger, 0, 0, filled);
        buffer = larger;
      }
      return true;
    },
  };
}
