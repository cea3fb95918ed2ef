/** What a script reads from outside itself. */
export interface ScriptInput {
  /** `value` is a field's first value, and `size` the number of its values. A `variable` stands bare, as `_value` does. */
  readonly kind: 'param' | 'value' | 'size' | 'variable';
  readonly key: string;
}

const AFFIXES = {
  param: ['params.', ''],
  value: ["doc['", "'].value"],
  size: ["doc['", "'].size()"],
  variable: ['', ''],
} as const;

/** In the tree an input is a name, in its usual spelling so that messages can quote it. */
export function nameOf({ kind, key }: ScriptInput): string {
  return AFFIXES[kind].join(key);
}

export function inputOf(name: string): ScriptInput {
  const [kind, [start, end]] = Object.entries(AFFIXES).find(
    ([, [start, end]]) => name.startsWith(start) && name.endsWith(end),
  )!;
  return { kind: kind as ScriptInput['kind'], key: name.slice(start.length, name.length - end.length) };
}
