import type { StreamSettings } from '@windrow/shared/definition/definition';
import type { Ledger } from '@windrow/shared/ledger/ledger';
import type { AskWorker } from '@windrow/shared/ledger/open-windows';
import { RequestError } from '@windrow/shared/service/service';
import type { Store } from '@windrow/shared/store/store';
import { readRollups } from '../catalog/rollup-state.ts';
import { isOutdated, planQuery } from '../plan/planner.ts';
import { resultTypeOf } from '../plan/sources.ts';
import type { Query } from '../query/query.ts';
import type { ResultType } from '../query/result-type.ts';
import { evaluate } from './evaluate.ts';
import type { Row } from './evaluator.ts';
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
  readonly valueTypes: readonly ResultType[];
  readonly metricTypes: readonly ResultType[];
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

    const valueTypes = plan.typing.by;
    const metricTypes = query.metrics.map((metric, index) => resultTypeOf(metric, plan.typing.sources[index]!));
    const { rows, totalRows } = evaluator.finish(rowOrder(query.order, valueTypes, metricTypes));
    return { rows, totalRows, valueTypes, metricTypes, explanation: explain(query, plan, evaluator) };
  }
  throw new RequestError(
    503,
    'data_changing',
    `Data of "${stream.name}" was being removed while it was read. Ask again.`,
  );
}
