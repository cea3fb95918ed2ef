import type { SketchDefinition } from '@windrow/shared/definition/definition';
import { Groups, groupKey, scalarsOf } from '@windrow/shared/store/groups';
import { newSketch } from '@windrow/shared/summaries/kinds/list';
import type { Summary } from '@windrow/shared/summaries/summary';
import type { KeptBucket, SketchGroup } from './kept-read.ts';

/** What V8 spends on the objects, beside the characters of texts and the sketches themselves. */
const BUCKET_BYTES = 300;
const GROUP_BYTES = 300;
const MEASURE_BYTES = 130;
const SCALAR_BYTES = 32;

/** Gathers what the store newly gives for one bucket. */
export class BucketDraft {
  readonly groups: Summary[] = [];
  readonly sketchGroups = new Map<string, { -readonly [Key in keyof SketchGroup]: SketchGroup[Key] }>();
  readonly #definitions: readonly SketchDefinition[];

  constructor(definitions: readonly SketchDefinition[]) {
    this.#definitions = definitions;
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
    const merged = new Groups();
    for (const group of [...(before?.groups ?? []), ...this.groups]) yield merged.add(group);
    for (const group of before?.sketchGroups ?? []) {
      for (const [index, into] of this.sketchGroup(group).sketches.entries()) into.merge(group.sketches[index]!);
      yield;
    }
    const groups: Summary[] = [];
    const sketchGroups = [...this.sketchGroups.values()];
    let bytes = BUCKET_BYTES;
    for (const group of merged) {
      groups.push(group);
      bytes += bytesOf([group]);
      yield;
    }
    for (const group of sketchGroups) {
      bytes += bytesOf([group]);
      yield;
    }
    return { groups, sketchGroups, bytes };
  }
}

/** An estimate of their memory. */
export function bytesOf(groups: readonly (Summary | SketchGroup)[]): number {
  let bytes = GROUP_BYTES * groups.length;
  for (const group of groups) {
    for (const value of group.values) {
      for (const scalar of scalarsOf(value))
        bytes += SCALAR_BYTES + (typeof scalar === 'string' ? 2 * scalar.length : 0);
    }
    if ('measures' in group) bytes += MEASURE_BYTES * group.measures.length;
    else for (const sketch of group.sketches) bytes += sketch.bytes;
  }
  return bytes;
}
