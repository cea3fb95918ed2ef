import { type Gap, gapAt } from '@windrow/shared/ledger/records';
import { RequestError } from '@windrow/shared/service/service';
import { describeOffsets, type Proposal, type Survey } from './survey.ts';

const GAPS_KEPT_MAX = 10_000;

/**
 * An epoch with a gap may have a cut that can never be finished, whose documents must stay unread. So it ends there,
 * and a twin with the same definition takes over.
 */
export function acceptGap(survey: Survey): Proposal {
  const { stream, record } = survey;
  const gaps = gapsOf(survey);
  if (gaps.length === 0) {
    const message = `No rollup of "${stream}" waits for offsets that the log has lost, so there is no gap to accept.`;
    throw new RequestError(409, 'no_gap', message);
  }
  let { lastEpoch } = record;
  const rollups = record.rollups.map((rollup) => ({
    ...rollup,
    epochs: rollup.epochs.flatMap((epoch) => {
      const { number, definition, topicId } = epoch;
      return gaps.some((gap) => gap.epoch === number) ? [epoch, { number: ++lastEpoch, definition, topicId }] : epoch;
    }),
  }));
  return {
    effects: gaps.map(
      ({ rollup, partition, start, end, rewound }) =>
        `Rollup "${rollup}" goes without what it has not stored of ${describeOffsets(partition, start, end)}, ` +
        `and carries on from ${rewound ? `the log's end, at ${start}` : `the log's start, at ${end}`}.`,
    ),
    record: { ...record, lastEpoch, rollups, gaps: [...(record.gaps ?? []), ...gaps].slice(-GAPS_KEPT_MAX) },
  };
}

function gapsOf({ record, holdings, nowMs }: Survey): Gap[] {
  return holdings.flatMap(({ rollup, epoch, partition, entry, bounds }): Gap | [] => {
    const { retired } = record.rollups.find(({ name }) => name === rollup)!;
    const accepted = gapAt(record, epoch, partition);
    const isAccepted = accepted !== undefined && (accepted.rewound || entry.from < accepted.end);
    if (retired || entry.sealed || bounds === undefined || isAccepted) return [];
    const place = { rollup, epoch: epoch.number, partition, acceptedAtMs: nowMs };
    const readTo = entry.pending?.tier === 0 ? entry.pending.to : entry.tiers[0]!.to;
    if (readTo > bounds.end) return { ...place, start: bounds.end, end: readTo, rewound: true };
    return entry.from < bounds.start ? { ...place, start: entry.from, end: bounds.start, rewound: false } : [];
  });
}
