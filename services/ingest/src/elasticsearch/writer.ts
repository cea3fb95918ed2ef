import { LogError } from '@windrow/shared/log/log';
import type { Call } from '@windrow/shared/service/elasticsearch/route';
import { RequestError, type ServiceContext } from '@windrow/shared/service/service';
import type { Counters } from '../counters.ts';
import { type StreamIntake, WAIT_MS_MAX } from '../stream-intake.ts';
import type { Entry } from './bulk-body.ts';
import type { Notify } from './notices.ts';
import { linesOf, type Part, partsOf } from './parts.ts';
import { Unanswered } from './unanswered.ts';

const ID_NOTICE =
  'Windrow does not deduplicate by _id: a document that is sent twice counts twice. An Idempotency-Key header makes a resend safe.';
const WAIT_NOTICE = `The events are kept, but were not queryable within ${WAIT_MS_MAX / 1000} s. Do not send them again.`;

export interface WriterParts {
  /** By stream. */
  readonly intakes: ReadonlyMap<string, StreamIntake>;
  readonly counters: Counters;
  readonly notify: Notify;
}

/** Takes the documents of `_bulk` and `_doc` into their streams. */
export class Writer {
  readonly #parts: WriterParts;
  readonly #unanswered: Unanswered;

  constructor({ nowMs }: ServiceContext, parts: WriterParts) {
    this.#parts = parts;
    this.#unanswered = new Unanswered(nowMs);
  }

  /**
   * Resolves with the refused entries once all others are durable. Trouble with the log rejects the whole call, since
   * several shippers resend no single item.
   */
  async write(call: Call, body: Buffer, entries: readonly Entry[]): Promise<Map<Entry, RequestError>> {
    const { counters, notify } = this.#parts;
    const refresh = call.parameters.choice('refresh', ['true', 'false', 'wait_for', '']) ?? 'false';
    const parts = partsOf(entries);
    const refusals = await this.#withKey(call, body, (key) => this.#take(parts, body, key));

    const notices = new Set<string>();
    for (const entry of entries) {
      const { action } = entry;
      if ('refusal' in action) {
        refusals.set(entry, action.refusal);
        counters.countRefusedAction(action.refusal.code);
        notices.add(action.refusal.message);
      } else if (action.id !== undefined) notices.add(ID_NOTICE);
    }
    for (const notice of notices) notify(call, notice);

    if (refresh !== 'false') await this.untilQueryable(call, new Set(parts.map(({ stream }) => stream)));
    return refusals;
  }

  /** Resolves with the number of streams for which the wait ran out. That is no failure, which would bring a resend. */
  async untilQueryable(call: Call, streams: ReadonlySet<string>): Promise<number> {
    const { intakes, notify } = this.#parts;
    const signal = AbortSignal.timeout(WAIT_MS_MAX);
    const waits = await Promise.all(Array.from(streams, (stream) => intakes.get(stream)!.untilQueryable(signal)));
    const behind = waits.filter((isQueryable) => !isQueryable).length;
    if (behind > 0) notify(call, WAIT_NOTICE);
    return behind;
  }

  /** One part after another, so that as little as possible is written after a failure. */
  async #take(parts: readonly Part[], body: Buffer, key: string): Promise<Map<Entry, RequestError>> {
    const { intakes, counters } = this.#parts;
    const refusals = new Map<Entry, RequestError>();
    for (const [number, part] of parts.entries()) {
      const sorted = await intakes.get(part.stream)!.takeLines(linesOf(part, body), `${key}\n${number}`);
      counters.countTaken(part.stream, sorted, part.bytes);
      for (const { line, code, message } of sorted.errors) {
        refusals.set(part.entries[line - 1]!, new RequestError(400, code, message));
      }
    }
    return refusals;
  }

  /** Runs `take` under the sender's key, or under one that a resend gets again if the sender hears of no success. */
  async #withKey<Result>({ reply }: Call, body: Buffer, take: (key: string) => Promise<Result>): Promise<Result> {
    const { headers, url } = reply.request;
    const given = headers['idempotency-key']?.toString();
    if (given) return take(given).catch(asRetriable);

    const key = this.#unanswered.keyFor(url, body);
    let remembered = false;
    const remember = (): void => {
      if (!remembered) this.#unanswered.remember(url, body, key);
      remembered = true;
    };
    if (reply.raw.destroyed) remember();
    reply.raw.once('close', () => reply.raw.writableEnded || remember());
    return take(key).catch((error) => {
      remember();
      return asRetriable(error);
    });
  }
}

/** A topic's limit on records is for its owner to raise. On a 413, shippers would drop the events or split the batch. */
function asRetriable(error: unknown): never {
  const isTopicLimit = error instanceof LogError && error.failure === 'too_large';
  throw isTopicLimit ? new RequestError(503, 'log_too_large', error.message) : error;
}
