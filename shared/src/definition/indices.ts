import type { StreamSettings } from './definition.ts';
import { quote } from './mistake.ts';
import type { Source } from './source.ts';

/** Reports each pattern that could never bring its stream a document, since another stream has the first claim. */
export function checkIndices(streams: readonly StreamSettings[], source: Source): void {
  const owners = new Map(streams.map(({ name }) => [name, name]));
  for (const { name, indices = [] } of streams) {
    for (const [position, pattern] of indices.entries()) {
      const owner = owners.get(pattern) ?? name;
      owners.set(pattern, owner);
      if (owner === name) continue;
      const remedy = 'An index has one stream. To summarise its events twice, give that stream a second rollup.';
      source.report(['streams', name, 'indices', position], `${quote(pattern)} goes to ${quote(owner)}. ${remedy}`);
    }
  }
}
