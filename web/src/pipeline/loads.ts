import { signal } from '@preact/signals';
import type { Progress, Receipt, Upload } from './upload.ts';

export interface Load {
  readonly upload: Upload;
  /** While it is on its way. */
  readonly progress?: Progress;
  readonly receipt?: Receipt;
  readonly error?: Error;
}

/** Oldest first. They go on while another view is shown, and stay until they are dismissed. */
export const loads = signal<readonly Load[]>([]);

let queue: Promise<void> = Promise.resolve();

addEventListener('beforeunload', (event) => {
  if (loads.peek().some(({ progress }) => progress !== undefined)) event.preventDefault();
});

/** Files go one at a time, so that many at once do not crowd out other senders. */
export function startLoad(upload: Upload): void {
  const show = (state: Omit<Load, 'upload'>): void => {
    const all = loads.peek();
    const index = all.findIndex((load) => load.upload === upload);
    loads.value = all.toSpliced(index < 0 ? all.length : index, 1, { upload, ...state });
  };
  show({ progress: { sentShare: 0 } });
  queue = queue
    .then(() => upload.send((progress) => show({ progress })))
    .then(
      (receipt) => show({ receipt }),
      (error: Error) => show({ error }),
    );
}

export function dismissLoad(upload: Upload): void {
  loads.value = loads.peek().filter((load) => load.upload !== upload);
}
