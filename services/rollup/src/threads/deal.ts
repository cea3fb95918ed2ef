/**
 * Deals a process's partitions out in turn, and returns each thread's. It goes by their places and not their numbers,
 * since a group of two processes gives one of them all the even numbers.
 */
export function deal(partitions: readonly number[], threads: number, firstThread = 0): number[][] {
  return Array.from({ length: threads }, (_, thread) =>
    partitions.filter((_, place) => (firstThread + place) % threads === thread),
  );
}
