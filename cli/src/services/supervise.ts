import { setTimeout as sleep } from 'node:timers/promises';
import { formatDuration } from '@windrow/shared/time/duration';
import type { Logger } from 'pino';
import type { Running } from './start-services.ts';

/** Under npm, one Ctrl-C arrives twice: from the terminal, and again from npm. */
const SIGNAL_ECHO_MS = 250;
const NOTHING_LOST = 'No acknowledged event is lost: the next start reads on from the log.';

/** Starts, runs until a signal or a broken invariant, and stops. Sets the exit code; the caller must then exit. */
export async function supervise(start: () => Promise<Running>, logger: Logger, stopTimeoutMs: number): Promise<void> {
  let onSignal: (signal: string) => void;
  const nextSignal = (): Promise<string> =>
    new Promise((resolve) => {
      onSignal = resolve;
    });
  const firstSignal = nextSignal();
  for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => onSignal(signal));

  const running = await Promise.race([start(), firstSignal]);
  // Nothing is open before the start ends, and the start may be waiting for a server that never answers.
  if (typeof running === 'string') return;

  try {
    const signal = await Promise.race([firstSignal, running.failure]);
    logger.info({ signal }, 'Stopping: finishing requests and storing what is open.');
    const cutShort = await Promise.race([
      running.stop(),
      running.failure,
      sleep(stopTimeoutMs, `The stop took longer than ${formatDuration(stopTimeoutMs)} (--stop-timeout).`),
      sleep(SIGNAL_ECHO_MS)
        .then(nextSignal)
        .then(() => 'A second signal cut the stop short.'),
    ]);
    if (cutShort === undefined) return logger.info('Stopped.');
    logger.error(`${cutShort} ${NOTHING_LOST}`);
  } catch (error) {
    logger.fatal({ err: error }, `Windrow cannot go on. ${NOTHING_LOST}`);
  }
  process.exitCode = 1;
}
