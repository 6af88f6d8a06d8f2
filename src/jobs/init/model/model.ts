import type { Engine } from '../../../engines/engine.js';
import type { Table } from '../table.js';
import { rolesOf } from './casting.js';
import { countLabels, type LabelCount } from './counts.js';
import { EntryWriter } from './entries.js';
import type { Entry } from './entry.js';
import { Evidence } from './evidence.js';
import { labelColumnsOf } from './label-columns.js';
import { Labels } from './labels.js';
import { isEdgeRole, type Role, type VertexRole } from './roles.js';

export interface Model {
  readonly entries: readonly Entry[];
  readonly labels: readonly LabelCount[];
}

/** The vertex tables that no edge starts or ends at. */
function unjoined(roles: readonly Role[]): Set<Table> {
  const alone = new Set(
    roles
      .filter((role) => !isEdgeRole(role) && !role.extends && role.references.length === 0)
      .map(({ table }) => table),
  );
  for (const role of roles) {
    for (const { targets } of isEdgeRole(role) ? role.ends : role.references)
      for (const [key] of targets) alone.delete(key.table);
    if (!isEdgeRole(role) && role.extends && role.references.length > 0) alone.delete(role.extends.table);
  }
  return alone;
}

/** Works out the graph that these tables hold. `taken` are labels that other input has. */
export async function modelOf(
  engine: Engine,
  tables: readonly Table[],
  taken: readonly string[],
): Promise<Model> {
  const evidence = await Evidence.gather(engine, tables);
  const roles = await rolesOf(evidence);
  const labels = new Labels(taken);
  const vertices = roles.filter((role): role is VertexRole => !isEdgeRole(role));
  const unlisted = roles
    .flatMap((role) => (isEdgeRole(role) ? role.ends : role.references))
    .filter(({ targets }) => targets.length === 0);
  // The best names go to the vertices, and among them to those that edges name.
  const named = unlisted.map(({ noun = '', fields }) => ({
    label: labels.ofNoun(noun),
    isText: fields[0].kind === 'text',
  }));
  for (const { table } of vertices.filter((role) => !role.extends)) labels.ofTable(table);
  const writer = new EntryWriter({
    evidence,
    labels,
    vertices: new Map(vertices.map((role) => [role.table, role])),
    labelColumns: await labelColumnsOf(evidence, roles),
    textLabels: new Set(named.filter(({ isText }) => isText).map(({ label }) => label)),
  });
  const alone = unjoined(roles);
  const entries: Entry[] = [];
  const offer = (entry: Entry): Entry => ({ ...entry, isOffered: true, doubts: [] });
  for (const role of vertices.toSorted((a, b) => Number(!!a.extends) - Number(!!b.extends))) {
    const entry = writer.vertex(role);
    const doubts = [
      ...(alone.has(role.table)
        ? ['Nothing was found that joins its rows to anything, so they are vertices with no edges.']
        : []),
      ...(role.ends
        ? [
            'Each row is a vertex, though it refers to just two others. The config offers an entry that makes each an edge instead.',
          ]
        : []),
    ];
    entries.push({ ...entry, doubts: [...entry.doubts, ...doubts] });
  }
  for (const role of roles.filter(isEdgeRole)) entries.push(...(await writer.edges(role)));
  for (const role of vertices)
    for (const one of role.references) entries.push(...(await writer.reference(role, one, false)));
  for (const role of roles) {
    if (!isEdgeRole(role)) {
      const { table, ends, key } = role;
      for (const one of role.offered) entries.push(...(await writer.reference(role, one, true)));
      if (ends)
        entries.push(...(await writer.edges({ table, ends, pair: undefined, key: key?.[0] })).map(offer));
    } else if (role.instead) {
      const { role: vertex } = role.instead;
      entries.push(offer(writer.vertex(vertex)));
      for (const one of vertex.references)
        entries.push(...(await writer.reference(vertex, one, true)).map(offer));
    }
  }
  return {
    entries,
    labels: await countLabels(
      engine,
      entries.flatMap(({ isOffered, elements }) => (isOffered ? [] : elements)),
    ),
  };
}
