import { isDeepStrictEqual } from 'node:util';
import { Ledger } from '@windrow/shared/ledger/ledger';
import type { OpenPartition } from '@windrow/shared/ledger/open-windows';
import { gapAt, type PendingCut, type RollupRecord } from '@windrow/shared/ledger/records';
import type { Progress } from '@windrow/shared/log/log';
import { ALL_TIME } from '@windrow/shared/store/scan';
import type { Table } from '@windrow/shared/store/store';
import { tablesOf } from '@windrow/shared/store/table';
import { Cascade } from '../cut/cascade.ts';
import { periodAt } from '../cut/periods.ts';
import { CutWriter } from '../cut/writer.ts';
import type { Window } from '../engine/window.ts';
import { stretchesOf } from '../refused/history.ts';
import { isSameTopic } from '../registration.ts';
import { agedTiers, retentionOf } from '../retention/ageing.ts';
import { Claim } from './claim.ts';
import { Fenced, Halt } from './faults.ts';
import { FinestTier } from './finest-tier.ts';
import type { Surroundings } from './surroundings.ts';

const READ_WAIT_MS = 250;
const CONFIRM_GAP_MS = 2000;
/** How long late documents gather before a busy partition cascades them. */
const LATE_GATHER_MS = 30_000;

type CutRequest = Omit<PendingCut, 'periodMs'>;

/**
 * One rollup's work on one partition, for one epoch, as a sequence of steps. A step that fails with a `StoreError` or
 * a `LogError` can be taken again. After any other failure the partition has to be opened afresh.
 * docs/exactly-once.md explains the protocol.
 */
export class Partition {
  readonly claim: Claim;
  readonly #around: Surroundings;
  readonly #tables: readonly Table[];
  readonly #finest: FinestTier;
  /** The cascade into tier `i` is at `i - 1`, with the source's cut and the time at which it last looked for late data. */
  readonly #coarser: { readonly cascade: Cascade; lookedAtCut: number; lookedAtMs: number }[];
  /** The epoch's place among the rollup's. It changes if that is discarded, or if an accepted gap puts one before it. */
  readonly #rank: number;
  #confirmedAtMs: number;
  /** Keeps a ledger that is slower than the shortest period from crowding out all other work. */
  #hasJustAged = false;
  /** Set once the log has lost the offset that is to be read next. */
  #lost: Halt | null = null;

