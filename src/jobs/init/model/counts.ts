import type { Engine } from '../../../engines/engine.js';
import { unionAll } from '../../../engines/sql/building.js';
import { groupBy, sum } from '../../../support/collections.js';
import { SQL } from '../../../support/sql.js';
import type { Elements } from './entry.js';

/** One label of the graph that a config gives. */
export interface LabelCount {
  readonly kind: 'vertex' | 'edge';
  readonly label: string;
  readonly count: number;
  /** There may be more. */
  readonly isPartial: boolean;
  /** A vertex's key, or an edge's ends. */
  readonly detail: string;
}

export async function countLabels(engine: Engine, all: readonly Elements[]): Promise<LabelCount[]> {
  const counts: LabelCount[] = [];
  for (const kind of ['vertex', 'edge'] as const) {
    const own = all.filter((elements) => elements.kind === kind);
    // A vertex is one wherever it is named, while each entry has edges of its own.
    for (const group of kind === 'vertex' ? [own] : own.map((one) => [one])) {
      if (group.length === 0) continue;
      const union = unionAll(
        group.map(
          ({ sql }, i) => SQL`SELECT ${i} AS nth, label, hash(x) AS h FROM (${sql}) t WHERE x IS NOT NULL`,
        ),
      );
      const partial = [-1, ...group.flatMap(({ isPartial }, i) => (isPartial ? i : []))];
      const rows = await engine.rows(SQL`
        SELECT label, count(DISTINCT h) AS n, min(nth) AS first, bool_or(nth IN (${partial})) AS partial
        FROM (${union}) u GROUP BY label ORDER BY first, label`);
      for (const { label, n, first, partial: isPartial } of rows)
        counts.push({
          kind,
          label: label as string,
          count: Number(n),
          isPartial: isPartial === true,
          detail: group[Number(first)]?.detail ?? '',
        });
    }
  }
  return counts;
}

/** One line for each label, the vertices first. */
export function mergeCounts(counts: readonly LabelCount[]): LabelCount[] {
  return [...groupBy(counts, ({ kind, label }) => `${kind} ${label}`).values()]
    .map((same) => ({
      ...same[0],
      count: sum(same.map(({ count }) => count)),
      isPartial: same.some(({ isPartial }) => isPartial),
      detail: [...new Set(same.map(({ detail }) => detail))].join(', '),
    }))
    .sort((a, b) => Number(a.kind === 'edge') - Number(b.kind === 'edge'));
}
