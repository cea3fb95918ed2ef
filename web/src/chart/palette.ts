/** Each pair is for the light theme and the dark one. Neighbours differ in lightness as well as in hue. */
const PALETTE = [
  ['#0f9486', '#3cc7b5'],
  ['#e08a1e', '#f2ad4e'],
  ['#4472db', '#76a0f7'],
  ['#d6476b', '#f27d9a'],
  ['#8a5cd0', '#b595ee'],
  ['#74a321', '#a4cf55'],
  ['#8f6140', '#c79a78'],
  ['#56677a', '#b4c0cd'],
] as const;

export function colourOf(slot: number, theme: 'light' | 'dark'): string {
  return PALETTE[slot % PALETTE.length]![theme === 'dark' ? 1 : 0];
}

/** Gives each key a slot of the palette. A key keeps the one it had, so that lines do not swap colours with their ranks. */
export function assignSlots(keys: readonly string[], before: ReadonlyMap<string, number>): Map<string, number> {
  const taken = new Set(keys.map((key) => before.get(key)));
  const free = [...PALETTE.keys()].filter((slot) => !taken.has(slot));
  return new Map(keys.map((key) => [key, before.get(key) ?? free.shift() ?? 0]));
}

export const CHART_INK = {
  light: { text: '#5e6a75', grid: '#edeff1', veil: '#ffffffa8' },
  dark: { text: '#96a1ac', grid: '#22282e', veil: '#161a1ea8' },
} as const;
