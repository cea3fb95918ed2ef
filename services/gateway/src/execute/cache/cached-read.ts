import type { SketchDefinition } from '@windrow/shared/definition/definition';
import { PackReader } from '@windrow/shared/store/packs/pack-reader';
import { bucketStart, type Selection } from '@windrow/shared/store/scan';
import type { Pack } from '@windrow/shared/store/store';
import type { Summary } from '@windrow/shared/summaries/summary';
import { runInTurns } from '@windrow/shared/turns/turns';
import type { EpochPlan } from '../../plan/epoch-plan.ts';
import type { Plan } from '../../plan/planner.ts';
import type { Read } from '../../plan/reads.ts';
import { BucketDraft, bytesOf } from './bucket-draft.ts';
import { type KeptBucket, type KeptRead, likeness, reuse, type SketchGroup } from './kept-read.ts';
import type { Outcome, ReadCache } from './read-cache.ts';
import { historyOf, readKey } from './read-key.ts';

/** Of the cache, so that one large query cannot push out all that dashboards rely on. */
const SHARE_MAX = 0.5;
/** What a kept read is taken to cost beside its buckets, for each slice and range, and once more. */
const PART_BYTES = 300;

/** Those of a plan's reads that go through the cache. One that must leave out erased rows does not. */
export function cachedReads(cache: ReadCache | undefined, plan: Plan): Map<Read, CachedRead> {
  const history = historyOf(plan.rollup);
  if (cache === undefined || cache.bytesMax === 0 || history === null) return new Map();
  return new Map(
    plan.epochs.flatMap((epoch) =>
      epoch.reads
        .filter(({ masks }) => masks.length === 0)
        .map((read) => [read, new CachedRead(cache, history, read, epoch)]),
    ),
  );
}

/**
 * One read of one query on its way through the cache. It says what is known and what is missing, and gathers the rest
 * as the store gives it, for as long as there is room. It must be closed.
 */
export class CachedRead {
  /** What the cache had. It is shared, and must only be merged into something else. */
  readonly known: KeptRead['buckets'];
  readonly missing: readonly Selection[];
  readonly #cache: ReadCache;
  readonly #key: string;
  readonly #read: Read;
  readonly #found: KeptRead | undefined;
  readonly #reader: PackReader;
  readonly #definitions: readonly SketchDefinition[];
  readonly #drafts = new Map<number, BucketDraft>();
  #reservedBytes = 0;
  #hasRoom = true;

  constructor(cache: ReadCache, history: string, read: Read, { epoch, binding }: EpochPlan) {
    this.#cache = cache;
    this.#key = readKey(history, read, binding);
    this.#read = read;
    this.#found = cache.find(this.#key, read);
    ({ buckets: this.known, missing: this.missing } = reuse(this.#found, read));
    this.#reader = new PackReader(read.table, binding.grouping, binding.sketches);
    this.#definitions = binding.sketches.map((index) => epoch.definition.sketches![index]!);
  }

  /** Whether the store need not be asked. */
  get isKnown(): boolean {
    return this.missing.length === 0;
  }

  /** Once it has run out, it gathers nothing more. */
  get hasRoom(): boolean {
    return this.#hasRoom;
  }

  noteGroup(group: Summary): void {
    if (!this.#hasRoom) return;
    this.#draftAt(group.timeMs).groups.push(group);
    this.#reserve(bytesOf([group]));
  }

  /** Merges a pack into `takenSketches` as it is iterated, and yields wherever it can be interrupted. */
  *takePack(pack: Pack): Generator<void> {
    const draft = this.#draftAt(bucketStart(pack.timeMs, this.#read.grid));
    const window = { firstMs: pack.timeMs, lastMs: pack.timeMs + this.#read.windowMs - 1 };
    const touched: SketchGroup[] = [];
    let bytesBefore = 0;
    yield* this.#reader.mergeInSteps(pack, (series) => {
      const { size } = draft.sketchGroups;
      const group = draft.sketchGroup({ ...series, ...window });
      if (draft.sketchGroups.size === size) bytesBefore += bytesOf([group]);
      touched.push(group);
      return group.sketches;
    });
    this.#reserve(bytesOf(touched) - bytesBefore);
  }

  *takenSketches(): Generator<SketchGroup> {
    for (const draft of this.#drafts.values()) yield* draft.sketchGroups.values();
  }

  /** `isWhole` tells that all that was missing has been read, and that nothing was removed from the store meanwhile. */
  async close(isWhole: boolean): Promise<void> {
    const buckets = new Map(this.known);
    try {
      if (isWhole && this.#hasRoom) await runInTurns(this.#finishDrafts(buckets));
    } finally {
      this.#cache.release(this.#reservedBytes);
    }
    if (isWhole) this.#cache.count(this.#settle(buckets));
  }

  *#finishDrafts(buckets: Map<number, KeptBucket>): Generator<void> {
    for (const [startMs, draft] of this.#drafts) buckets.set(startMs, yield* draft.finish(buckets.get(startMs)));
  }

  #settle(buckets: KeptRead['buckets']): Outcome {
    if (this.isKnown && likeness(this.#found!, this.#read) === 1) return 'hit';
    if (!this.#hasRoom || !this.#keep(buckets)) return 'too_large';
    return this.isKnown ? 'hit' : this.#found === undefined ? 'miss' : 'partial';
  }

  #keep(buckets: KeptRead['buckets']): boolean {
    const { slices, times } = this.#read;
    let bytes = PART_BYTES * (1 + slices.length + times.length);
    for (const bucket of buckets.values()) bytes += bucket.bytes;
    if (bytes > SHARE_MAX * this.#cache.bytesMax) return false;
    this.#cache.keep(this.#key, this.#read, { slices, times, buckets }, bytes);
    return true;
  }

  #draftAt(startMs: number): BucketDraft {
    const draft = this.#drafts.get(startMs) ?? new BucketDraft(this.#definitions);
    this.#drafts.set(startMs, draft);
    return draft;
  }

  #reserve(bytes: number): void {
    this.#reservedBytes += bytes;
    const fits = this.#cache.reserve(bytes) && this.#reservedBytes <= SHARE_MAX * this.#cache.bytesMax;
    // Groups may have been passed over while a pack was being merged, so room that was lost is never regained.
    this.#hasRoom &&= fits;
  }
}