  private constructor(around: Surroundings, claim: Claim, finest: FinestTier, rank: number) {
    const { definition } = claim.epoch;
    this.claim = claim;
    this.#around = around;
    this.#tables = tablesOf(claim.key, definition);
    this.#finest = finest;
    this.#rank = rank;
    this.#confirmedAtMs = around.nowMs();
    this.#coarser = definition.tiers.slice(1).map((tier, source) => ({
      cascade: new Cascade(around.store, this.#tables[source]!, tier, claim.key.partition, definition.sketches),
      lookedAtCut: 0,
      lookedAtMs: around.nowMs(),
    }));
  }

  static async open(around: Surroundings, name: string, partition: number): Promise<Partition> {
    const stream = around.record();
    const rollup = stream.rollups.find((candidate) => candidate.name === name);
    if (rollup === undefined) throw new Fenced('The rollup is no longer in the ledger.');
    // A recreated topic can have fewer partitions than the ledger knows.
    const bounds = (await around.log.bounds(around.stream.topic))[partition] ?? { start: 0, end: 0 };
    const claim = await Claim.take(new Ledger(around.store.ledger), {
      key: { stream: around.stream.name, rollup: name, partition },
      owner: around.owner,
      stream,
      rollup,
      logStart: bounds.start,
    });
    return new Partition(around, claim, new FinestTier(around, claim, bounds), rollup.epochs.indexOf(claim.epoch));
  }

  /** Whether the open windows and the finished cuts together hold each event read exactly once. */
  get canAnswer(): boolean {
    return this.#finest.next >= this.claim.entry.tiers[0]!.to;
  }

  get progress(): Progress {
    return { partition: this.claim.key.partition, readOffset: this.#finest.next, neededOffset: this.claim.entry.from };
  }

  get series(): number {
    return this.#finest.series;
  }

  describe(logEnd: number): OpenPartition {
    return this.#finest.describe(logEnd);
  }

  windows(): Iterable<Window> {
    return this.#finest.windows();
  }

  /**
   * Does the next thing, and returns whether there is more for this object to do. If `leaving` is set, it works
   * towards having everything stored and letting go of the partition.
   */
  async step(leaving = false): Promise<boolean> {
    const { entry, epoch, key } = this.claim;
    const record = this.#around.record();
    const rollup = record.rollups.find((candidate) => candidate.name === key.rollup);
    if (rollup?.epochs[this.#rank]?.number !== epoch.number) return false;
    const newest = rollup.epochs.at(-1)!;
    const { pending } = entry;

    const tiers = pending === null ? agedTiers(rollup, epoch, entry, this.#around.nowMs()) : null;
    if (tiers !== null && !this.#hasJustAged) {
      await this.claim.update({ tiers });
      this.#hasJustAged = true;
      return true;
    }
    this.#hasJustAged = false;

    if (!isSameTopic(epoch.topicId, newest.topicId)) {
      const more = await this.#abandon(rollup);
      if (!more) this.#around.observer.topicRecreated(key.rollup, key.partition, entry.from);
      return more;
    }
    const gap = gapAt(record, epoch, key.partition);
    const replayTo = pending?.tier === 0 ? pending.to : entry.tiers[0]!.to;
    const isReplaying = this.#finest.next < replayTo;
    if (gap && (gap.rewound || (isReplaying && this.#finest.next < gap.end))) return this.#abandon(rollup);
    if (isReplaying) {
      // Nothing is lost by leaving in mid-replay: the log has it all.
      if (leaving) return false;
      return this.#read(replayTo);
    }
    if (pending !== null) return this.#finish(pending);

    const superseded = newest.number !== epoch.number;
    if (leaving || superseded || this.#lost || !isDeepStrictEqual(entry.admission, rollup.admission)) {
      if (this.#finest.next > entry.from)
        return this.#record(rollup, this.#finestCut(entry.tiers[0]!.watermarkMs, true));
      if (superseded && !leaving) return this.#seal(rollup);
      if (this.#lost && !leaving) throw this.#lost;
      await this.claim.update(
        leaving ? { owner: null } : { admission: rollup.admission, earlier: stretchesOf(entry, epoch.definition.time) },
      );
      return false;
    }

    const choice = this.#finest.choose();
    const cut = choice === null ? await this.#dueCascade() : this.#finestCut(choice.watermarkMs, choice.all);
    if (cut !== null) return this.#record(rollup, cut);
    await this.#tend();
    return this.#read();
  }

  close(): Promise<void> {
    return this.#finest.close();
  }

  async #read(replayTo?: number): Promise<true> {
    try {
      await this.#finest.read(READ_WAIT_MS, replayTo);
    } catch (error) {
      if (!(error instanceof Halt)) throw error;
      const halt = new Halt(error.reason, error.message, this.#finest.next);
      const holdsEvents = replayTo === undefined && this.#finest.next > this.claim.entry.from;
      if (halt.reason !== 'lost_offsets' || !holdsEvents) throw halt;
      // The open windows may be the last copy of their events, so they are stored before the halt.
      this.#lost = halt;
    }
    return true;
  }

  #finestCut(watermarkMs: number, all: boolean): CutRequest {
    return { tier: 0, to: this.#finest.next, watermarkMs, all };
  }

  /** The first step of a cut. */
  async #record(rollup: RollupRecord, cut: CutRequest): Promise<true> {
    const tier = this.claim.epoch.definition.tiers[cut.tier]!;
    const periodMs = Math.max(
      this.claim.entry.tiers[cut.tier]!.periodMs,
      periodAt(this.#around.nowMs(), tier, retentionOf(rollup, this.claim.epoch, cut.tier)),
    );
    await this.claim.update({ pending: { ...cut, periodMs } });
    return true;
  }

  async #finish(pending: PendingCut): Promise<true> {
    const { store, observer, nowMs, log, stream } = this.#around;
    const { key, entry, epoch } = this.claim;
    const startedMs = nowMs();
    const table = this.#tables[pending.tier]!;
    const before = entry.tiers[pending.tier]!;
    const writer = new CutWriter(store, { table, partition: key.partition }, before, pending);
    if (pending.tier === 0) {
      // A fetch names no topic id, so only this shows that what was read came from the epoch's own topic.
      const topic = await log.ensureTopic(stream.topic, stream.partitions);
      if (!isSameTopic(epoch.topicId, topic.id)) throw new Fenced('The topic has been made again.');
      await this.#finest.finish(pending, writer);
    } else {
      await this.#coarser[pending.tier - 1]!.cascade.write(before, pending, writer);
      await this.claim.update({ tiers: entry.tiers.with(pending.tier, await writer.finish()), pending: null });
    }
    const documents = this.claim.entry.tiers[pending.tier]!.documents - before.documents;
    observer.cut(key.rollup, table.tier, documents, nowMs() - startedMs);
    return true;
  }

  async #dueCascade(): Promise<CutRequest | null> {
    const nowMs = this.#around.nowMs();
    const { isIdle } = this.#finest;
    const { tiers, from } = this.claim.entry;
    const idleSinceMs = isIdle && from === this.#finest.next ? nowMs - this.#around.stream.graceMs : null;
    for (const [source, coarser] of this.#coarser.entries()) {
      const position = tiers[source + 1]!;
      const { to, watermarkMs } = coarser.cascade.reach(tiers[source]!, position, idleSinceMs);
      const cut = { tier: source + 1, to, watermarkMs, all: false };
      if (watermarkMs > position.watermarkMs) return cut;
      if (to <= Math.max(position.to, coarser.lookedAtCut)) continue;
      if (!isIdle && Math.abs(nowMs - coarser.lookedAtMs) < LATE_GATHER_MS) continue;
      coarser.lookedAtMs = nowMs;
      if (await coarser.cascade.hasWork(position, cut)) return cut;
      coarser.lookedAtCut = to;
    }
    return null;
  }

  /** Cascades all that is left, one cut a step, and then hands over to the next epoch. */
  async #seal(rollup: RollupRecord): Promise<boolean> {
    const { tiers } = this.claim.entry;
    const tier = tiers.findIndex(
      (position, index) =>
        index > 0 && (position.to < tiers[index - 1]!.cut || (position.to > 0 && position.watermarkMs < ALL_TIME.toMs)),
    );
    if (tier > 0)
      return this.#record(rollup, { tier, to: tiers[tier - 1]!.cut, watermarkMs: ALL_TIME.toMs, all: false });
    await this.claim.update({ sealed: true, owner: null, pending: null });
    return false;
  }

  /** The epoch's records are gone, so what it had not stored cannot be. The documents of an unfinished cut are never read. */
  async #abandon(rollup: RollupRecord): Promise<boolean> {
    const { pending } = this.claim.entry;
    return pending !== null && pending.tier > 0 ? this.#finish(pending) : this.#seal(rollup);
  }

  async #tend(): Promise<void> {
    const nowMs = this.#around.nowMs();
    if (Math.abs(nowMs - this.#confirmedAtMs) < CONFIRM_GAP_MS) return;
    await this.claim.confirm();
    this.#confirmedAtMs = nowMs;
  }
}
