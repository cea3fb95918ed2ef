import { isUtf8 } from 'node:buffer';
import type { SplitEvent } from '../events/json-splitter.ts';
import type { Batch, Chunks, Unread } from './input.ts';

// Where a batch ends depends only on the text, and never on its chunks, so the same input gives the same batches.

const NEWLINE = Buffer.from('\n');
/** How long the lines of a slow pipe are held for. */
const PAUSE_MS = 500;
export const PAUSE = Buffer.alloc(0);
/** Among events, what a `PAUSE` is among chunks: it ends the batch. */
export const FLUSH: readonly never[] = [];

export type Parts = AsyncIterable<Batch | Unread>;
/** Events and what was left out between them, in order, some at a time. */
export type Events = AsyncIterable<readonly (SplitEvent | Unread)[]>;

/** Cuts NDJSON at line ends, without looking into the lines. */
export async function* lineBatches(chunks: Chunks, batchBytes: number): Parts {
  let held: Buffer[] = [];
  let heldBytes = 0;
  let linesBefore = 0;
  let isSkipping = false;
  const heldText = (): Buffer => (held.length === 1 ? held[0]! : Buffer.concat(held));

  for await (const chunk of chunks) {
    if (chunk.length > 0) held.push(chunk);
    heldBytes += chunk.length;
    if (heldBytes < batchBytes && chunk !== PAUSE && !isSkipping) continue;

    let rest = heldText();
    do {
      if (isSkipping) {
        const end = rest.indexOf(NEWLINE);
        isSkipping = end < 0;
        rest = rest.subarray(isSkipping ? rest.length : end + 1);
        continue;
      }
      const body = rest.subarray(0, rest.subarray(0, batchBytes).lastIndexOf(NEWLINE) + 1);
      isSkipping = body.length === 0 && rest.length >= batchBytes;
      if (isSkipping) yield oversized(++linesBefore, batchBytes);
      if (body.length > 0) yield batchOf(body, linesBefore);
      for (let at = body.indexOf(0x0a); at >= 0; at = body.indexOf(0x0a, at + 1)) linesBefore++;
      rest = rest.subarray(body.length);
    } while (rest.length >= batchBytes);
    held = [rest];
    heldBytes = rest.length;
  }
  if (heldBytes > 0) yield batchOf(heldText(), linesBefore);
}

export async function* eventBatches(groups: Events, batchBytes: number): Parts {
  let held: Buffer[] = [];
  let lines: number[] = [];
  let heldBytes = 0;
  const close = (): Batch => {
    const batch = joined(held, lines);
    [held, lines, heldBytes] = [[], [], 0];
    return batch;
  };
  for await (const events of groups) {
    if (events === FLUSH && heldBytes > 0) yield close();
    for (const event of events) {
      if ('code' in event) yield event;
      else if (event.bytes.length >= batchBytes) yield oversized(event.line, batchBytes);
      else {
        if (heldBytes + event.bytes.length >= batchBytes) yield close();
        held.push(event.bytes, NEWLINE);
        lines.push(event.line);
        heldBytes += event.bytes.length + NEWLINE.length;
      }
    }
  }
  if (heldBytes > 0) yield close();
}

/** Of lines that follow one another in the input. */
export function batchOf(body: Buffer, linesBefore: number): Batch {
  return { body, fileLine: (line) => linesBefore + line };
}

function joined(pieces: readonly Buffer[], lines: readonly number[]): Batch {
  return { body: Buffer.concat(pieces), lines, fileLine: (line) => lines[line - 1]! };
}

export function oversized(line: number, bytesMax: number): Unread {
  const remedy = 'Shorten it, or if it holds a list of events, name that in input.events.';
  const message = `The event is longer than ${bytesMax / 1e6} MB. ${remedy}`;
  return { line, code: 'too_large', message, bytes: Buffer.alloc(0) };
}

/** Refuses the lines that are not UTF-8, and leaves blank lines in their place. */
export async function* withoutMixedEncodings(parts: Parts): Parts {
  const message =
    'The text mixes UTF-8 with another encoding, so this line could be misread. ' +
    'Save it all as UTF-8, or set input.encoding, such as utf-8 or windows-1252.';
  for await (const part of parts) {
    if ('code' in part || isUtf8(part.body)) {
      yield part;
      continue;
    }
    const kept: Buffer[] = [];
    for (let start = 0, end = 0; start < part.body.length; start = end) {
      end = part.body.indexOf(NEWLINE, start) + 1 || part.body.length;
      const bytes = part.body.subarray(start, end);
      const isSound = isUtf8(bytes);
      kept.push(isSound ? bytes : NEWLINE);
      if (!isSound) yield { line: part.fileLine(kept.length), code: 'bad_encoding', message, bytes };
    }
    yield { ...part, body: Buffer.concat(kept) };
  }
}

/** Adds a `PAUSE` at most once in `PAUSE_MS`, when it has to wait, so that `tail -f` gets its lines through. */
export async function* withPauses(chunks: Chunks): Chunks {
  let onDue = (): void => {};
  const ticker = setInterval(() => onDue(), PAUSE_MS);
  const iterator = chunks[Symbol.asyncIterator]();
  try {
    for (;;) {
      const next = iterator.next();
      const due = new Promise<undefined>((resolve) => {
        onDue = () => resolve(undefined);
      });
      if ((await Promise.race([next, due])) === undefined) yield PAUSE;
      const { done, value } = await next;
      if (done) return;
      yield value;
    }
  } finally {
    clearInterval(ticker);
  }
}
