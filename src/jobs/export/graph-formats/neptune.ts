import { itemsText, quotedCell, replacing } from '../../../engines/sql/duckdb/cells.js';
import type { LocalEngine } from '../../../engines/engine.js';
import { quoteName, quoteText } from '../../../engines/sql/duckdb/syntax.js';
import { toText } from '../../../engines/sql/duckdb/text-forms.js';
import type { Typed } from '../../../engines/sql/expression.js';
import type { Property } from '../../../graph/schema.js';
import { DST, ID, SRC } from '../../../graph/tables.js';
import { isList, kindOf } from '../../../graph/types.js';
import { refuseAll } from '../../../support/errors.js';
import { RAW_SQL, type Sql, SQL } from '../../../support/sql.js';
import { printable } from '../../../support/text.js';
import type { LabelView } from '../views.js';
import { idText, labelsOf, percentEncoded, SEVERAL_LABELS } from './cells.js';
import { constantField, type Field, type LabelFile, writeLabelFiles } from './label-files.js';
import {
  anyValue,
  columnOf,
  elementType,
  findValues,
  hasParallelEdges,
  type Limit,
  Notes,
  NULL_IN_LIST,
} from './limits.js';
import type { GraphWriter, WriteContext } from './writer.js';

const TYPES: Partial<Record<string, string>> = {
  bool: 'Bool',
  byte: 'Byte',
  short: 'Short',
  int: 'Int',
  long: 'Long',
  float: 'Float',
  double: 'Double',
  string: 'String',
  date: 'Date',
  timestamp: 'Datetime',
};

const ofItems =
  (types: readonly string[], condition: (item: Sql) => Sql) =>
  (value: Typed): Sql | undefined =>
    types.includes(kindOf(elementType(value.type))) ? anyValue(value, condition) : undefined;

const ofLists =
  (condition: (list: Sql) => Sql) =>
  ({ sql, type }: Typed): Sql | undefined =>
    isList(type) ? condition(sql) : undefined;

/** A property with one of these values is written as text. */
const LIMITS: readonly Limit[] = [
  NULL_IN_LIST,
  { noun: 'an empty list', condition: ofLists((list) => SQL`len(${list}) = 0`) },
  {
    noun: 'a list that repeats an item',
    condition: ofLists((list) => SQL`list_unique(${list}) < len(${list})`),
  },
  {
    noun: 'a list item that is empty, has space at an end, or ends in a backslash',
    condition: (value) =>
      isList(value.type)
        ? ofItems(['string'], (item) => RAW_SQL`regexp_matches(${item}, '^$|^\s|[\s\\]$|\\;')`)(value)
        : undefined,
  },
  {
    noun: 'an instant with microseconds',
    condition: ofItems(['timestamp'], (x) => SQL`epoch_us(${x}) % 1000 != 0`),
  },
  {
    noun: 'a year outside 1 to 9999',
    condition: ofItems(['date', 'timestamp'], (x) => SQL`year(${x}) NOT BETWEEN 1 AND 9999`),
  },
];

/** A header has no space, comma or line break, and a leading "~" marks a system column. */
const usableName = (name: string): string => name.replace(/^$|^~|[ ,\p{Cc}]|\\(?=:|$)/gu, '_');

async function propertyFields(engine: LocalEngine, view: LabelView, notes: Notes): Promise<Field[]> {
  const nameOf = notes.rename(
    "Neptune's headers cannot hold these names, so they are changed",
    view,
    usableName,
  );
  const found = await findValues(engine, view, LIMITS);
  const obstacle = (property: Property): string | undefined => {
    const kind = kindOf(elementType(property.type));
    if (!TYPES[kind]) return kind === 'binary' ? 'bytes' : 'a decimal';
    if (view.kind === 'edge' && isList(property.type)) return 'a list on an edge';
    return found.find((one) => one.property === property)?.limit.noun;
  };
  return view.properties.map((property) => {
    const noun = obstacle(property);
    const name = nameOf(property).replaceAll(':', '\\:');
    const value: Typed = noun ? { sql: toText(columnOf(property)), type: 'string' } : columnOf(property);
    const element = kindOf(elementType(value.type));
    if (noun)
      notes.add(
        `Neptune cannot hold ${noun}, so these are written as text, and load back as text`,
        view,
        property.name,
      );
    if (isList(value.type))
      notes.add('Neptune loads a list as a set, so it will not keep the order of these', view, property.name);
    const cardinality = isList(value.type) ? '[]' : view.kind === 'vertex' ? '(single)' : '';
    return {
      header: `${name}:${TYPES[element]}${cardinality}`,
      cell:
        element === 'string'
          ? quotedCell(itemsText(value, ';', (item) => replacing(item, { ';': '\\;' })))
          : itemsText(value, ';'),
    };
  });
}

/** Neptune needs an id for each edge. Made of its label and ends, it is the same in a later export. */
async function edgeId(engine: LocalEngine, view: LabelView): Promise<Sql> {
  const order = [...view.properties.map(({ name }) => quoteName(name)), SRC];
  const twin = (await hasParallelEdges(engine, view))
    ? SQL`nullif(row_number() OVER (PARTITION BY ${SRC}, ${DST} ORDER BY ${order}), 1)`
    : SQL`NULL`;
  const [from, to] = [SRC, DST].map((end) => idText(view, end, percentEncoded));
  return SQL`concat_ws('/', ${from}, ${quoteText(encodeURIComponent(view.label))}, ${to}, ${twin})`;
}

async function systemFields(context: WriteContext, view: LabelView, notes: Notes): Promise<Field[]> {
  const id = (header: string, column: Sql): Field => ({ header, cell: idText(view, column, quotedCell) });
  const labels = labelsOf(context, view);
  if (labels.length > 1) notes.add(SEVERAL_LABELS, view);
  const label = constantField('~label', labels.join(';'));
  return view.kind === 'vertex'
    ? [id('~id', ID), label]
    : [{ header: '~id', cell: await edgeId(context.engine, view) }, id('~from', SRC), id('~to', DST), label];
}

/** Neptune's Gremlin CSV. */
export const writeNeptune: GraphWriter = async (context, views) => {
  refuseAll(
    "Neptune's files cannot hold all of this graph, so nothing was written. Choose another format, or leave these out with --label:",
    views
      .filter(({ label }) => label.includes(';'))
      .map(({ label }) => `the label "${printable(label)}" has a semicolon, which stands between labels.`),
  );
  const notes = new Notes();
  const files: LabelFile[] = [];
  for (const view of views) {
    const fields = [
      ...(await systemFields(context, view, notes)),
      ...(await propertyFields(context.engine, view, notes)),
    ];
    files.push({ view, fields });
  }
  notes.report(context);
  context.reporter.notice(
    'Neptune needs a ~id for each vertex and edge. Loaded back, that is one more property.',
  );
  return writeLabelFiles(context, files);
};
