import type { SketchDefinition } from '@windrow/shared/definition/definition';
import { Groups, groupKey, scalarsOf } from '@windrow/shared/store/groups';
import { newSketch } from '@windrow/shared/summaries/kinds/list';
import type { Summary } from '@windrow/shared/summaries/summary';
import { GroupList } from './group-list.ts';
import type { KeptBucket, SketchGroup } from './kept-read.ts';

/** What V8 spends on the objects, beside the characters of texts and the sketches themselves. */
const BUCKET_BYTES = 400;
const SKETCH_GROUP_BYTES = 300;
const SCALAR_BYTES = 32;

/** Gathers what the store newly gives for one bucket. */
export class BucketDraft {
  readonly sketchGroups = new Map<string, { -readonly [Key in keyof SketchGroup]: SketchGroup[Key] }>();
  readonly #definitions: readonly SketchDefinition[];
  #groups = new GroupList();
  #groupBytes = 0;

  constructor(definitions: readonly SketchDefinition[]) {
    this.#definitions = definitions;
  }

  /** Returns the bytes that it takes. */
  add(group: Summary): number {
    const bytes = GroupList.bytesOf(group) + valueBytes(group.values);
    this.#groups.push(group);
    this.#groupBytes += bytes;
    return bytes;
  }

  /** The one into which a group's sketches are to be merged. Its times are widened to hold the group's. */
  sketchGroup({ values, overflow, firstMs, lastMs }: Omit<SketchGroup, 'sketches'>): SketchGroup {
    const key = groupKey({ timeMs: 0, overflow, values });
    const own = this.sketchGroups.get(key) ?? {
      ...{ values, overflow, firstMs, lastMs },
      sketches: this.#definitions.map(newSketch),
    };
    own.firstMs = Math.min(own.firstMs, firstMs);
    own.lastMs = Math.max(own.lastMs, lastMs);
    this.sketchGroups.set(key, own);
    return own;
  }

  /** Takes in what was kept of the bucket before, and leaves that as it is. It yields wherever it can be interrupted. */
  *finish(before: KeptBucket | undefined): Generator<void, KeptBucket> {
    if (before !== undefined) yield* this.#takeIn(before);
    this.#groups.trim();
    const sketchGroups = [...this.sketchGroups.values()];
    let bytes = BUCKET_BYTES + this.#groupBytes;
    for (const group of sketchGroups) {
      bytes += bytesOf([group]);
      yield;
    }
    return { groups: this.#groups, sketchGroups, bytes };
  }

  *#takeIn(before: KeptBucket): Generator<void> {
    const merged = new Groups();
    for (const groups of [before.groups, this.#groups]) for (const group of groups) yield merged.add(group);
    this.#groups = new GroupList();
    this.#groupBytes = 0;
    for (const group of merged) {
      this.add(group);
      yield;
    }
    for (const group of before.sketchGroups) {
      for (const [index, into] of this.sketchGroup(group).sketches.entries()) into.merge(group.sketches[index]!);
      yield;
    }
  }
}

/** An estimate of their memory. */
export function bytesOf(groups: readonly SketchGroup[]): number {
  let bytes = SKETCH_GROUP_BYTES * groups.length;
  for (const { values, sketches } of groups) {
    bytes += valueBytes(values);
    for (const sketch of sketches) bytes += sketch.bytes;
  }
  return bytes;
}

function valueBytes(values: Summary['values']): number {
  let bytes = 0;
  for (const value of values) {
    for (const scalar of scalarsOf(value)) bytes += SCALAR_BYTES + (typeof scalar === 'string' ? 2 * scalar.length : 0);
  }
  return bytes;
}
