import type { DimensionType, StreamSettings } from '@windrow/shared/definition/definition';
import type { Ledger } from '@windrow/shared/ledger/ledger';
import type { AskWorker } from '@windrow/shared/ledger/open-windows';
import { RequestError } from '@windrow/shared/service/service';
import type { Store } from '@windrow/shared/store/store';
import { readRollups } from '../catalog/rollup-state.ts';
import { isOutdated, type Plan, planQuery } from '../plan/planner.ts';
import { leavesOf } from '../query/condition.ts';
import type { Query } from '../query/query.ts';
import { resultType } from './accumulators.ts';
import { Evaluator, type Row } from './evaluator.ts';
import { type Explanation, explain } from './explain.ts';
import { rowOrder } from './order.ts';

const ATTEMPTS_MAX = 3;

export interface Backend {
  readonly store: Store;
  readonly ledger: Ledger;
  readonly askWorker: AskWorker;
}

export interface Answer {
  /** Ordered, and cut to the limit. */
  readonly rows: readonly Row[];
  /** Before the limit. */
  readonly totalRows: number;
  readonly valueTypes: readonly DimensionType[];
  readonly metricTypes: readonly DimensionType[];
  readonly explanation: Explanation;
}

/** The one way from a query, in whatever language it was asked, to its rows. It gives all of them or rejects. */
export async function answer(
  backend: Backend,
  stream: StreamSettings,
  query: Query,
  signal: AbortSignal,
): Promise<Answer> {
  let rollups = await readRollups(backend.ledger, stream);
  for (let attempt = 0; attempt < ATTEMPTS_MAX; attempt++) {
    const plan = await planQuery(query, rollups, backend.askWorker, signal);
    const evaluator = await evaluate(backend.store, query, plan, signal);
    // A store cannot tell a dropped period from an empty one, but the ledger changes before anything is dropped.
    rollups = await readRollups(backend.ledger, stream);
    if (isOutdated(plan, rollups)) continue;

    const valueTypes = plan.typing.by.map(({ type }) => type);
    const rows = evaluator.rows().sort(rowOrder(query.order, valueTypes));
    return {
      rows: rows.slice(0, query.limit ?? undefined),
      totalRows: rows.length,
      valueTypes,
      metricTypes: query.metrics.map((metric, index) => resultType(metric, plan.typing.sources[index]!)),
      explanation: explain(query, plan, evaluator.overflowEvents),
    };
  }
  throw new RequestError(
    503,
    'data_changing',
    `Data of "${stream.name}" was being removed while it was read. Ask again.`,
  );
}

async function evaluate(store: Store, query: Query, plan: Plan, signal: AbortSignal): Promise<Evaluator> {
  const evaluator = new Evaluator(query, leavesOf(plan.frame.where).length > 0);
  for (const { epoch, binding, reads } of plan.epochs) {
    for (const group of plan.open.get(epoch.key.epoch) ?? []) evaluator.add(group, binding);
    for (const { table, ...read } of reads) {
      for await (const page of store.groups(table, { ...binding.grouping, ...read }, signal)) {
        signal.throwIfAborted();
        for (const group of page) evaluator.add(group, binding);
      }
    }
  }
  return evaluator;
}
