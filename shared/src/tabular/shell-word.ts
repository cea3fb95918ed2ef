/** The text as one argument of a command that is printed to be pasted. */
export function shellWord(text: string): string {
  return /^[\p{L}\p{M}\p{N}_.,:/@=-]+$/u.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
