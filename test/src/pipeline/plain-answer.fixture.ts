import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';

const FIGURES = ['sum', 'min', 'max', 'avg', 'value_count'];

/** The path of a public sample file; `undefined`, after a notice, if it is not there. */
export function sampleFile(name) {
  const path = join(process.env.WINDROW_TEST_DATA ?? '', name);
  if (process.env.WINDROW_TEST_DATA && existsSync(path)) return path;
  console.warn(`Skipping the tests on ${name}. Set WINDROW_TEST_DATA to the folder that holds it.`);
  return undefined;
}

export function readEvents(path) {
  const lines = gunzipSync(readFileSync(path)).toString().trimEnd().split('\n');
  return lines.map((line) => JSON.parse(line));
}

/** A query for every figure of the measures by time and one dimension, and the rows that the raw events give for it. */
export function plainAnswer(events, { timeMsOf, intervalMs, by, measures }) {
  const groups = new Map();
  for (const event of events) {
    const time = new Date(Math.floor(timeMsOf(event) / intervalMs) * intervalMs).toISOString();
    const key = `${time} ${event[by]}`;
    if (!groups.has(key)) groups.set(key, { time, members: [] });
    groups.get(key).members.push(event);
  }
  const rows = [...groups.keys()].sort().map((key) => {
    const { time, members } = groups.get(key);
    const figures = measures.map((measure) => figuresOf(members, measure));
    return Object.assign({ time, [by]: members[0][by], count: members.length }, ...figures);
  });
  const select = ['count', ...measures.flatMap((measure) => FIGURES.map((figure) => `${figure}:${measure}`))];
  return { question: { interval: `${intervalMs}ms`, by: [by], select }, rows };
}

function figuresOf(events, measure) {
  const values = events.map((event) => event[measure]).filter((value) => typeof value === 'number');
  const sum = values.reduce((total, value) => total + value, 0);
  const ifAny = (figure) => (values.length > 0 ? figure : null);
  return {
    [`sum.${measure}`]: ifAny(sum),
    [`min.${measure}`]: ifAny(Math.min(...values)),
    [`max.${measure}`]: ifAny(Math.max(...values)),
    [`avg.${measure}`]: ifAny(sum / values.length),
    [`value_count.${measure}`]: values.length,
  };
}
