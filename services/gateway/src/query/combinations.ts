/** Every way to take one value from each list, or `undefined` if there are more than `waysMax`. */
export function combinationsUpTo<Value>(lists: readonly (readonly Value[])[], waysMax: number): Value[][] | undefined {
  if (lists.some((list) => list.length === 0)) return [];
  const ways = lists.reduce((product, list) => product * list.length, 1);
  if (ways === 1) return [lists.map(([value]) => value!)];
  if (ways > waysMax) return undefined;
  return lists.reduce<Value[][]>((heads, list) => heads.flatMap((head) => list.map((last) => [...head, last])), [[]]);
}
