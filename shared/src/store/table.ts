import type { RollupDefinition } from '../definition/definition.ts';
import type { Column, Table } from './store.ts';

/** Names one epoch of one rollup. */
export interface EpochKey {
  readonly stream: string;
  readonly rollup: string;
  readonly epoch: number;
}

export type Columns = Pick<Table, 'dimensions' | 'measures'>;

/** The columns of a rollup's summaries, in the order of `Summary.values` and `Summary.measures`. */
export function columnsOf(definition: RollupDefinition): Columns {
  const dimensions: Column[] = definition.dimensions.map(({ name, type }) => ({ name, type }));
  return { dimensions, measures: definition.measures.map((measure) => measure.name) };
}

/** An epoch's tables, finest tier first. */
export function tablesOf({ stream, rollup, epoch }: EpochKey, definition: RollupDefinition): Table[] {
  const columns = columnsOf(definition);
  return definition.tiers.map((tier) => ({ stream, rollup, epoch, tier: tier.name, ...columns }));
}
