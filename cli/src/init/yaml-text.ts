import { printable } from '@windrow/shared/tabular/printable';
import { parse } from 'yaml';

const BARE = /^\p{L}[\p{L}\p{M}\p{N}_./-]*$/u;
/** What YAML forbids or an editor would hide, and `printable` leaves. */
const HIDDEN = /[\ufeff\ufffd-\uffff]/g;

const visible = (text: string): string =>
  printable(text).replace(HIDDEN, (character) => `\\u${character.charCodeAt(0).toString(16)}`);

/** One line that the settings read back as this text, whatever it holds: never a number, a variable or more YAML. */
export function scalar(text: string): string {
  if (BARE.test(text) && parse(text) === text) return text;
  return visible(JSON.stringify(text.replaceAll('${', () => '$${')));
}

/** Text that cannot leave its line. */
export function comment(text: string): string {
  return `# ${visible(text.toWellFormed())}`;
}

export function paragraph(text: string): string[] {
  return (visible(text).match(/\S.{0,112}(?=\s|$)|\S+/gu) ?? []).map(comment);
}
