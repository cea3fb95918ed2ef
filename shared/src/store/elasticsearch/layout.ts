import { type LedgerStore, StoreError, type Table } from '../store.ts';
import type { Indices } from './indices.ts';
import { DOCUMENT_FORMAT, documentIndex, type Layout } from './mapping.ts';

/** No stream has this name. */
const LAYOUT_KEY = '.layout';

const SAMPLE: Table = {
  stream: '',
  rollup: '',
  epoch: 0,
  tier: '',
  dimensions: [{ name: 'dimension', type: 'boolean' }],
  measures: ['measure'],
};

/**
 * The first process to need the layout tries what the server offers, and records it beside the ledger. All others follow
 * that record, for a query of one layout would silently find no measures in indices of another.
 */
export async function learnLayout(ledger: LedgerStore, indices: Indices): Promise<Layout> {
  let [record] = await ledger.read([LAYOUT_KEY]);
  if (record === undefined) {
    const accepts = (feature: string, layout: Layout) => indices.accepts(feature, documentIndex(SAMPLE, layout));
    const timeSeries = await accepts('mode', { timeSeries: true, aggregateMetric: false });
    const aggregateMetric = await accepts('type', { timeSeries: false, aggregateMetric: true });
    await ledger.write(LAYOUT_KEY, { format: DOCUMENT_FORMAT, timeSeries, aggregateMetric }, undefined);
    [record] = await ledger.read([LAYOUT_KEY]);
  }
  if (record === undefined) {
    throw new StoreError('unavailable', `The index ${indices.ledger.index} was deleted while it was being written.`);
  }
  const { format, timeSeries, aggregateMetric } = record.value as Layout & { format: number };
  if (format > DOCUMENT_FORMAT) {
    throw new StoreError(
      'refused',
      `The documents that ${indices.ledger.index} records have format ${format}, and this Windrow reads up to ${DOCUMENT_FORMAT}. Upgrade Windrow.`,
    );
  }
  return { timeSeries, aggregateMetric };
}
