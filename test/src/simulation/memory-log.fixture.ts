import { BatchBuilder } from '@windrow/shared/log/batch-builder';
import { LogError } from '@windrow/shared/log/log';

/** Topics in memory. Offsets have gaps, as in a transactional topic, and reads end at random records. */
export class MemoryLog {
  topics = new Map();
  #partitions;
  #random;
  #made = 0;

  constructor(partitions, random) {
    this.#partitions = partitions;
    this.#random = random;
  }

  async ensureTopic(topic, count = this.#partitions) {
    if (!this.topics.has(topic)) {
      const partitions = Array.from({ length: count }, () => ({ start: 0, end: 0, records: [] }));
      this.topics.set(topic, { id: `topic-${++this.#made}`, partitions });
    }
    const { id, partitions } = this.topics.get(topic);
    return { id, partitions: partitions.length };
  }

  async bounds(topic) {
    return this.topics.get(topic).partitions.map(({ start, end }) => ({ start, end }));
  }

  async append(topic, partition, records) {
    const held = this.topics.get(topic).partitions[partition];
    for (const record of records) {
      held.records.push({ ...record, offset: held.end });
      held.end += this.#random() < 0.2 ? 2 : 1;
    }
  }

  reader(topic, partition) {
    const batch = new BatchBuilder();
    const read = async (offset) => {
      const held = this.topics.get(topic).partitions[partition];
      if (held === undefined) throw new LogError('unavailable', 'The topic has no such partition.');
      const { start, end, records } = held;
      if (offset < start || offset > end) throw new LogError('offset_out_of_range', `It holds ${start} to ${end}.`);
      const unread = records.filter((record) => record.offset >= offset);
      const taken = unread.slice(0, 1 + Math.floor(this.#random() * 6));
      batch.truncate(0);
      let position = 0;
      for (const { value, offset, timestampMs, headers } of taken) {
        const index = batch.add(position, position + value.length, offset, timestampMs);
        if (headers) batch.headers.set(index, headers);
        position += value.length;
      }
      return batch.build(Buffer.concat(taken.map((record) => record.value)), unread[taken.length]?.offset ?? end, end);
    };
    return { read, close: async () => {} };
  }
}
