import { JsonSplitter, type SplitEvent } from '../../events/json-splitter.ts';
import { foldName } from '../../json/field-names.ts';
import type { Events } from '../batches.ts';
import { inPieces } from '../chunks.ts';
import { type Chunks, InputError, type Unread } from '../input.ts';
import { type Cuts, OPEN_LIST, Walker } from './walker.ts';
import { pathBelow } from './wrapper.ts';

type Found = SplitEvent | Unread;

/** The items of top-level lists, and other top-level values. */
export async function* splitEvents(chunks: Chunks): AsyncIterable<SplitEvent[]> {
  const splitter = new JsonSplitter();
  for await (const chunk of inPieces(chunks)) yield splitter.push(chunk);
  yield splitter.end();
}

/** The items of the list at `path`, in each top-level object. The path may pass through lists. */
export async function* wrappedEvents(chunks: Chunks, path: string, cuts: Cuts): Events {
  const unwrapper = new Unwrapper(path, cuts);
  for await (const chunk of inPieces(chunks)) yield [...unwrapper.push(chunk)];
  yield [...unwrapper.end()];
}

/** The same, where the wrappers are the items of a top-level list. */
export async function* listedWrappersEvents(chunks: Chunks, path: string): Events {
  for await (const wrappers of splitEvents(chunks)) yield wrappers.flatMap((wrapper) => eventsIn(wrapper, path));
}

/** A wrapper within a list has a known end, so a fault in it costs no other. Its events all get its first line. */
function eventsIn({ bytes, line }: SplitEvent, path: string): Found[] {
  const unwrapper = new Unwrapper(path, 'certain');
  try {
    return [...unwrapper.push(bytes), ...unwrapper.end()].map((found) => ({ ...found, line }));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return [{ line, code: 'bad_json', message: error.message, bytes }];
  }
}

class Unwrapper {
  readonly #path: string;
  readonly #walker: Walker;
  /** The open list. `below` is what is left of the path within its items. */
  #list: { readonly splitter: JsonSplitter; readonly line: number; readonly below: string } | undefined;
  #hasList = false;

  constructor(path: string, cuts: Cuts) {
    this.#walker = new Walker(cuts);
    this.#path = path;
  }

  *push(chunk: Buffer): Iterable<Found> {
    let start = 0;
    for (const step of this.#walker.walk(chunk)) {
      if (step.kind === 'cut') {
        // Only the cut line is lost, and not the wrappers below it.
        if (this.#list === undefined) yield lacking(step.line, 'is not closed');
        else {
          const { splitter } = this.#list;
          const rest = this.#placed([...splitter.push(chunk.subarray(start, step.at)), ...splitter.end()]);
          yield* rest.map((found) => ({ ...found, line: step.line }));
        }
        [this.#list, this.#hasList] = [undefined, false];
        continue;
      }
      if (this.#list !== undefined) {
        const { splitter } = this.#list;
        yield* this.#placed(splitter.push(chunk.subarray(start, step.kind === 'list_end' ? step.at + 1 : step.at)));
        if (step.kind === 'list_end') yield* this.#placed(splitter.end());
        this.#list = undefined;
      }
      if (step.kind === 'broken') {
        const message = `The JSON around the list ${JSON.stringify(this.#path)} is broken here. Repair it.`;
        throw new InputError(message, step.line);
      }
      const isList = step.kind === 'value' && chunk[step.at] === OPEN_LIST;
      const below = isList ? pathBelow(foldName(step.path), foldName(this.#path)) : undefined;
      if (below !== undefined) {
        this.#list = { splitter: new JsonSplitter(), line: step.line, below };
        this.#hasList = true;
        start = step.at;
      } else if (step.kind === 'end') {
        if (!this.#hasList) yield lacking(step.line, `has no list ${JSON.stringify(this.#path)}`);
        this.#hasList = false;
      }
    }
    if (this.#list !== undefined) yield* this.#placed(this.#list.splitter.push(chunk.subarray(start)));
  }

  *end(): Iterable<Found> {
    if (this.#list !== undefined) yield* this.#placed(this.#list.splitter.end());
    else if (this.#walker.isInObject) yield lacking(this.#walker.line, 'is not closed');
  }

  #placed(items: readonly SplitEvent[]): Found[] {
    const { line: first, below } = this.#list!;
    const placed = items.map(({ bytes, line }) => ({ bytes, line: first + line - 1 }));
    return below === '' ? placed : placed.flatMap((item) => eventsIn(item, below));
  }
}

function lacking(line: number, what: string): Unread {
  const message = `The object that ends here ${what}. Check that the text is whole, and that input.events is right.`;
  return { line, code: 'bad_json', message, bytes: Buffer.alloc(0) };
}
