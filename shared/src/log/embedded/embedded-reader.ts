import { BatchBuilder } from '../batch-builder.ts';
import { LogError, type PartitionReader, type RecordBatch } from '../log.ts';
import { diskFailure } from './disk-failure.ts';
import type { Partition } from './partition.ts';

export class EmbeddedReader implements PartitionReader {
  readonly #findPartition: () => Partition;
  readonly #batch = new BatchBuilder();
  #space = Buffer.alloc(0);
  #wake: (() => void) | undefined;

  constructor(findPartition: () => Partition) {
    this.#findPartition = findPartition;
  }

  async read(offset: number, waitMs: number): Promise<RecordBatch> {
    const partition = this.#findPartition();
    if (offset === partition.bounds.end && waitMs > 0) await this.#nextChange(partition, waitMs);
    if (offset === partition.bounds.end) return this.#batch.empty(offset, offset);
    const segment = partition.segmentHolding(offset);
    if (!segment) throw outOfRange(partition, offset);
    try {
      this.#batch.truncate(0);
      const { bytes, nextOffset } = await segment.read(offset, this.#batch, (size) => this.#lend(size));
      return this.#batch.build(bytes, nextOffset, partition.bounds.end);
    } catch (error) {
      throw offset < partition.bounds.start ? outOfRange(partition, offset) : diskFailure(partition.folder, error);
    }
  }

  async close(): Promise<void> {
    this.#wake?.();
  }

  #nextChange({ events }: Partition, waitMs: number): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        events.off('change', wake);
        resolve();
      };
      const timer = setTimeout(wake, waitMs);
      events.on('change', wake);
      this.#wake = wake;
    });
  }

  #lend(size: number): Buffer {
    if (this.#space.length < size) this.#space = Buffer.allocUnsafeSlow(Math.ceil(size * 1.25));
    return this.#space.subarray(0, size);
  }
}

function outOfRange({ folder, bounds }: Partition, offset: number): LogError {
  return new LogError(
    'offset_out_of_range',
    `${folder} does not hold offset ${offset}: it starts at ${bounds.start} and ends at ${bounds.end}.`,
  );
}
