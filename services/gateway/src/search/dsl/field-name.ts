import type { StreamSettings } from '@windrow/shared/definition/definition';

/** `NAME.keyword` is `NAME`, unless the stream has a field of the longer name. */
export function fieldName(name: string, stream: StreamSettings): string {
  const isKept = (): boolean =>
    stream.rollups.some(({ admission }) => admission.checks.some((field) => field.name === name));
  return name.endsWith('.keyword') && !isKept() ? name.slice(0, -'.keyword'.length) : name;
}
