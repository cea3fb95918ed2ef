import { randomUUID } from 'node:crypto';
import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { LogError, type Membership, type Progress } from '../log.ts';
import { diskFailure } from './disk-failure.ts';
import { makeFolder, readIfPresent, replaceFile } from './durable-files.ts';
import { checkVersion, DamagedLogError, FORMAT_VERSION, SEGMENT_HEADER_BYTES } from './format.ts';
import { Partition, type PartitionSettings } from './partition.ts';
import { Turns } from './turns.ts';

const MANIFEST_NAME = 'topic.json';

const manifestSchema = z.object({
  format: z.int(),
  name: z.string(),
  id: z.string(),
  partitions: z.int().positive(),
  groups: z.array(
    z.object({ name: z.string(), progress: z.array(z.object({ readOffset: z.int(), neededOffset: z.int() })) }),
  ),
});
type Manifest = z.infer<typeof manifestSchema>;

interface Member {
  readonly group: string;
  readonly onAssignment: (partitions: readonly number[]) => void;
}

/** A topic's partitions, and the groups that read it. */
export class EmbeddedTopic {
  readonly partitions: Partition[] = [];
  readonly #folder: string;
  readonly #members = new Set<Member>();
  readonly #turns = new Turns();
  /** Always what is on disk, so that no record goes on the strength of a commit that a crash could undo. */
  #manifest: Manifest;

  private constructor(folder: string, manifest: Manifest) {
    this.#folder = folder;
    this.#manifest = manifest;
  }

  /** The manifest comes last: a topic exists once it does. */
  static async create(folder: string, name: string, partitions: number): Promise<void> {
    await makeFolder(folder);
    if (await readIfPresent(join(folder, MANIFEST_NAME))) return;
    for (let index = 0; index < partitions; index++) await Partition.create(join(folder, String(index)));
    const manifest: Manifest = { format: FORMAT_VERSION, name, id: randomUUID(), partitions, groups: [] };
    await replaceFile(join(folder, MANIFEST_NAME), JSON.stringify(manifest));
  }

  /** `undefined` if a crash interrupted the topic's creation. */
  static async open(folder: string, settings: PartitionSettings): Promise<EmbeddedTopic | undefined> {
    const path = join(folder, MANIFEST_NAME);
    const text = await readIfPresent(path);
    if (text === undefined) {
      if (await holdsRecords(folder)) throw new DamagedLogError(path, 'it is missing');
      return undefined;
    }
    const topic = new EmbeddedTopic(folder, parseManifest(path, text));
    for (let index = 0; index < topic.#manifest.partitions; index++) {
      const neededOffset = (): number =>
        Math.min(...topic.#manifest.groups.map(({ progress }) => progress[index]?.neededOffset ?? 0));
      topic.partitions.push(await Partition.open(join(folder, String(index)), neededOffset, settings));
    }
    return topic;
  }

  get name(): string {
    return this.#manifest.name;
  }

  get id(): string {
    return this.#manifest.id;
  }

  committed(group: string): number[] {
    const progress = this.#progressOf(group);
    return this.partitions.map((_, index) => progress?.[index]?.readOffset ?? 0);
  }

  async join(group: string, onAssignment: Member['onAssignment']): Promise<Membership> {
    if (!this.#progressOf(group)) await this.#record(group, []);
    const member = { group, onAssignment };
    this.#members.add(member);
    this.#assign(group);
    return {
      commit: async (progress) => {
        if (!this.#members.has(member)) {
          throw new LogError('unavailable', `Nothing was committed: this member has left the group "${group}".`);
        }
        await this.#record(group, progress);
        await this.expire();
      },
      leave: async () => {
        if (this.#members.delete(member)) this.#assign(group);
      },
    };
  }

  async hold(group: string): Promise<void> {
    await this.#record(
      group,
      this.committed(group).map((readOffset, partition) => ({ partition, readOffset, neededOffset: 0 })),
    );
    // Waits for an expiry that began before the hold, so that the bounds are final.
    await this.expire();
  }

  async expire(): Promise<void> {
    await Promise.all(this.partitions.map((partition) => partition.expire()));
  }

  async close(): Promise<void> {
    this.#members.clear();
    await this.#turns.settled();
    await Promise.all(this.partitions.map((partition) => partition.close()));
  }

  #progressOf(group: string): Manifest['groups'][number]['progress'] | undefined {
    return this.#manifest.groups.find(({ name }) => name === group)?.progress;
  }

  #assign(group: string): void {
    const members = [...this.#members].filter((member) => member.group === group);
    for (const [rank, { onAssignment }] of members.entries()) {
      onAssignment([...this.partitions.keys()].filter((index) => index % members.length === rank));
    }
  }

  #record(group: string, updates: readonly Progress[]): Promise<void> {
    return this.#turns.take(async () => {
      const progress = this.partitions.map((_, index) => {
        const latest = updates.findLast(({ partition }) => partition === index) ?? this.#progressOf(group)?.[index];
        return { readOffset: latest?.readOffset ?? 0, neededOffset: latest?.neededOffset ?? 0 };
      });
      const groups = [...this.#manifest.groups.filter(({ name }) => name !== group), { name: group, progress }];
      const manifest = manifestSchema.parse({ ...this.#manifest, groups });
      await replaceFile(join(this.#folder, MANIFEST_NAME), JSON.stringify(manifest)).catch((error) => {
        throw diskFailure(this.#folder, error);
      });
      this.#manifest = manifest;
    });
  }
}

function parseManifest(path: string, text: string): Manifest {
  let json: { format?: unknown } | null;
  try {
    json = JSON.parse(text);
  } catch {
    throw new DamagedLogError(path, 'it is not JSON');
  }
  if (typeof json?.format === 'number') checkVersion(path, json.format);
  const { data } = manifestSchema.safeParse(json);
  if (!data) throw new DamagedLogError(path, 'it does not describe a topic');
  return data;
}

async function holdsRecords(folder: string): Promise<boolean> {
  for (const entry of await readdir(folder, { recursive: true })) {
    if (entry.endsWith('.segment') && (await stat(join(folder, entry))).size > SEGMENT_HEADER_BYTES) return true;
  }
  return false;
}
