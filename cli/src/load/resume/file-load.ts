import { crc32c } from '@node-rs/crc32';
import type { Batch } from '@windrow/shared/input/input';
import type { LoadPosition } from '@windrow/shared/log/load-position';
import { printable } from '@windrow/shared/tabular/printable';
import { fetchPosition, sendEvents } from '../../client/events.ts';
import type { Receipt } from '../../client/protocol.ts';
import { CommandError } from '../../command-error.ts';
import type { Input } from '../input.ts';
import { type Loading, readBatches, sendBatches } from '../send.ts';
import { agreeToRepeat, type ConsentFlags, settleDoubt } from './consent.ts';
import { JOURNAL_FORMAT, type Journal, type Progress, type Unanswered } from './journal.ts';
import type { FilePlan } from './plan.ts';

/** Any earlier mark would do. A fresh one shortens the search after an interruption, and shows a drop. */
const POSITION_AGE_MS_MAX = 1000;

/** Sends a file so that, wherever the process ends, the journal says what is in the log and what may be. */
export class FileLoad {
  readonly #input: Input;
  readonly #plan: FilePlan;
  readonly #journal: Journal;
  readonly #loading: Loading;
  #progress!: Progress;
  #positionAtMs = Number.NEGATIVE_INFINITY;

  constructor(input: Input, plan: FilePlan, journal: Journal, loading: Loading) {
    this.#input = input;
    this.#plan = plan;
    this.#journal = journal;
    this.#loading = loading;
  }

  async send(consent: ConsentFlags): Promise<void> {
    const { id, found } = this.#plan;
    const taken = new CommandError(`Another command is loading ${this.#name}. Wait for it to end.`);
    const ran = await this.#journal.alone(id, async () => {
      if ((await this.#journal.progress(id))?.savedAt !== found?.savedAt) throw taken;
      await this.#send(consent);
    });
    if (!ran) throw taken;
  }

  /** Until this, running the command again passes over the file; afterwards it asks. */
  async finish(): Promise<void> {
    this.#progress.stage = 'loaded';
    await this.#save();
  }

  get #name(): string {
    return printable(this.#input.name);
  }

