import { createHash } from 'node:crypto';
import type { DimensionValue } from '../../summaries/summary.ts';
import type { Document, Target } from '../store.ts';
import { DOCUMENT_FORMAT, dimensionField, type Layout, measureField } from './mapping.ts';

/** In UTF-16 units, of at most three bytes each, so that a key stays under Lucene's 32,766 bytes. */
const KEY_LENGTH_MAX = 8192;

/** Starts a key that is the hash of a text too long to be one. No JSON starts with it. */
export const HASH_MARK = '#';

interface SeriesText {
  readonly fields: string;
  readonly keys: string;
}

/** The bulk operation for each document. Text is joined directly, since this is on the worker's hot path. */
export function* documentOperations(target: Target, documents: readonly Document[], layout: Layout): Generator<string> {
  const { table, partition, cut } = target;
  const dimensions = table.dimensions.map((_, index) => `,${JSON.stringify(dimensionField(table, index))}:`);
  const measures = table.measures.map((_, index) => `,${JSON.stringify(measureField(table, index))}:{"min":`);
  const doubles = table.dimensions.flatMap(({ type }, index) => (type === 'double' ? [index] : []));
  const origin = `,"windrow":{"format":${DOCUMENT_FORMAT},"epoch":${table.epoch},"partition":"${partition}","cut":${cut}`;
  // The engine gives a series the same list in every window.
  const seriesTexts = new Map<Document['values'], SeriesText>();
  const seriesText = (values: Document['values']): SeriesText => {
    const fields = dimensions
      .map((key, index) => (values[index] === null ? '' : key + JSON.stringify(values[index])))
      .join('');
    const hasList = values.some(Array.isArray);
    const keys = hasList || doubles.length > 0 ? keyFields(values, hasList ? values.keys() : doubles) : '';
    return seriesTexts.set(values, { fields, keys }).get(values)!;
  };
  let windowMs = Number.NaN;
  let opening = '';

  for (const document of documents) {
    if (document.timeMs !== windowMs) {
      windowMs = document.timeMs;
      opening = `{"@timestamp":"${new Date(windowMs).toISOString()}","_doc_count":`;
    }
    let text = layout.timeSeries ? '{"create":{}}\n' : `{"create":{"_id":"${idOf(target, document)}"}}\n`;
    text += opening + document.count;

    const { values } = document;
    const series = seriesTexts.get(values) ?? seriesText(values);
    text += series.fields;
    for (let index = 0; index < measures.length; index++) {
      const stats = document.measures[index];
      if (!stats) continue;
      text += `${measures[index]}${stats.min},"max":${stats.max},"sum":${stats.sum},"value_count":${stats.count}}`;
    }

    text += `${origin},"first":${document.firstMs},"last":${document.lastMs}`;
    if (!document.closes) text += `,"partial":${cut}`;
    if (document.split > 0) text += `,"split":${document.split}`;
    if (document.overflow) text += ',"overflow":true';
    text += series.keys;
    yield `${text}}}\n`;
  }
}

/**
 * A key is a dimension's whole value as one keyword. A document with a list has one for every dimension, because the
 * server would group it under each member. A double always has one, because it cannot identify a time series itself.
 */
function keyFields(values: readonly DimensionValue[], indexes: Iterable<number>): string {
  const keys: Record<string, string> = {};
  let lists: string[] | undefined;
  let texts: Record<string, string> | undefined;
  for (const index of indexes) {
    const value = values[index]!;
    if (value === null) continue;
    const name = `d${index}`;
    const text = JSON.stringify(value);
    keys[name] = text.length <= KEY_LENGTH_MAX ? text : HASH_MARK + hash(text);
    if (text.length > KEY_LENGTH_MAX) texts = { ...texts, [name]: Buffer.from(text).toString('base64') };
    if (typeof value === 'object') lists = [...(lists ?? []), name];
  }
  return `,${JSON.stringify({ keys, lists, texts }).slice(1, -1)}`;
}

function idOf({ partition, cut }: Target, { timeMs, values, overflow, split, closes }: Document): string {
  return hash(JSON.stringify([timeMs, values, overflow, partition, split, closes ? null : cut]));
}

/** 144 bits of SHA-256. */
function hash(text: string): string {
  return createHash('sha256').update(text).digest('base64url').slice(0, 24);
}
