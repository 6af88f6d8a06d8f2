// What tables a file holds, and how each is to be read.
import { basename } from 'node:path';
import { sheetsOf, type FileKind } from '../../../sources/formats/identify.js';
import { formatByName } from '../../../sources/formats/index.js';
import type { ListedFile, Store } from '../../../sources/stores/store.js';
import { Refusal } from '../../../support/errors.js';
import type { Reading } from '../table.js';
import { adjacencyReading } from './adjacency.js';
import { tablesOfDocument } from './documents.js';
import { headOf, textOf, wholeLines } from './heads.js';
import { guessLayout } from './text-layout.js';

/** A file, a part of one, or a folder that is one table. */
export interface Candidate {
  readonly path: string;
  /** It has one of these two. */
  readonly file?: ListedFile | undefined;
  readonly folder?: string;
  /** How its start can be cut off to stand for it. */
  readonly cut?: 'rows' | 'lines' | 'elements';
  readonly reading: Reading;
  /** Those with one shape may be parts of one table. */
  readonly shape: string;
  /** What its rows are, if its name does not say. */
  readonly name?: string;
  /** The file is one row of its folder's table. */
  readonly isRecord?: boolean;
  readonly hasNames?: boolean;
  readonly isBipartite?: boolean;
  /** Rows that leave it must leave the graph. */
  readonly isSnapshot?: boolean;
  readonly doubts: readonly string[];
}

const LAYOUT_BYTES = 256 << 10;
const DOCUMENT_BYTES = 32 << 20;

async function delimited(store: Store, file: ListedFile, format: string): Promise<Candidate[]> {
  const text = await wholeLines(await headOf(store, file, LAYOUT_BYTES));
  if (text.trim() === '') throw new Refusal('it has no rows.');
  const reading = adjacencyReading(text);
  const doubts = ['Each line is taken for a vertex and its neighbours.'];
  if (reading)
    return [{ path: file.absolute, file, cut: 'rows', reading, shape: 'neighbours', name: 'node', doubts }];
  const { csv, isTable, ...layout } = guessLayout(text, format === 'tsv' ? '\t' : ',');
  if (!isTable && !formatByName(file.absolute)) throw new Refusal('its lines are not the rows of a table.');
  return [{ path: file.absolute, file, cut: 'rows', reading: { csv }, ...layout }];
}

function parsed(text: string): Record<string, unknown> | undefined {
  try {
    return JSON.parse(text) as Record<string, unknown>;
  } catch {
    return undefined;
  }
}

async function json(store: Store, file: ListedFile, hasSiblings: boolean): Promise<Candidate[]> {
  const start = await headOf(store, file, LAYOUT_BYTES);
  const text = (await textOf(start)).trim();
  const common = { path: file.absolute, file, reading: {}, doubts: [] };
  // Rows may lack keys, so the first key alone stands for their shape.
  const shape = `json ${/"[^"]*"/.exec(text)?.[0]}`;
  if (text.startsWith('[')) return [{ ...common, shape, cut: 'elements' }];
  const single = start.isWhole ? parsed(text) : undefined;
  if (!single && /\}\s*[\r\n]\{/.test(text) && !/^\{\s*"[^"]*"\s*:\s*\[\s*[\r\n]/.test(text))
    return [{ ...common, shape, cut: 'lines' }];
  const hasId = Object.keys(single ?? {}).some((key) => /^_?(uu)?id$/i.test(key));
  const head = start.isWhole ? start : await headOf(store, file, DOCUMENT_BYTES);
  if (single && hasSiblings && hasId) return [{ ...common, shape, isRecord: true }];
  const readings = await tablesOfDocument(head, single, basename(file.absolute));
  const hasRows = readings.some(({ at }) => !at?.endsWith('.*') || !(hasId || hasSiblings));
  if (single && hasSiblings && !hasRows) return [{ ...common, shape, isRecord: true }];
  if (single && !hasRows && (hasId || formatByName(file.absolute) === 'jsonl')) return [{ ...common, shape }];
  if (readings.length === 0)
    throw new Refusal('it is one JSON object with no array of objects in it. Save its rows as an array.');
  const doubts = head.isWhole
    ? []
    : ['Only the start of the document was searched for arrays. Add a table with "at" for each later one.'];
  return readings.map((reading) => ({
    ...common,
    reading,
    shape: `json at ${reading.at}`,
    ...(reading.keepColsRenamed?.some(({ t }) => t === 'neighbors') && { name: 'node' }),
    cut: 'elements',
    doubts,
  }));
}

/** A file that holds no table is refused with the bare reason. `leaveOut` hears of a part that is no table. */
export async function candidatesIn(
  store: Store,
  file: ListedFile,
  { format = 'csv' }: FileKind,
  { hasSiblings, leaveOut }: { hasSiblings: boolean; leaveOut: (part: string, reason: string) => void },
): Promise<Candidate[]> {
  if (format === 'csv' || format === 'tsv') return delimited(store, file, format);
  if (format === 'json' || format === 'jsonl') return json(store, file, hasSiblings);
  const common = { path: file.absolute, file, doubts: [] };
  if (format !== 'xlsx') return [{ ...common, reading: {}, shape: format }];
  return (await sheetsOf(store, file.absolute)).flatMap(({ name, isHidden, isTable, isEmpty }) => {
    if (isTable && !isHidden) return { ...common, reading: { at: name }, shape: `sheet ${name}` };
    leaveOut(
      name,
      isHidden ? 'the sheet is hidden.' : isEmpty ? 'the sheet is empty.' : 'the sheet holds no table.',
    );
    return [];
  });
}
