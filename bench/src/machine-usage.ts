import { cpus } from 'node:os';
import type { Usage } from './measured-process.ts';

/** The CPU time is the whole machine's, for work that servers and clients share. It has no one peak of memory. */
export async function machineUsage(work: () => Promise<void>): Promise<Usage> {
  const [startMs, busyMsBefore] = [performance.now(), busyMs()];
  await work();
  return { wallSeconds: (performance.now() - startMs) / 1000, cpuSeconds: (busyMs() - busyMsBefore) / 1000 };
}

function busyMs(): number {
  return cpus().reduce((sum, { times }) => sum + times.user + times.nice + times.sys + times.irq, 0);
}
