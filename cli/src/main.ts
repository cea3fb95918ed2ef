import { describeError } from './command-error.ts';
import { createProgram } from './program.ts';

/** Runs the command that the process's arguments name, and ends the process. */
export async function main(version: string): Promise<never> {
  // A reader such as `head` may leave before the output ends.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });

  try {
    await createProgram(version).parseAsync();
  } catch (error) {
    process.stderr.write(`${describeError(error)}\n`);
    process.exitCode = 1;
  }

  // After a failure, sockets and timers may be left that would keep the process alive.
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
  process.exit();
}
