const RELATIONS = [['gte'], ['gt'], ['lt'], ['lte'], ['gte', 'lt'], ['gt', 'lte']];

/** A query that the stream's first rollup can answer exactly. */
export function randomQuery(dice, terrain, depth = 2) {
  const { pick, chance, several, maybe } = dice;
  if (depth === 0 || chance(0.55)) return pick(LEAVES)(dice, terrain);
  const clauses = () => several(2, () => randomQuery(dice, terrain, depth - 1));
  const should = maybe(0.5, {
    should: [...clauses(), ...clauses()],
    ...maybe(0.3, { minimum_should_match: pick([1, 2, '50%', -1]) }),
  });
  return {
    bool: {
      ...maybe(0.4, { [pick(['must', 'filter'])]: clauses() }),
      ...maybe(0.4, { must_not: clauses() }),
      ...should,
    },
  };
}

const LEAVES = [
  ({ pick }, { dimensions }) => {
    const { field, values } = pick(dimensions);
    return { [pick(['term', 'match', 'match_phrase'])]: { [field]: pick(values) } };
  },
  ({ pick, several }, { dimensions }) => {
    const { field, values } = pick(dimensions);
    return { terms: { [field]: several(4, () => pick(values)) } };
  },
  ({ pick }, { dimensions, banded }) => ({ exists: { field: pick([...dimensions, banded]).field } }),
  ({ pick }, { ordered }) => {
    const { field, values } = pick(ordered);
    const bounds = [pick(values), pick(values)].sort((a, b) => values.indexOf(a) - values.indexOf(b));
    return { range: { [field]: Object.fromEntries(pick(RELATIONS).map((key, index) => [key, bounds[index]])) } };
  },
  (dice, terrain) => {
    const [from, to] = terrain.twoEdgesMs(dice);
    return {
      range: { time: dice.pick([{ gte: from }, { lt: to }, { gte: from, lt: to }, { gt: from - 1, lte: to - 1 }]) },
    };
  },
  ({ pick }, { keywords }) => {
    const { field, values } = pick(keywords);
    const letters = pick(values).match(/[a-z]{1,2}/)?.[0] ?? 'e';
    return pick([
      { prefix: { [field]: [...pick(values)].slice(0, 2).join('') } },
      { wildcard: { [field]: `*${letters}?*` } },
      { regexp: { [field]: `.*${letters}[a-m].*` } },
    ]);
  },
  (dice, terrain) => ({
    query_string: { query: luceneText(dice, terrain, 1), ...dice.maybe(0.3, { default_operator: 'AND' }) },
  }),
];

function luceneText(dice, terrain, depth) {
  const { pick, chance, several } = dice;
  const clauses = several(3, (index) => {
    const { field, values } = pick(terrain.keywords);
    const clause =
      depth > 0 && chance(0.25) ? `(${luceneText(dice, terrain, depth - 1)})` : `${field}:"${pick(values) || 'none'}"`;
    return `${index === 0 ? '' : pick([' ', ' AND ', ' OR ', ' OR '])}${pick(['', '', '', '+', '-', 'NOT '])}${clause}`;
  });
  return clauses.join('');
}
