/** Keys and list positions from the top of the settings. */
export type Path = readonly (string | number)[];

export interface Mistake {
  readonly path: Path;
  /** What is wrong, then the remedy, in whole sentences. */
  readonly message: string;
  /** For a mistake that its path does not locate. */
  readonly line?: number;
}

/** Settings that Windrow cannot start with. The message lists every mistake found, one a line. */
export class SettingsError extends Error {
  override readonly name = 'SettingsError';
}

/** Whether what is written at this path may be a secret, which no message repeats. */
export const isSecret = (path: Path): boolean => path[0] === 'auth' || /token/i.test(String(path[0]));

export function formatPath(path: Path): string {
  return path.map((step, index) => (typeof step === 'number' ? `[${step}]` : index ? `.${step}` : step)).join('');
}

// JSON would write an infinity as null.
export const quote = (value: unknown): string => (typeof value === 'number' ? String(value) : JSON.stringify(value));
