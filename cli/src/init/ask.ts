import { createInterface } from 'node:readline';
import { printable } from '@windrow/shared/tabular/printable';

/** Asks on standard error, since standard output holds the definition and is often redirected. */
export async function askOnTerminal(question: string, answers: readonly string[]): Promise<number | undefined> {
  if (!process.stdin.isTTY || !process.stderr.isTTY) return undefined;
  const lines = [question, ...answers.map((answer, index) => `  ${index + 1}) ${answer}`)];
  process.stderr.write(`${lines.map(printable).join('\n')}\n`);
  const terminal = createInterface({
    input: process.stdin,
    output: process.stderr,
    prompt: `Which is it? [1-${answers.length}] `,
  });
  try {
    terminal.prompt();
    for await (const line of terminal) {
      if (answers[Number(line) - 1] !== undefined) return Number(line) - 1;
      terminal.prompt();
    }
    return undefined;
  } finally {
    terminal.close();
  }
}
