import type { PendingCut, Position, Span } from '@windrow/shared/ledger/records';
import type { Document, Store, Target } from '@windrow/shared/store/store';
import type { Summary } from '@windrow/shared/summaries/summary';
import { toDocuments } from './documents.ts';

const DOCUMENTS_PER_WRITE = 4000;

export function mergeSpans(a: Span | null, b: Span): Span {
  return { firstMs: Math.min(a?.firstMs ?? b.firstMs, b.firstMs), lastMs: Math.max(a?.lastMs ?? b.lastMs, b.lastMs) };
}

/** The second and third step of a cut in any tier: creates its documents, and makes them visible. */
export class CutWriter {
  readonly #store: Store;
  readonly #target: Target;
  readonly #before: Position;
  readonly #pending: PendingCut;
  #waiting: Document[] = [];
  #documents = 0;
  #events = 0;
  #span: Span | null;

  constructor(store: Store, target: Pick<Target, 'table' | 'partition'>, before: Position, pending: PendingCut) {
    this.#store = store;
    this.#target = { ...target, periodMs: pending.periodMs, cut: before.cut + 1 };
    this.#before = before;
    this.#pending = pending;
    this.#span = before.span;
  }

  async write(summaries: Iterable<Summary>): Promise<void> {
    for (const summary of summaries) {
      const closes = summary.timeMs >= this.#before.watermarkMs && summary.timeMs < this.#pending.watermarkMs;
      this.#waiting.push(...toDocuments(summary, closes));
      this.#events += summary.count;
      this.#span = mergeSpans(this.#span, summary);
      if (this.#waiting.length >= DOCUMENTS_PER_WRITE) await this.#flush();
    }
  }

  /** Returns the position to record. */
  async finish(): Promise<Position> {
    await this.#flush();
    const { table, periodMs, cut } = this.#target;
    // Explicit, because a replay that met only conflicts has written nothing to wait for.
    if (this.#documents > 0) await this.#store.refresh(table, periodMs);
    return {
      ...this.#before,
      cut,
      to: this.#pending.to,
      watermarkMs: this.#pending.watermarkMs,
      periodMs,
      documents: this.#before.documents + this.#documents,
      events: this.#before.events + this.#events,
      span: this.#span,
    };
  }

  async #flush(): Promise<void> {
    if (this.#waiting.length === 0) return;
    await this.#store.create(this.#target, this.#waiting, []);
    this.#documents += this.#waiting.length;
    this.#waiting = [];
  }
}
