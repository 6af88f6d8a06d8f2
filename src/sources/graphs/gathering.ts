// The first pass: every file is read once, and its elements go into tables.
import { text as wholeText } from 'node:stream/consumers';
import type { GraphFilesSettings } from '../../config/graphs.js';
import type { Staged } from '../../engines/engine.js';
import { MAX_LABELS } from '../../graph/tables.js';
import { getOrSet } from '../../support/collections.js';
import { Refusal } from '../../support/errors.js';
import { formatCount } from '../../support/text.js';
import { checkWidth } from '../formats/opened-file.js';
import { withoutRepeats } from './cells.js';
import type { Detected } from './detection.js';
import { dgraphSchema } from './dgraph.js';
import { type Cell, type DeclaredTypes, type Edge, type Element, orFault } from './elements.js';
import { Faults } from './faults.js';
import type { GraphFile } from './formats.js';
import { IriNames } from './iri-names.js';
import { LabelSlots } from './label-slots.js';
import { Spool } from './spool.js';
import { type GraphContext, readContext, withText } from './text.js';

/** Where an element stands: `seq` among all, `file` among the files. */
export const PLACE = { seq: 'BIGINT', file: 'INTEGER', line: 'BIGINT' } as const;
export type Placed = Record<keyof typeof PLACE, number>;

const EDGE = {
  ...PLACE,
  label: 'INTEGER',
  from_space: 'VARCHAR',
  from_id: 'VARCHAR',
  to_space: 'VARCHAR',
  to_id: 'VARCHAR',
  key: 'VARCHAR',
  is_echo: 'BOOLEAN',
  texts: 'VARCHAR[]',
} as const;

/** The labels of vertices or of edges, in the order of their first elements. */
export class Labels extends Map<string, LabelSlots> {
  constructor(private readonly context: GraphContext) {
    super();
  }

  of(name: string, file: string): LabelSlots {
    const known = this.get(name);
    if (known) return known;
    if (this.size === MAX_LABELS)
      throw new Refusal(
        `${this.context.key}: ${file} takes the labels past ${formatCount(MAX_LABELS)}, which is the limit.`,
      );
    const reading = readContext(this.context);
    return getOrSet(this, name, () => new LabelSlots(this.size, (names) => checkWidth(reading, file, names)));
  }
}

/** The label that the config gives an element, and the cells that are left. */
export function configuredLabel(
  setting: GraphFilesSettings['vertexLabel'],
  cells: readonly Cell[],
  spell: (name: string) => string = (name) => name,
): { labels: string[]; cells: readonly Cell[] } {
  if (typeof setting !== 'object') return { labels: setting === undefined ? [] : [setting], cells };
  const cell = cells.find(({ name }) => spell(name) === setting.column);
  return {
    labels: [cell?.value ?? []].flat().filter((label) => !!label) as string[],
    cells: cells.filter((one) => one !== cell),
  };
}

export interface Gathered {
  readonly files: readonly GraphFile[];
  /** Has `PLACE`, `space`, `id` and `json`. Several rows may speak of one vertex. */
  readonly vertices: Staged;
  /** Has the columns of `EDGE`. */
  readonly edges: Staged;
  readonly edgeLabels: Labels;
  readonly faults: Faults;
  readonly iris: IriNames;
  /** Reading stopped at the limit. */
  readonly isPartial: boolean;
}

async function declaredTypes(context: GraphContext, { schemas }: Detected): Promise<DeclaredTypes> {
  const texts: string[] = [];
  for (const { absolute } of schemas) texts.push(await withText(context, absolute, wholeText));
  return dgraphSchema(texts.join('\n'));
}

/** With `limit`, about so many elements are read, shared among the files. A hundred characters count as one more. */
export async function gather(context: GraphContext, detected: Detected, limit = Infinity): Promise<Gathered> {
  const { settings, reporter } = context;
  const engine = context.engine.local;
  const files = detected.graphs;
  const [faults, iris, edgeLabels] = [new Faults(engine), new IriNames(), new Labels(context)];
  const vertices = new Spool<Placed & Record<'space' | 'id' | 'json', string>>(engine, {
    ...PLACE,
    space: 'VARCHAR',
    id: 'VARCHAR',
    json: 'VARCHAR',
  });
  const edges = new Spool<Record<keyof typeof EDGE, unknown>>(engine, EDGE);
  const declared = await declaredTypes(context, detected);
  let [seq, spent, isPartial] = [0, 0, false];
  async function* metered(text: AsyncIterable<string>): AsyncIterable<string> {
    for await (const piece of text) {
      spent += piece.length / 100;
      yield piece;
    }
  }

  const addEdge = (file: number, path: string, edge: Edge): void => {
    const { labels, cells } = edge.label
      ? { labels: [edge.label], cells: edge.cells }
      : configuredLabel(settings.edgeLabel, edge.cells);
    const own = cells.length > 1 ? withoutRepeats(cells) : cells;
    const label = edgeLabels.of(labels[0] ?? edge.defaultLabel ?? 'link', path);
    edges.add({
      seq,
      file,
      line: edge.line,
      label: label.place,
      from_space: edge.fromSpace ?? '',
      from_id: edge.from,
      to_space: edge.toSpace ?? '',
      to_id: edge.to,
      key: edge.key?.value ?? (edge.isUnique ? '0' : undefined),
      is_echo: edge.isEcho ?? false,
      texts: label.row(own, edge.key),
    });
  };
  const add = (file: number, path: string, element: Element): void => {
    seq++;
    if (element.kind === 'vertex') {
      const { line, space = '', id, key, labels, defaultLabel, isEcho, cells } = element;
      return vertices.add({
        seq,
        file,
        line,
        space,
        id,
        json: JSON.stringify({ key, labels, defaultLabel, isEcho, cells }),
      });
    }
    const fault =
      element.kind === 'edge' ? orFault(element.line, () => addEdge(file, path, element)) : element;
    if (fault) faults.add(file, fault);
  };

  const progress = reporter.progress('Reading files', files.length);
  try {
    for (const [file, { absolute, path, read }] of files.entries()) {
      const end = spent + (limit - spent) / (files.length - file);
      const said = new Set<string>();
      const notice = (text: string): void => {
        if (!said.has(text)) reporter.notice(`${absolute}: ${text}`);
        said.add(text);
      };
      await withText(context, absolute, async (text) => {
        let isSpent = false;
        for await (const page of read({
          name: path,
          text: metered(text),
          settings,
          iris,
          declared,
          notice,
        })) {
          if (isSpent && page.length > 0) return void (isPartial = true);
          isSpent = (spent += page.length) > end && page.length > 0;
          for (const element of page) add(file, absolute, element);
          for (const spool of [vertices, edges, faults]) await spool.flush();
        }
      });
      progress.advance(1);
    }
  } finally {
    progress.end();
  }
  for (const text of iris.choose()) reporter.notice(`${context.key}: ${text}`);
  return {
    files,
    vertices: await vertices.finish(),
    edges: await edges.finish(),
    edgeLabels,
    faults,
    iris,
    isPartial,
  };
}

/** The name that a list of renamings gives. */
export const renamed = (renamings: GraphFilesSettings['labelsRenamed'], name: string): string =>
  renamings?.find(({ f }) => f === name)?.t ?? name;
