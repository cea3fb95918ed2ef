import { stringify } from 'csv-stringify/sync';
import stringWidth from 'string-width';
import { printable } from '../printable.ts';

export type Row = Readonly<Record<string, unknown>>;

/** Aligned for reading: numbers to the right, fractions to six significant digits or three decimals. */
export function formatTable(nested: readonly Row[]): string {
  const rows = flatten(nested);
  const columns = columnsOf(rows).map((name) => {
    const cells = [name, ...rows.map((row) => tableCell(row[name]))].map(printable);
    const width = cells.reduce((widest, cell) => Math.max(widest, stringWidth(cell)), 0);
    const isNumeric = rows.some((row) => typeof row[name] === 'number');
    return cells.toSpliced(1, 0, '-'.repeat(width)).map((cell) => {
      const padding = ' '.repeat(width - stringWidth(cell));
      return isNumeric ? padding + cell : cell + padding;
    });
  });
  const lines = columns[0]?.map((_, index) => columns.map((cells) => cells[index]).join('  ')) ?? [];
  return lines.map((line) => `${line.trimEnd()}\n`).join('');
}

/**
 * Null is an empty cell and the empty text is `""`. Text that a spreadsheet would run as a formula gets a leading
 * apostrophe; numbers never do.
 */
export function formatCsv(nested: readonly Row[], isTerminal: boolean): string {
  const rows = flatten(nested);
  if (rows.length === 0) return '';
  const columns = columnsOf(rows);
  const cell = (value: unknown): unknown => {
    if (typeof value === 'boolean') return String(value);
    if (typeof value !== 'string') return value;
    const text = /^(\s*[=+\-@＝＋－＠]|[\t\r])/.test(value) ? `'${value}` : value;
    return isTerminal ? printable(text) : text;
  };
  const records = [columns, ...rows.map((row) => columns.map((name) => row[name]))];
  // Where a spreadsheet splits on semicolons or tabs, an unquoted one would start a cell of its own.
  return stringify(
    records.map((record) => record.map(cell)),
    { quoted_match: /^$|[;\t\r]/ },
  );
}

/** The escapes that `printable` adds mean the same in JSON. */
export function formatJson(reply: unknown): string {
  return `${JSON.stringify(reply, null, 2).split('\n').map(printable).join('\n')}\n`;
}

/** Gives each part of an object, such as the `lat` of a centroid, a column of its own. */
function flatten(rows: readonly Row[]): readonly Row[] {
  const isObject = (value: unknown): value is Row =>
    typeof value === 'object' && value !== null && !Array.isArray(value);
  const nested = new Set(columnsOf(rows).filter((name) => rows.some((row) => isObject(row[name]))));
  if (nested.size === 0) return rows;
  const parts = ([name, value]: [string, unknown]): [string, unknown][] =>
    nested.has(name) ? Object.entries(value ?? {}).map(([part, inner]) => [`${name}.${part}`, inner]) : [[name, value]];
  return flatten(rows.map((row) => Object.fromEntries(Object.entries(row).flatMap(parts))));
}

function columnsOf(rows: readonly Row[]): string[] {
  const names = new Set<string>();
  for (const row of rows) for (const name of Object.keys(row)) names.add(name);
  return [...names];
}

function tableCell(value: unknown): string {
  if (typeof value === 'number' && !Number.isInteger(value)) {
    return String(Number(Math.abs(value) >= 1000 ? value.toFixed(3) : value.toPrecision(6)));
  }
  if (typeof value !== 'string') return JSON.stringify(value ?? null);
  // These would look like a missing value, or like another text.
  return value === '' || value === 'null' || value !== value.trim() ? JSON.stringify(value) : value;
}
