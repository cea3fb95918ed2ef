import type { OpenWindowsReply, OpenWindowsRequest } from '@windrow/shared/ledger/open-windows';
import type { Progress, TopicState } from '@windrow/shared/log/log';
import { RequestError } from '@windrow/shared/service/service';
import { columnsOf } from '@windrow/shared/store/table';
import { Halt } from '../runtime/faults.ts';
import type { RollupTask } from '../task/rollup-task.ts';
import type { Task } from '../task/task.ts';
import { LogView } from './log-view.ts';
import { openGroups } from './open-groups.ts';

/** What a worker's tasks on one stream add up to. */
export class Assignment {
  readonly tasks = new Set<Task>();
  readonly log = new LogView();

  /** As `LogView.see`. */
  seeTopic(topic: TopicState, askedAtMs: number): void {
    this.log.see(topic, askedAtMs);
    for (const { feed } of this.states()) {
      for (const { partition, trust } of feed.partitions) trust.seeTopic(topic, partition);
    }
  }

  /** Those that are claimed. */
  states(): RollupTask[] {
    return [...this.tasks].flatMap(({ runners }) => runners.flatMap(({ state }) => state ?? []));
  }

  progress(): Progress[] {
    return [...this.tasks].flatMap(({ progress }) => progress);
  }

  /** Synchronous, so that no cut can finish between the entries and the groups. */
  openWindows(request: OpenWindowsRequest, askedAtMs: number): OpenWindowsReply {
    const { rollup, epoch, tasks, grouping, sketches = [] } = request;
    const states = this.states().filter(
      ({ claim: { key }, canAnswer }) =>
        key.rollup === rollup && key.epoch === epoch && tasks.includes(key.task) && canAnswer,
    );
    const described = states.map((state) => ({
      ...state.describe(),
      ...this.log.standingOf(state.feed.partitions, state.claim.epoch.topicId, askedAtMs),
    }));
    const runners = [...this.tasks].flatMap((task) => task.runners.filter(({ name }) => name === rollup));
    const halt = runners.find(({ fault }) => fault instanceof Halt)?.fault?.message;
    const standing = { tasks: described, ...(halt !== undefined && { halt }) };
    const definition = states[0]?.claim.epoch.definition;
    if (definition === undefined || grouping === null) return { ...standing, groups: [] };
    const missing = sketches.find((index) => definition.sketches?.[index] === undefined);
    if (missing !== undefined) {
      throw new RequestError(400, 'bad_request', `Epoch ${epoch} of rollup "${rollup}" has no sketch ${missing}.`);
    }
    const windows = states.flatMap(({ feed }) => [...feed.windows.windows()]);
    return { ...standing, ...openGroups(windows, columnsOf(definition), grouping, sketches) };
  }
}
