import stringWidth from 'string-width';
import { printable } from './printable.ts';

/** Of a long line, on either side of the place. */
const CHARACTERS_SHOWN_MAX = 60;

/** Two indented lines for a terminal: the text, and a caret under one character. Columns count code points from 1. */
export function pointAt(line: string, column: number): string {
  const characters = [...line.trimEnd().replaceAll('\t', ' ')];
  const [start, end] = [Math.max(0, column - 1 - CHARACTERS_SHOWN_MAX), column + CHARACTERS_SHOWN_MAX];
  const shown = (from: number, to: number): string => printable(characters.slice(from, to).join(''));
  const before = (start > 0 ? '…' : '') + shown(start, column - 1);
  const after = shown(column - 1, end) + (end < characters.length ? '…' : '');
  return `  ${before}${after}\n  ${' '.repeat(stringWidth(before))}^`;
}
