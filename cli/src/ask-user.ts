import { createInterface } from 'node:readline';

/** Asks on the terminal. Resolves with the answer in lower case, or `undefined` if there is no terminal. */
export async function askUser(question: string): Promise<string | undefined> {
  if (!process.stdin.isTTY) return undefined;
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await new Promise<string>((resolve) => {
    terminal.once('close', () => resolve('')).question(question, resolve);
  });
  terminal.close();
  return answer.trim().toLowerCase();
}

export const isYes = (answer: string | undefined): boolean => answer === 'y' || answer === 'yes';
