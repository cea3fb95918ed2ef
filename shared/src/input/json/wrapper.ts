import { foldName } from '../../json/field-names.ts';
import { InputError, type InputRules } from '../input.ts';
import { OPEN_LIST, Walker } from './walker.ts';

const LISTS_MAX = 100;
const LINES_COMPARED = 100;
const TIME_NAME = /^(?:@?timestamp|time|ts|date|datetime)$/;

interface Outline {
  /** The folded paths of its values, outside lists. */
  readonly paths: ReadonlySet<string>;
  /** By path, the text from each list's first item on. */
  readonly lists: ReadonlyMap<string, Buffer>;
  /** The text after it, or `undefined` if it goes on beyond the sample. */
  readonly rest: Buffer | undefined;
}

/** The path of the list that holds the events, if the text's first object is only a wrapper around one. */
export function findWrapper(sample: Buffer, rules: InputRules): string | undefined {
  // The first line may be the one that is cut short.
  if (rules.events !== undefined && hasWrapperPerLine(sample, rules.events)) return rules.events;
  const outer = outlineOf(sample);
  if (outer === undefined) return undefined;
  if (rules.events !== undefined && leadsTo(outer, foldName(rules.events))) return rules.events;
  const marks = rules.timeField === undefined ? (rules.fields ?? []).map(({ name }) => name) : [rules.timeField];
  const isEvent = (outline: Outline): boolean => marks.some((name) => holds(outline, foldName(name)));
  if (rules.fields === undefined ? looksLikeEvent(outer) : marks.length === 0 || isEvent(outer)) return undefined;

  let lists = [...outer.lists].flatMap(([path, text]) => {
    const item = outlineOf(text);
    return item && (rules.fields === undefined || isEvent(item)) ? [path] : [];
  });
  if (lists.includes('features') && outer.paths.has('type')) lists = ['features'];
  if (lists.length <= 1) return lists[0];
  const names = lists.map((path) => JSON.stringify(path)).join(' or ');
  throw new InputError(`The events could be those under ${names}. Name one in input.events.`);
}

/** Whether the text is a list whose first item is a wrapper around the list at `path`. */
export function listsWrappers(sample: Buffer, path: string): boolean {
  const open = /^\s*\[/.exec(sample.toString('latin1'));
  const first = open === null ? undefined : outlineOf(sample.subarray(open[0].length));
  return first !== undefined && leadsTo(first, foldName(path));
}

/** Whether at least half of the text's first lines are each a whole wrapper around the list at `path`. */
export function hasWrapperPerLine(sample: Buffer, path: string): boolean {
  const lines = sample
    .toString('latin1')
    .split(/\n\s*/, LINES_COMPARED)
    .filter((line) => line !== '');
  const wrappers = lines.filter((line) => {
    const outline = outlineOf(Buffer.from(line, 'latin1'));
    return outline?.rest !== undefined && leadsTo(outline, foldName(path));
  });
  return wrappers.length > 0 && wrappers.length >= lines.length / 2;
}

/** What is left of `path` within the items of the list at `list`, or `undefined` if it does not go there. Both are folded. */
export function pathBelow(list: string, path: string): string | undefined {
  return path === list || path.startsWith(`${list}.`) ? path.slice(list.length + 1) : undefined;
}

/** Whether an object has a list at the folded path, or may have: it goes on beyond the sample, or a list on the way is empty. */
function leadsTo({ lists, rest }: Outline, path: string): boolean {
  if (rest === undefined) return true;
  return [...lists].some(([list, text]) => {
    const below = pathBelow(foldName(list), path);
    if (below === undefined || below === '') return below === '';
    const item = outlineOf(text);
    return item === undefined ? /^\s*\]/.test(text.toString('latin1')) : leadsTo(item, below);
  });
}

/** Without a stream to say what an event has: it is one of several, or has a time of its own and no long list. */
function looksLikeEvent({ paths, rest }: Outline): boolean {
  if (rest === undefined) return false;
  return /\S/.test(rest.toString('latin1')) || [...paths].some((path) => TIME_NAME.test(path));
}

function holds({ paths, lists }: Outline, name: string): boolean {
  return paths.has(name) || [...lists.keys()].some((path) => name.startsWith(`${foldName(path)}.`));
}

/** Of the object that a text starts with, if it starts with one. */
function outlineOf(text: Buffer): Outline | undefined {
  const paths = new Set<string>();
  const lists = new Map<string, Buffer>();
  for (const step of new Walker().walk(text)) {
    if (step.kind === 'broken') return undefined;
    if (step.kind === 'end') return { paths, lists, rest: text.subarray(step.at + 1) };
    if (step.kind !== 'value') continue;
    paths.add(foldName(step.path));
    if (text[step.at] === OPEN_LIST && lists.size < LISTS_MAX) lists.set(step.path, text.subarray(step.at + 1));
  }
  return paths.size > 0 ? { paths, lists, rest: undefined } : undefined;
}
