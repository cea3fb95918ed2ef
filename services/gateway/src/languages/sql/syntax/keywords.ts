import { ExpressionError } from '@windrow/shared/expression/errors';

const words = (text: string): string[] => text.split(' ');

/** Not a field or an alias unless it is in quotes. */
export const RESERVED: ReadonlySet<string> = new Set(
  words(
    'select distinct from where group having order limit as join union intersect except and or is in between like rlike when then else',
  ),
);

const byWord = (messages: Readonly<Record<string, string>>): ReadonlyMap<string, string> =>
  new Map(Object.entries(messages).flatMap(([all, message]) => words(all).map((word) => [word, message] as const)));

const UNSUPPORTED = byWord({
  'join inner left right full cross natural':
    'JOIN is not supported, as a rollup keeps no events to join. Add the fields to the events before they are sent.',
  'select with':
    'subqueries stand only in FROM, and WITH is not supported. Write FROM (SELECT ...), or send each SELECT by itself.',
  'union intersect except': 'UNION, INTERSECT and EXCEPT are not supported. Send each SELECT by itself.',
  'insert update delete merge create alter drop truncate':
    'SQL only reads here, so INSERT, UPDATE, DELETE, CREATE and their like are not supported. Send events to the ingest routes, and define streams in the settings.',
  over: 'window functions (OVER) are not supported. Use a pipeline aggregation of _search.',
  filter: 'FILTER is not supported. Put CASE WHEN inside the aggregate.',
  offset: 'OFFSET is not supported. Page with fetch_size and the cursor.',
});

/** Functions of Elasticsearch's that Windrow lacks, each with the reason and the remedy. */
export const LACKING = byWord({
  'match query score': 'rollups keep no text to search or score. Use LIKE or RLIKE, or put a query in "filter".',
  'st_astext st_aswkt st_distance st_geometrytype st_geomfromtext st_wkttosql st_x st_y st_z':
    'rollups keep no single points. Use the geo aggregations of _search.',
  user: 'callers share their answers. Pass the name in "params".',
});

/** For a word that starts a part of SQL which Windrow lacks. */
export function refuseUnsupported(spelling: string, at: number): ExpressionError | undefined {
  const message = UNSUPPORTED.get(spelling);
  return message === undefined ? undefined : new ExpressionError(at, message);
}
