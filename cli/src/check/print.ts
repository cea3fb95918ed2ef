import { printable } from '@windrow/shared/tabular/printable';

/** Each further detail has a line of its own, under the first. */
export function print(verdict: 'ok' | 'note' | 'FAILED', subject: string, ...details: string[]): void {
  const head = `${verdict.padEnd(8)}${subject.padEnd(10)}`;
  process.stdout.write(`${head}${details.map(printable).join(`\n${' '.repeat(head.length)}`)}\n`);
}
