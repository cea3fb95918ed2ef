import { printable, printableJson } from '@windrow/shared/tabular/printable';
import type { Table } from '@windrow/shared/tabular/table';
import { writeTable } from '@windrow/shared/tabular/write-table';

export type Format = 'table' | 'json' | 'csv' | 'tsv' | 'md';

/** JSON is the whole reply, and every other format is its table. */
export function print(reply: object, table: Table, format: Format): void {
  const { stdout } = process;
  if (format === 'json') stdout.write(printableJson(reply));
  else stdout.write(writeTable(table, format === 'table' ? 'txt' : format, { isTerminal: stdout.isTTY }));
}

/** Remarks go to standard error, so that the output can be piped. */
export function printAnswer(reply: object, table: Table, format: Format, notes: readonly string[]): void {
  print(reply, table, format);
  if (table.rows.length === 0) process.stderr.write('The answer has no rows.\n');
  for (const note of notes) process.stderr.write(`Note: ${printable(note)}\n`);
}
