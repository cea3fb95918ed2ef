import { placeOf } from '../options.ts';
import { badSearch } from '../search-error.ts';
import type { Step } from './prepare.ts';

/** The way from a bucket to the number by which it is ordered. */
export interface OrderPath {
  readonly steps: readonly Step[];
  /** Picks one of the last step's values. */
  readonly key: string | null;
}

/** Reads a path such as `errors>latency.max` or `1[95.0]`. Names may hold dots, so the longest that fits is taken. */
export function followOrderPath(from: Step, path: string): OrderPath {
  const parts = path.split('>').map((part) => part.trim());
  const steps: Step[] = [];
  let key: string | null = null;
  for (const [index, part] of parts.entries()) {
    const isLast = index === parts.length - 1;
    if (isLast && part === '_count') break;
    const { children } = steps.at(-1) ?? from;
    const [step] = children
      .filter(({ node: { name } }) => part === name || (isLast && keyAfter(name, part) !== null))
      .sort((a, b) => b.node.name.length - a.node.name.length);
    if (step === undefined) {
      const names = children.map(({ node }) => JSON.stringify(node.name)).join(', ') || 'none';
      throw badSearch(
        placeOf(from.node),
        `the order ${JSON.stringify(path)} names no metric or bucket aggregation at ${JSON.stringify(part)}. There are: ${names}. To order by a pipeline, use bucket_sort.`,
      );
    }
    steps.push(step);
    key = keyAfter(step.node.name, part);
  }
  return { steps, key };
}

function keyAfter(name: string, part: string): string | null {
  if (part.startsWith(`${name}.`)) return part.slice(name.length + 1);
  return part.startsWith(`${name}[`) && part.endsWith(']') ? part.slice(name.length + 1, -1) : null;
}
