import { basename } from 'node:path';
import { type FoundGraph, surveyGraph } from '../../sources/graphs/survey.js';
import { Refusal } from '../../support/errors.js';
import { plural } from '../../support/text.js';
import { type InitContext, writtenPath } from './context.js';
import { plainName } from './model/labels.js';
import type { LabelCount } from './model/counts.js';
import type { Keys } from './table.js';

/** One entry of `job.graphs`. */
export interface GraphEntry {
  readonly title: string;
  readonly keys: Keys;
  readonly labels: readonly LabelCount[];
  readonly rejected: number;
  readonly doubts: readonly string[];
}

/** The labels of elements to which the files give none, by the keys that replace them. */
const UNLABELLED = { vertexLabel: 'node', edgeLabel: 'link' };

/** None if the files cannot be read. */
async function graphEntry(
  context: InitContext,
  graph: FoundGraph,
  own: Partial<typeof UNLABELLED> = {},
): Promise<GraphEntry[]> {
  const { engine, reporter, inputs, shown, leaveOut } = context;
  const paths = graph.files.map(({ absolute }) => absolute);
  try {
    const { labels, rejected, isPartial } = await surveyGraph(
      { engine, reporter, store: inputs.store },
      graph,
      own,
    );
    const written = paths.map((path) => writtenPath(context, path));
    const doubts = [
      ...written.flatMap((one) => one.doubts),
      ...(rejected > 0
        ? [`${plural(rejected, 'element')} cannot be loaded. The load sets them aside and names each.`]
        : []),
      ...(isPartial ? ['Only its start was read, so there may be more labels.'] : []),
      ...Object.entries({ ...UNLABELLED, ...own }).flatMap(([key, name]) => {
        const kind = labels
          .find(({ label }) => label === name)
          ?.properties.find((property) => /^(type|kind|relation)$/i.test(property));
        return kind === undefined
          ? []
          : `The files give "${name}" no labels. With ${key} { column = ${kind} }, that property would.`;
      }),
    ];
    return [
      {
        title: `${shown(paths[0] ?? '')}${paths.length > 1 ? ` and ${plural(paths.length - 1, 'more file')}` : ''} (${graph.format})`,
        keys: { path: written.length === 1 ? written[0]?.path : written.map(({ path }) => path), ...own },
        labels: labels.map(({ label, ends, count }) => ({
          kind: ends ? 'edge' : 'vertex',
          label,
          count,
          isPartial,
          detail: ends ? `${ends.from} -> ${ends.to}` : '',
        })),
        rejected,
        doubts,
      },
    ];
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    for (const path of paths) leaveOut(path, error.message);
    return [];
  }
}

/** Graphs that give their vertices no label each get their own, since their ids would run together. */
export async function graphEntries(
  context: InitContext,
  graphs: readonly FoundGraph[],
): Promise<GraphEntry[]> {
  const found: [FoundGraph, GraphEntry][] = [];
  for (const graph of graphs)
    for (const entry of await graphEntry(context, graph)) found.push([graph, entry]);
  const isUnlabelled = ({ labels }: GraphEntry): boolean =>
    labels.some(({ label }) => label === UNLABELLED.vertexLabel);
  const areSeveral = found.filter(([, entry]) => isUnlabelled(entry)).length > 1;
  const entries: GraphEntry[] = [];
  const names = new Set<string>();
  for (const [graph, entry] of found) {
    let name = plainName(basename(graph.files[0]?.absolute ?? '').replace(/\..*/, ''));
    if (names.has(name)) name += `_${names.size + 1}`;
    names.add(name);
    const own = { vertexLabel: `${name}_node`, edgeLabel: `${name}_link` };
    entries.push(...(areSeveral && isUnlabelled(entry) ? await graphEntry(context, graph, own) : [entry]));
  }
  return entries;
}