  async #send(consent: ConsentFlags): Promise<void> {
    const { found, resumes } = this.#plan;
    const { report } = this.#loading;
    if (resumes && found!.stage === 'sent') {
      this.#progress = found!;
      report.addRead(this.#input.sizeBytes!);
      return report.addEarlier(this.#input.name, found!);
    }
    let batches = readBatches(this.#input, this.#loading);
    try {
      if (!resumes) await this.#begin();
      else if (!(await this.#catchUp(found!, batches, consent))) {
        const reason = `${this.#name} was loaded in part, but the stream's settings or Windrow have changed how it is read, so the load cannot resume.`;
        report.hideBar();
        await agreeToRepeat([reason], consent);
        await batches.return(undefined);
        batches = readBatches(this.#input, this.#loading);
        await this.#begin();
      }
      const isTried = this.#progress.batches > 0;
      await sendBatches(
        this.#input,
        batches,
        { ...this.#loading, keepGoing: this.#loading.keepGoing || isTried },
        (batch) => this.#sendNext(batch),
      );
    } finally {
      await batches.return(undefined);
    }
    this.#progress.stage = 'sent';
    await this.#save();
  }

  async #begin(): Promise<void> {
    const { drops, mark } = await this.#position();
    const nothing = { batches: 0, checksum: 0, unanswered: [], accepted: 0, refused: 0, savedAt: '' };
    this.#progress = { format: JOURNAL_FORMAT, stage: 'sending', drops, mark, ...nothing };
  }

  /** Reads past the batches that were sent, and completes the unanswered. False if they no longer read the same. */
  async #catchUp(progress: Progress, batches: AsyncIterator<Batch>, consent: ConsentFlags): Promise<boolean> {
    const held = new Map<Unanswered, Batch>();
    let checksum = 0;
    for (let number = 0; number < progress.batches; number++) {
      const { done, value } = await batches.next();
      if (done) return false;
      checksum = crc32c(value.body, checksum);
      const entry = progress.unanswered.find(({ batch }) => batch === number);
      if (entry !== undefined) held.set(entry, value);
    }
    if (checksum !== progress.checksum) return false;

    this.#progress = progress;
    this.#loading.report.addEarlier(this.#input.name, progress);
    await this.#complete(held, consent);
    return true;
  }

  /** One answer settles every batch in doubt, so all of them are named in the question. */
  async #complete(held: ReadonlyMap<Unanswered, Batch>, consent: ConsentFlags): Promise<void> {
    const { client, stream, report } = this.#loading;
    const take = async (entry: Unanswered, receipt: Receipt): Promise<void> => {
      this.#answer(entry, receipt);
      report.addReceipt(this.#input.name, held.get(entry)!, receipt);
      await this.#save();
    };
    const doubts = new Map<Unanswered, string>();
    let reason = '';
    for (const [entry, { body, fileLine }] of held) {
      try {
        await take(entry, await sendEvents(client, stream, body, entry));
      } catch (error) {
        if (!(error instanceof CommandError && error.cause === 'in_doubt')) throw error;
        doubts.set(entry, `${fileLine(1)} to ${fileLine(linesIn(body))}`);
        reason = error.message;
      }
    }
    if (doubts.size === 0) return;

    const lines = `${this.#name}, lines ${[...doubts.values()].join(' and ')}`;
    report.hideBar();
    const doubt = `In doubt: ${lines}, which were on their way when the load stopped. ${reason}`;
    const choice = await settleDoubt(doubt, consent);
    report.say(`${choice === 'send' ? 'Sending again' : 'Skipping'}: ${lines}.`);
    for (const entry of doubts.keys()) {
      if (choice === 'skip') await take(entry, { accepted: 0, rejected: 0, errors: [] });
      else await take(entry, await this.#sendAnew(entry, held.get(entry)!));
    }
  }

  async #sendAnew(entry: Unanswered, { body }: Batch): Promise<Receipt> {
    Object.assign(entry, { key: crypto.randomUUID(), sentAfter: (await this.#position()).mark });
    await this.#save();
    return sendEvents(this.#loading.client, this.#loading.stream, body, { key: entry.key });
  }

  /** Batches must come in the order of the file. */
  async #sendNext({ body }: Batch): Promise<Receipt> {
    const progress = this.#progress;
    const entry = { batch: progress.batches++, key: crypto.randomUUID(), sentAfter: progress.mark };
    progress.checksum = crc32c(body, progress.checksum);
    progress.unanswered.push(entry);
    if (entry.batch === 0) await this.#journal.noteContent(this.#input.name, this.#plan.content);
    await this.#save();
    const receipt = await sendEvents(this.#loading.client, this.#loading.stream, body, { key: entry.key });
    this.#answer(entry, receipt);
    if (performance.now() - this.#positionAtMs > POSITION_AGE_MS_MAX) await this.#moveMark();
    return receipt;
  }

  #answer(entry: Unanswered, { accepted, rejected }: Receipt): void {
    const progress = this.#progress;
    progress.unanswered = progress.unanswered.filter((other) => other !== entry);
    progress.accepted += accepted;
    progress.refused += rejected;
  }

  async #moveMark(): Promise<void> {
    const { drops, mark } = await this.#position();
    const progress = this.#progress;
    progress.mark = mark;
    if (drops === progress.drops) return;
    // Some of the file came after the drop, so the next load of it must ask.
    Object.assign(progress, { drops, stage: 'loaded' });
    await this.#save();
    const message = `The stream was dropped while ${this.#name} was loading. Drop it again, and load anew.`;
    throw new CommandError(message, { cause: 'dropped' });
  }

  #position(): Promise<LoadPosition> {
    this.#positionAtMs = performance.now();
    return fetchPosition(this.#loading.client, this.#loading.stream);
  }

  #save(): Promise<void> {
    return this.#journal.save(this.#plan.id, this.#progress);
  }
}

function linesIn(body: Buffer): number {
  let lines = 0;
  for (let end = 0; end < body.length; lines++) end = body.indexOf(0x0a, end) + 1 || body.length;
  return lines;
}
