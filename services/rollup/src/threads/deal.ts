/**
 * Shares a process's partitions evenly among its threads, and returns each thread's. Those left over go to
 * `firstThread` and the ones after it. A thread keeps what it had `before` where it can, since a partition that moves
 * is read back from the log.
 */
export function deal(
  partitions: readonly number[],
  threads: number,
  firstThread = 0,
  before: readonly (readonly number[])[] = [],
): number[][] {
  const turns = partitions.map((_, place) => (firstThread + place) % threads);
  const shares = Array.from({ length: threads }, (): number[] => []);
  const free = new Set(partitions);
  const unfilled = turns.filter((thread) => {
    const kept = before[thread]?.find((partition) => free.delete(partition));
    if (kept !== undefined) shares[thread]!.push(kept);
    return kept === undefined;
  });
  for (const [place, partition] of [...free].entries()) shares[unfilled[place]!]!.push(partition);
  return shares;
}
