import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { peek } from '../chunks.ts';
import { type Chunks, type Findings, InputError, noFindings, SAMPLE_BYTES } from '../input.ts';
import { asUtf8 } from './encoding.ts';

const NEWLINE = 0x0a;
const RETURN = 0x0d;

/** Any text, gzipped or not, as UTF-8 whose lines end in LF or CRLF. */
export async function* readText(bytes: Chunks, encoding?: string, found: Findings = noFindings()): Chunks {
  const text = asUtf8(unzipped(bytes), encoding, found);
  const [head, chunks] = await peek(text, (head) => head.length >= SAMPLE_BYTES || head.includes(NEWLINE));
  const firstLine = head.toString('latin1', 0, Math.min(SAMPLE_BYTES, head.indexOf(NEWLINE) + 1 || head.length));
  if (!/\r[^\r\n]/.test(firstLine)) return yield* chunks;
  for await (const chunk of chunks) yield chunk.map((byte) => (byte === RETURN ? NEWLINE : byte)) as Buffer;
}

async function* unzipped(bytes: Chunks): Chunks {
  const [head, chunks] = await peek(bytes, (head) => head.length >= 2);
  if (head[0] !== 0x1f || head[1] !== 0x8b) return yield* chunks;
  try {
    // A failure reaches the reader through the stream itself.
    yield* pipeline(chunks, createGunzip({ chunkSize: 256 * 1024 }), () => {});
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (!code?.startsWith('Z_')) throw error;
    throw new InputError(`The gzip data is damaged or cut short (${message}). Check the file.`);
  }
}
