import { RequestError } from '@windrow/shared/service/service';

const WAYS_MAX = 100_000;

/** Every way to take one value from each of an event's lists. */
export function combinations<Value>(lists: readonly (readonly Value[])[]): Value[][] {
  if (lists.some((list) => list.length === 0)) return [];
  const ways = lists.reduce((product, list) => product * list.length, 1);
  if (ways === 1) return [lists.map(([value]) => value!)];
  if (ways > WAYS_MAX) {
    const message = `The lists in one event combine in more than ${WAYS_MAX} ways. Group by fewer fields.`;
    throw new RequestError(400, 'too_many_rows', message);
  }
  return lists.reduce<Value[][]>((heads, list) => heads.flatMap((head) => list.map((last) => [...head, last])), [[]]);
}
