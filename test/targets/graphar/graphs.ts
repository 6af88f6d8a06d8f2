import { join } from 'node:path';
import { exportOf, succeed, valuesOf } from '../../support/cli.js';
import { folderWith, SHARED } from '../../support/folders.js';

export const read = (path) => exportOf(['--target', `graphar:${path}`]);

export const copy = (from, to, ...flags) =>
  succeed(['copy', `graphar:${from}`, `graphar:${to}`, '--state', folderWith(), ...flags]);

export const sample = (name) => join(SHARED, 'graphar', name);

/** The size of each label in Apache's sample graphs. */
export const SAMPLE_COUNTS = {
  modern_graph: { person: 4, software: 2, knows: 2, created: 4 },
  nebula: { player: 51, team: 30, follow: 81, serve: 152 },
  neo4j: {
    Person: 133,
    Movie: 38,
    ACTED_IN: 172,
    DIRECTED: 44,
    PRODUCED: 15,
    WROTE: 10,
    REVIEWED: 9,
    FOLLOWS: 3,
  },
};

/** Every vertex as the text of its values, and every edge as its own with those of its ends. */
export function contentOf({ vertices, edges }) {
  const text = (label, row) =>
    JSON.stringify([
      label,
      Object.entries(valuesOf([row])[0])
        .filter(([name]) => !name.startsWith('_source_id'))
        .sort(),
    ]);
  const byId = new Map(
    Object.entries(vertices).flatMap(([label, rows]) => rows.map((row) => [row._id, text(label, row)])),
  );
  const links = Object.entries(edges).flatMap(([label, rows]) =>
    rows.map((row) => byId.get(row._src) + text(label, row) + byId.get(row._dst)),
  );
  return [...byId.values(), ...links].sort();
}
