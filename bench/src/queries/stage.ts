import type { Loaded } from '../loaded.ts';
import { call } from '../raw-index.ts';
import type { Rig } from '../rig.ts';
import type { Topic } from '../topic.ts';
import { type Request, requests, WINDOW_MS } from '../workload/requests.ts';
import { settingsText } from '../workload/settings.ts';
import { RawEvents } from './raw-events.ts';
import { Truth } from './truth.ts';

/** What a dashboard looks back over. */
export const RANGE_MS = 60 * WINDOW_MS;

/** The same events on both sides, and what is true of them. */
export interface Stage {
  rig: Rig;
  /** Of the sketched rollup, which answers both questions. */
  settings: string;
  /** Of that rollup's indices. */
  rollupUrl: string;
  topic: Topic;
  raw: RawEvents;
  truth: Truth;
  /** The events that follow those loaded, without end. */
  upcoming: Iterator<Request>;
}

export async function setStage(loaded: Loaded): Promise<Stage> {
  const { rig } = loaded;
  const url = await rig.elasticsearchUrl();
  const raw = await RawEvents.tuned(url, await loaded.rawIndex());
  const { prefix, topic } = await loaded.rolledUp('sketched');
  const rollupUrl = `${url}/${prefix}.*`;
  for (const step of ['_forcemerge?max_num_segments=1', '_refresh']) await call(`${rollupUrl}/${step}`, 'POST');
  const truth = new Truth(WINDOW_MS);
  const upcoming = requests(Number.POSITIVE_INFINITY);
  for (let index = 0; index < rig.events; index++) truth.add(upcoming.next().value);
  return { rig, settings: settingsText(prefix, topic.name, 'sketched'), rollupUrl, topic, raw, truth, upcoming };
}
