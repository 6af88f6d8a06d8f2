import { join } from 'node:path';
import { quotedCell } from '../../../engines/sql/duckdb/cells.js';
import { toText } from '../../../engines/sql/duckdb/text-forms.js';
import type { Typed } from '../../../engines/sql/expression.js';
import type { Property } from '../../../graph/schema.js';
import { DST, ID, SRC } from '../../../graph/tables.js';
import { isList, kindOf, listOf, sameType, typeName } from '../../../graph/types.js';
import { refuseAll } from '../../../support/errors.js';
import { type Sql, SQL } from '../../../support/sql.js';
import { printable } from '../../../support/text.js';
import {
  cellOf,
  fitsHeader,
  hasAnyLength,
  headerType,
  isEmptyArray,
  readingFlags,
  type Records,
} from '../../../targets/neo4j-csv.js';
import { IMPORT_COMMAND, SIGNATURE, SIGNED_FILES } from '../formats.js';
import type { LabelView } from '../views.js';
import { idText, labelsOf, SEVERAL_LABELS } from './cells.js';
import { constantField, type Field, type LabelFile, writeLabelFiles } from './label-files.js';
import {
  anyValue,
  columnOf,
  elementType,
  type Finding,
  findValues,
  type Limit,
  Notes,
  NULL_IN_LIST,
} from './limits.js';
import { TextFile } from './text-file.js';
import type { GraphWriter, WriteContext } from './writer.js';

/** An id that joins the files and is no property, to the importer or to `job.graphs`. */
const OWN_ID = ":ID{grafink:'id'}";

const ofTextLists =
  (condition: (list: Typed) => Sql) =>
  (value: Typed): Sql | undefined =>
    sameType(value.type, listOf('string')) ? condition(value) : undefined;

/** A list with one of these is written as JSON text. */
const AS_TEXT: readonly Limit[] = [
  NULL_IN_LIST,
  {
    noun: 'a semicolon in a list item',
    condition: ofTextLists((list) => anyValue(list, (item) => SQL`contains(${item}, ';')`)),
  },
  { noun: 'a list of one empty text', condition: ofTextLists(({ sql }) => SQL`${sql} = ['']`) },
];

/** The file keeps such a value apart from a null, and the importer does not. */
const EMPTY_ARRAY: Limit = { noun: 'an empty list or no bytes', condition: isEmptyArray };

const usableName = (name: string): string =>
  fitsHeader(name) ? name : name.replace(/^$|[(){}\p{Cc}]/gu, '_');

/** Why a property is written as text, if it is. */
function obstacle(property: Property, found: readonly Finding[]): string | undefined {
  const kind = kindOf(elementType(property.type));
  if (kind === 'decimal') return 'a decimal';
  if (kind === 'binary' && isList(property.type)) return 'a list of byte arrays';
  return found.find((one) => one.property === property && one.limit !== EMPTY_ARRAY)?.limit.noun;
}

/** Where the importer's type is not the property's, the header names that in an option, which the importer ignores. */
function fieldOf(name: string, property: Property, isText: boolean): Field {
  const value = columnOf(property);
  const { type } = property;
  const standIn = (own: string, cell: Sql): Field => ({
    header: `${name}:${own}{grafink:'${typeName(type)}'}`,
    cell,
  });
  if (isText) return standIn('string', quotedCell(toText(value)));
  const cell = cellOf(value, ';');
  if (type === 'binary') return standIn(headerType(type), cell);
  // To Neo4j, byte[] is no list.
  if (sameType(type, listOf('byte'))) return standIn('short[]', cell);
  return { header: `${name}:${headerType(type)}`, cell };
}

async function fileOf(context: WriteContext, view: LabelView, notes: Notes): Promise<LabelFile> {
  const id = (header: string, column: Sql): Field => ({ header, cell: idText(view, column, quotedCell) });
  const labels = labelsOf(context, view);
  if (labels.length > 1) notes.add(SEVERAL_LABELS, view);
  const fields =
    view.kind === 'vertex'
      ? [id(OWN_ID, ID), constantField(':LABEL', labels.join(';'))]
      : [id(':START_ID', SRC), id(':END_ID', DST), constantField(':TYPE', view.label)];
  const nameOf = notes.rename(
    "The importer's headers cannot hold these names, so they are changed",
    view,
    usableName,
  );
  const found = await findValues(context.engine, view, [...AS_TEXT, EMPTY_ARRAY]);
  for (const property of view.properties) {
    const noun = obstacle(property, found);
    if (noun)
      notes.add(
        `The importer cannot hold ${noun}, so these are text in Neo4j. Grafink restores them`,
        view,
        property.name,
      );
    else if (found.some((one) => one.property === property))
      notes.add(
        `The importer leaves these off where they have ${EMPTY_ARRAY.noun}. Grafink restores them`,
        view,
        property.name,
      );
    fields.push(fieldOf(nameOf(property), property, noun !== undefined));
  }
  return { view, fields };
}

/** The fields before the properties are ids and labels, which may be any text. */
function recordsOf({ view: { sql, properties }, fields }: LabelFile): Records {
  const isLong = (i: number): boolean =>
    hasAnyLength(properties[i - fields.length + properties.length]?.type ?? 'string');
  return { sql, width: fields.length, longCells: fields.filter((_, i) => isLong(i)).map(({ cell }) => cell) };
}

/** CSV files for `neo4j-admin database import full`, and a file of its arguments, with paths from their folder. */
export const writeNeo4jAdmin: GraphWriter = async (context, views) => {
  refuseAll(
    "Neo4j's importer cannot take all of this graph, so nothing was written. Choose another format, or leave these out with --label:",
    views
      .filter(({ kind, label }) => label.includes('\0') || (kind === 'vertex' && label.includes(';')))
      .map(
        ({ label }) =>
          `the label "${printable(label)}" has ${label.includes('\0') ? 'U+0000' : 'a semicolon, which stands between labels'}.`,
      ),
  );
  const notes = new Notes();
  const files: LabelFile[] = [];
  for (const view of views) files.push(await fileOf(context, view, notes));
  notes.report(context);
  const flags = await readingFlags(context.engine, files.map(recordsOf));
  const written = await writeLabelFiles(context, files);
  await new TextFile(context.engine, join(context.folder, SIGNED_FILES['neo4j-admin'])).add(
    `# ${SIGNATURE}. In this folder, run: ${IMPORT_COMMAND}`,
    ...flags,
    ...written.map(({ kind, path }) => `--${kind === 'vertex' ? 'nodes' : 'relationships'}=${path}`),
  );
  return written;
};
