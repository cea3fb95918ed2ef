import { DISK_FAULTS, type OnDiskFault } from '@windrow/shared/log/embedded/disk-failure';
import { Counter, type Registry } from 'prom-client';

export function countDiskFaults(metrics: Registry): OnDiskFault {
  const faults = new Counter({
    name: 'windrow_log_faults_total',
    help: 'Writes that the disk of the embedded log refused, and unfinished ones that were removed at the start.',
    labelNames: ['kind'],
    registers: [metrics],
  });
  for (const kind of DISK_FAULTS) faults.inc({ kind }, 0);
  return (kind) => faults.inc({ kind });
}
