import { HEAD_BYTES, isLineDelimited, JsonSplitter, type SplitEvent } from '@windrow/shared/events/json-splitter';
import { CommandError } from '../command-error.ts';
import { type Chunks, peek } from './input.ts';

const NEWLINE = Buffer.from('\n');
/** How long the lines of a slow pipe are held for. */
const PAUSE_MS = 500;
const PAUSE = Buffer.alloc(0);

/** The body of one request, as NDJSON. */
export interface Batch {
  readonly body: Buffer;
  /** The line of the file that a line of the body came from. Both count from 1. */
  fileLine(bodyLine: number): number;
}

/** An event that is longer than a request, and is left out rather than held in memory. */
export interface Oversized {
  readonly line: number;
}

/** Cuts a file's text into bodies of `batchBytes`, and at most one chunk or event more. */
export async function* readBatches(name: string, text: Chunks, batchBytes: number): AsyncIterable<Batch | Oversized> {
  // The first lines decide, since a file's name is often wrong and a pipe has none.
  const [head, chunks] = await peek(text, (head) => head.length >= HEAD_BYTES || startsWithEvent(head));
  if (startsWithEvent(head)) return yield* lineBatches(withPauses(chunks), batchBytes);
  requireJson(name, head.toString('utf8', 0, HEAD_BYTES));
  yield* isLineDelimited(head) ? lineBatches(withPauses(chunks), batchBytes) : splitBatches(chunks, batchBytes);
}

function startsWithEvent(head: Buffer): boolean {
  try {
    return JSON.parse(head.toString('utf8', 0, head.indexOf(NEWLINE))).constructor === Object;
  } catch {
    return false;
  }
}

/** Spares the user a refusal for every line of a file that is something else altogether. */
function requireJson(name: string, head: string): void {
  if (!head.includes('\0') && (/^\s*(\[|\{|$)/.test(head) || /^\{/m.test(head))) return;
  const what = head.includes('\0')
    ? 'is neither text nor gzip. Unpack it, or convert it'
    : /^\s*[^\s/].*[,;\t].*\r?\n.*[,;\t]/.test(head)
      ? 'looks like CSV, which Windrow cannot load yet. Convert it'
      : 'does not start with JSON events. Convert it';
  throw new CommandError(`${name} ${what} to NDJSON: one JSON object a line.`);
}

async function* lineBatches(chunks: Chunks, batchBytes: number): AsyncIterable<Batch | Oversized> {
  let held: Buffer[] = [];
  let heldBytes = 0;
  let linesBefore = 0;
  let isSkipping = false;

  const batchOf = (body: Buffer): Batch => {
    const offset = linesBefore;
    for (let at = body.indexOf(0x0a); at >= 0; at = body.indexOf(0x0a, at + 1)) linesBefore++;
    return { body, fileLine: (bodyLine) => offset + bodyLine };
  };

  for await (let chunk of chunks) {
    if (isSkipping) {
      const end = chunk.indexOf(NEWLINE);
      if (end < 0) continue;
      isSkipping = false;
      chunk = chunk.subarray(end + 1);
    }
    held.push(chunk);
    heldBytes += chunk.length;
    if (heldBytes < batchBytes && chunk !== PAUSE) continue;

    const bytes = Buffer.concat(held);
    const end = bytes.lastIndexOf(NEWLINE) + 1;
    if (end > 0) yield batchOf(bytes.subarray(0, end));
    isSkipping = bytes.length - end >= batchBytes;
    if (isSkipping) yield { line: ++linesBefore };
    held = isSkipping ? [] : [bytes.subarray(end)];
    heldBytes = held[0]?.length ?? 0;
  }
  if (heldBytes > 0) yield batchOf(Buffer.concat(held));
}

async function* splitBatches(chunks: Chunks, batchBytes: number): AsyncIterable<Batch | Oversized> {
  let held: SplitEvent[] = [];
  let heldBytes = 0;
  for await (const events of splitEvents(chunks)) {
    for (const event of events) {
      if (event.bytes.length >= batchBytes) {
        yield { line: event.line };
        continue;
      }
      held.push(event);
      heldBytes += event.bytes.length + NEWLINE.length;
      if (heldBytes < batchBytes) continue;
      yield joined(held);
      held = [];
      heldBytes = 0;
    }
  }
  if (held.length > 0) yield joined(held);
}

async function* splitEvents(chunks: Chunks): AsyncIterable<SplitEvent[]> {
  const splitter = new JsonSplitter();
  for await (const chunk of chunks) yield splitter.push(chunk);
  yield splitter.end();
}

function joined(events: readonly SplitEvent[]): Batch {
  const lines = events.map(({ line }) => line);
  return { body: Buffer.concat(events.flatMap(({ bytes }) => [bytes, NEWLINE])), fileLine: (line) => lines[line - 1]! };
}

/** Adds a `PAUSE` at most once in `PAUSE_MS`, when it has to wait, so that `tail -f` gets its lines through. */
async function* withPauses(chunks: Chunks): Chunks {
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
