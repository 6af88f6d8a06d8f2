import { mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { csvCell } from '../../../engines/sql/duckdb/cells.js';
import { quoteText } from '../../../engines/sql/duckdb/syntax.js';
import { type Sql, SQL } from '../../../support/sql.js';
import type { LabelView } from '../views.js';
import { TextFile } from './text-file.js';
import type { WriteContext, WrittenFile } from './writer.js';

/** A column of a CSV file. The cell is quoted already, and null for a blank. */
export interface Field {
  readonly header: string;
  readonly cell: Sql;
}

export interface LabelFile {
  readonly view: LabelView;
  readonly fields: readonly Field[];
}

const MAX_FOLDER_NAME = 100;

export const constantField = (header: string, text: string): Field => ({
  header,
  cell: quoteText(csvCell(text)),
});

/** Writes a CSV file for each label. The folders have plain ASCII names, since Neo4j's importer reads a path as a pattern. */
export async function writeLabelFiles(
  { engine, folder }: WriteContext,
  files: readonly LabelFile[],
): Promise<WrittenFile[]> {
  const taken = new Set<string>();
  const written: WrittenFile[] = [];
  for (const { view, fields } of files) {
    const { kind, label, sql } = view;
    const base = `${kind === 'vertex' ? 'vertices' : 'edges'}/${label.replace(/^$|[^\w-]/gu, '_').slice(0, MAX_FOLDER_NAME)}`;
    let name = base;
    for (let i = 2; taken.has(name.toLowerCase()); i++) name = `${base}-${i}`;
    taken.add(name.toLowerCase());
    const path = `${name}/part-00000.csv`;
    await mkdir(dirname(join(folder, path)), { recursive: true });
    const file = new TextFile(engine, join(folder, path));
    await file.add(fields.map(({ header }) => csvCell(header)).join(','));
    await file.addRows({ parts: fields.flatMap(({ cell }) => [SQL`','`, cell]).slice(1), from: sql });
    written.push({ kind, label, path, rows: file.rows });
  }
  return written;
}
