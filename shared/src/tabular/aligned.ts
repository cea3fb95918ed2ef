import stringWidth from 'string-width';
import { printable } from './printable.ts';
import { isNumeric, type Table, textOf } from './table.ts';

/** A longer cell juts out. Otherwise one long value would be paid for again in every row. */
const WIDTH_MAX = 120;
/** Enough to tell that a cell juts out. Measuring a text takes time in the square of its length. */
const MEASURED_LENGTH_MAX = 4 * WIDTH_MAX;

/** For reading: numbers to the right, fractions to six significant digits or three decimals. */
export function writeText(table: Table, header: boolean): string {
  const lines = align(
    table,
    (cell) => printable(readable(cell)),
    (width) => '-'.repeat(width),
  );
  return lines
    .slice(header ? 0 : 2)
    .map((cells) => `${cells.join('  ').trimEnd()}\n`)
    .join('');
}

/** GitHub's tables. Null is an empty cell. */
export function writeMarkdown(table: Table, header: boolean): string {
  const lines = align(
    table,
    (cell) => escapeMarkdown(printable(textOf(cell))),
    (width, toRight) => '-'.repeat(Math.max(1, width - 1)) + (toRight ? ':' : '-'),
  );
  return lines
    .slice(header ? 0 : 2)
    .map((cells) => `| ${cells.join(' | ')} |\n`)
    .join('');
}

/** Gives the padded cells of the header, of the rule under it, and of each row. */
function align(
  { columns, rows }: Table,
  spell: (cell: unknown) => string,
  rule: (width: number, toRight: boolean) => string,
): string[][] {
  const padded = columns.map((name, index) => {
    const texts = [name, ...rows.map((row) => row[index])].map(spell);
    const widths = texts.map((text) => stringWidth(text.slice(0, MEASURED_LENGTH_MAX)));
    const width = widths.reduce((widest, each) => Math.max(widest, Math.min(each, WIDTH_MAX)), 0);
    const toRight = rows.some((row) => isNumeric(row[index]));
    const cells = texts.map((text, line) => {
      const padding = ' '.repeat(Math.max(0, width - widths[line]!));
      return toRight ? padding + text : text + padding;
    });
    return cells.toSpliced(1, 0, rule(width, toRight));
  });
  return padded[0]?.map((_, line) => padded.map((cells) => cells[line]!)) ?? [];
}

function readable(cell: unknown): string {
  if (typeof cell === 'number' && !Number.isInteger(cell)) {
    return String(Number(Math.abs(cell) >= 1000 ? cell.toFixed(3) : cell.toPrecision(6)));
  }
  if (typeof cell !== 'string') return textOf(cell ?? 'null');
  // These would look like a missing value, or like another text.
  return cell === '' || cell === 'null' || cell !== cell.trim() ? JSON.stringify(cell) : cell;
}

/** Not every renderer lets a backslash escape these. */
const ENTITIES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };
/** With what makes a link of a bare address. An underscore inside a word is no markup, nor is a lone dollar sign. */
const MARKUP = /[&<>\\`*[\]|~@]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])|:(?=\/\/)|(?<=www)\./giu;

function escapeMarkdown(text: string): string {
  const escaped = text.replace(MARKUP, (character) => ENTITIES[character] ?? `\\${character}`);
  return text.indexOf('$') === text.lastIndexOf('$') ? escaped : escaped.replaceAll('$', () => '\\$');
}
