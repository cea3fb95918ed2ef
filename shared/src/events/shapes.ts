/** The scope of an event's own keys. The scope of a nested object is the slot of its path. */
export const ROOT_SCOPE = -1;
/** The scope of objects that hold no wanted field. */
export const IGNORED_SCOPE = -2;
export const NO_SLOT = -1;

const STEPS_MAX = 4096;
const BUCKETS = 2 * STEPS_MAX;

/**
 * A key as some producer spells it: every byte from the end of one value (or from the `{`) up to and including the
 * colon. Events mostly repeat the keys of the one before, so each step remembers which steps followed it.
 */
export class Step {
  readonly scope: number;
  readonly length: number;
  /** The bytes four at a time. The last word overlaps the one before it, so that it ends where the step does. */
  readonly words: Int32Array;
  /** Where the value goes, or `NO_SLOT`. */
  readonly slot: number;
  /** The scope of the keys inside the value. */
  readonly innerScope: number;
  next: Step | null = null;
  /** The first step inside the value. */
  inner: Step | null = null;
  /** Another step in the same bucket. */
  chain: Step | null = null;

  constructor(scope: number, view: DataView, start: number, end: number, slot: number, innerScope: number) {
    this.scope = scope;
    this.length = end - start;
    this.words = Int32Array.from({ length: Math.ceil(this.length / 4) }, (_, index) =>
      view.getInt32(Math.min(start + 4 * index, end - 4), true),
    );
    this.slot = slot;
    this.innerScope = innerScope;
  }

  /** The caller has checked that `length` bytes are there. A step is never shorter than `{"":`. */
  isAt(view: DataView, position: number): boolean {
    const words = this.words;
    const last = words.length - 1;
    for (let index = 0; index < last; index++) {
      if (view.getInt32(position + 4 * index, true) !== words[index]) return false;
    }
    return view.getInt32(position + this.length - 4, true) === words[last];
  }
}

/** The steps met so far, and the slots to which wanted paths lead. When it is full it starts again. */
export class Shapes {
  /** By slot: the wanted paths in the order given, then the paths of the objects that lead to them. */
  readonly paths: readonly string[];
  /** Stands before every event: its `inner` is the last event's first step. */
  readonly root = new Step(ROOT_SCOPE, new DataView(new ArrayBuffer(4)), 0, 4, NO_SLOT, ROOT_SCOPE);
  readonly #parents = new Set<string>();
  readonly #buckets = new Array<Step | null>(BUCKETS).fill(null);
  #size = 0;

  constructor(wanted: readonly string[]) {
    for (const path of wanted) {
      for (const dot of path.matchAll(/\./g)) this.#parents.add(path.slice(0, dot.index));
    }
    this.paths = [...new Set([...wanted, ...this.#parents])];
  }

  /** The step for `bytes[start, end)`, in which the key is the valid JSON string `bytes[keyStart, keyEnd)`. */
  find(
    scope: number,
    bytes: Buffer,
    view: DataView,
    start: number,
    end: number,
    keyStart: number,
    keyEnd: number,
  ): Step {
    let hash = Math.imul(view.getInt32(end - 4, true) ^ scope, 0x9e3779b1);
    for (let position = start; position + 4 < end; position += 4) {
      hash = Math.imul(hash ^ (hash >>> 15) ^ view.getInt32(position, true), 0x9e3779b1);
    }
    const bucket = (hash >>> 16) & (BUCKETS - 1);
    for (let step = this.#buckets[bucket]!; step !== null; step = step.chain!) {
      if (step.scope === scope && step.length === end - start && step.isAt(view, start)) return step;
    }

    if (++this.#size > STEPS_MAX) {
      this.#buckets.fill(null);
      this.root.inner = null;
      this.#size = 1;
    }
    let slot = NO_SLOT;
    let innerScope = IGNORED_SCOPE;
    if (scope !== IGNORED_SCOPE) {
      const key = JSON.parse(bytes.toString('utf8', keyStart, keyEnd)) as string;
      const path = scope === ROOT_SCOPE ? key : `${this.paths[scope]}.${key}`;
      slot = this.paths.indexOf(path);
      if (this.#parents.has(path)) innerScope = slot;
    }
    const step = new Step(scope, view, start, end, slot, innerScope);
    step.chain = this.#buckets[bucket]!;
    this.#buckets[bucket] = step;
    return step;
  }
}
