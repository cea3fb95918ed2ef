import { HEAD_BYTES, isLineDelimited, JsonSplitter } from '../events/json-splitter.ts';
import { recogniseLog } from '../formats/logs/log-formats.ts';
import { isLogFormat, type LogFormatName } from '../formats/record-format.ts';
import { isObject } from '../json/plain-json.ts';
import { eventBatches, lineBatches, type Parts, withoutMixedEncodings, withPauses } from './batches.ts';
import { peek } from './chunks.ts';
import { type Chunks, type Findings, InputError, type InputRules, noFindings, SAMPLE_BYTES } from './input.ts';
import { listedWrappersEvents, splitEvents, wrappedEvents } from './json/json-events.ts';
import { findWrapper, hasWrapperPerLine, listsWrappers } from './json/wrapper.ts';
import { logEvents } from './log-events.ts';
import { type Content, type UnpackOptions, unpack } from './packing/unpack.ts';
import { tableEvents } from './table/table.ts';
import { isUtf8Name } from './text/encoding.ts';
import { plainText } from './text/read-text.ts';

export const BATCH_BYTES = 4_000_000;
/** An object or a list at the start, or an object at the start of a later line, since the first may be broken. */
const JSON_START = /^\s*(?:\{|\[\s*(?:[{[\]"\d]|$)|$)|\n\{\s*"[^"]/;
const COMMENTED_JSON = /^(?:(?:\/[/*]|#|```)[^\n]*\n\s*)+(?:\{|\[\s*\{)/;

export interface ReadOptions extends UnpackOptions {
  /** The most that a batch holds. A longer event is left out. */
  readonly batchBytes?: number;
  /** Filled in as the input is read. */
  readonly found?: Findings;
  /** The input may pause, so lines of NDJSON or of a log do not wait for a full batch. Batches then depend on timing. */
  readonly isLive?: boolean;
  /** Hears what share of a Parquet file has been read, which the bytes that were taken do not tell. */
  readonly onProgress?: (share: number) => void;
}

type Reading = Required<Omit<ReadOptions, keyof UnpackOptions>>;

/**
 * Turns bytes in any supported format and encoding into batches of NDJSON, in constant memory. The same bytes and rules
 * give the same parts, however the bytes are cut into chunks. Throws an `InputError`.
 */
export function readInput(bytes: Chunks, rules: InputRules = {}, options: ReadOptions = {}): Parts {
  const { batchBytes = BATCH_BYTES, found = noFindings(), isLive = false, onProgress = () => {} } = options;
  return unpack(bytes, options, (content) => contentParts(content, rules, { batchBytes, found, isLive, onProgress }));
}

async function* contentParts(content: Content, rules: InputRules, reading: Reading): Parts {
  const { batchBytes, found, onProgress } = reading;
  switch (content.kind) {
    case 'parquet': {
      const { parquetParts } = await import('./parquet/parquet.ts');
      return yield* parquetParts(content.path, { batchBytes, checkSize: content.checkSize, onProgress });
    }
    case 'xlsx': {
      const { xlsxEvents } = await import('./xlsx/xlsx-events.ts');
      return yield* eventBatches(xlsxEvents(content.archive, rules, found), batchBytes);
    }
    case 'text': {
      const parts = textParts(plainText(content.bytes, rules.encoding, found), rules, reading);
      return yield* isUtf8Name(rules.encoding) ? parts : withoutMixedEncodings(parts);
    }
  }
}

async function* textParts(text: Chunks, rules: InputRules, { batchBytes, found, isLive }: Reading): Parts {
  const isTable = rules.format === 'csv' || rules.format === 'tsv';
  const startsWithEvent = (head: Buffer): boolean => {
    const line = head.subarray(0, head.subarray(0, SAMPLE_BYTES).indexOf('\n') + 1);
    return (rules.format ?? 'json') === 'json' && isJsonObject(line) && !mayWrap(line, rules);
  };
  const isLiveLog = (head: Buffer): boolean => isLive && head.at(-1) === 0x0a && logFormatOf(head, rules) !== undefined;
  // The content decides, since a file's name is often wrong and a pipe has none.
  const [head, chunks] = await peek(
    text,
    (head) => head.length >= SAMPLE_BYTES || startsWithEvent(head) || isLiveLog(head),
  );
  const sample = head.subarray(0, SAMPLE_BYTES);
  const paced = (): Chunks => (isLive ? withPauses(chunks) : chunks);
  const lines = (): Parts => lineBatches(paced(), batchBytes);
  found.format = 'json';
  if (startsWithEvent(sample)) return yield* lines();

  const log = logFormatOf(sample, rules);
  if (log !== undefined) {
    found.format = log;
    return yield* eventBatches(logEvents(paced(), log, rules), batchBytes);
  }
  const start = sample.toString('latin1', 0, HEAD_BYTES);
  if (rules.format !== 'json' && start.split('\n', 1)[0]!.includes('\0')) {
    throw new InputError(
      'This is neither text nor a binary format that Windrow knows. Save it as CSV, JSON or Parquet.',
    );
  }
  if (!/\S/.test(sample.toString('latin1')) && sample.length < SAMPLE_BYTES) return;
  if (isTable || (rules.format === undefined && !JSON_START.test(start))) {
    if (!isTable && COMMENTED_JSON.test(start)) {
      throw new InputError('JSON cannot have a comment or a code fence above it. Remove that.', 1);
    }
    return yield* eventBatches(tableEvents(sample, chunks, rules, found), batchBytes);
  }
  if (rules.events !== undefined && listsWrappers(sample, rules.events)) {
    found.events = rules.events;
    return yield* eventBatches(listedWrappersEvents(chunks, rules.events), batchBytes);
  }
  const wrapper = findWrapper(sample, rules);
  if (wrapper !== undefined) {
    found.events = wrapper;
    const cuts = hasWrapperPerLine(sample, wrapper) ? 'all' : 'certain';
    return yield* eventBatches(wrappedEvents(chunks, wrapper, cuts), batchBytes);
  }
  yield* isLineDelimited(sample) && !sharesFirstLine(sample) ? lines() : eventBatches(splitEvents(chunks), batchBytes);
}

/** Settings that describe a table say that the text is one, whatever it looks like. */
function logFormatOf(sample: Buffer, { format, header, delimiter }: InputRules): LogFormatName | undefined {
  if (format !== undefined) return isLogFormat(format) ? format : undefined;
  return header === undefined && delimiter === undefined ? recogniseLog(sample) : undefined;
}

/** Whether it takes more than this line to tell an event from a wrapper, or it is a wrapper. */
function mayWrap(line: Buffer, rules: InputRules): boolean {
  return line.includes('[') && (rules.fields === undefined || findWrapper(line, rules) !== undefined);
}

/** As in `{...}{...}`, or with a comma after each object. */
function sharesFirstLine(sample: Buffer): boolean {
  const head = sample.subarray(0, HEAD_BYTES);
  const [first] = new JsonSplitter().push(head);
  if (first === undefined || !isJsonObject(first.bytes)) return false;
  return /^[ \t]*[{,]/.test(head.toString('latin1', head.indexOf('{') + first.bytes.length));
}

function isJsonObject(bytes: Buffer): boolean {
  try {
    return isObject(JSON.parse(bytes.toString()));
  } catch {
    return false;
  }
}
