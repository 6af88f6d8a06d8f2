import { unionAll } from '../../../engines/sql/building.js';
import { quoteText } from '../../../engines/sql/duckdb/syntax.js';
import { quoteName, quoteText as sparkText } from '../../../engines/sql/spark/syntax.js';
import { isFloating } from '../../../graph/types.js';
import { required } from '../../../support/errors.js';
import { type Sql, SQL } from '../../../support/sql.js';
import { plural, sameName } from '../../../support/text.js';
import type { Table } from '../table.js';
import { hasWord, NAME_WORDS, wordsOf } from '../words.js';
import { type End, endPolicy } from './ends.js';
import { type Entry, oneOrAll, rowKey } from './entry.js';
import { type Evidence, tupleOf, valuesOf } from './evidence.js';
import { type Field, namesOf } from './fields.js';
import type { LabelColumns } from './label-columns.js';
import type { Labels } from './labels.js';
import { rankOf } from './ranks.js';
import type { Reference } from './references.js';
import type { EdgeRole, VertexRole } from './roles.js';

/** What all entries of a model share. */
export interface Shared {
  readonly evidence: Evidence;
  readonly labels: Labels;
  readonly vertices: ReadonlyMap<Table, VertexRole>;
  readonly labelColumns: LabelColumns;
  /** The labels that no table lists, and that some column has texts for. */
  readonly textLabels: ReadonlySet<string>;
}

const wholeRow = ({ columns }: Table): Sql =>
  SQL`CAST(hash(${columns.map((_, i) => SQL`c${i}`)}) AS VARCHAR)`;

/** The other parts of a field's struct, as new columns. */
function partsBeside({ struct, name }: Field): { name: string; expr: string }[] {
  return (struct?.parts ?? [])
    .filter((part) => `${struct?.path}.${part}` !== name)
    .map((part) => ({ name: part.replace(/^_+(?=\p{L})/u, ''), expr: `${struct?.path}.${quoteName(part)}` }));
}

/** Writes the entries of the config for tables whose roles are known. */
export class EntryWriter {
  constructor(private readonly shared: Shared) {}

  /** The label of a table's rows, for the config, for a query, and for a person. */
  #labelOf(table: Table, fixed: () => string): { key: unknown; sql: Sql; names: readonly string[] } {
    const column = this.shared.labelColumns.get(table);
    if (column?.isUsed)
      return { key: { column: column.field.name }, sql: column.field.value, names: column.values };
    const label = fixed();
    return { key: label, sql: quoteText(label), names: [label] };
  }

  #vertexLabels({ table, extends: base }: VertexRole): readonly string[] {
    const owner = base?.table ?? table;
    return this.#labelOf(owner, () => this.shared.labels.ofTable(owner)).names;
  }

  #labelDoubts(table: Table): string[] {
    const column = this.shared.labelColumns.get(table);
    if (!column) return [];
    const { name, distinct } = column.field;
    const isGuess = column.field.words.length === 0 && column.field.place > 1;
    return column.isUsed
      ? isGuess
        ? [
            `The ${plural(distinct, 'value')} of "${name}" are taken for labels. To keep it as a property, give the entry one label.`,
          ]
        : []
      : [
          `"${name}" stays a property. With label { column = ${JSON.stringify(name)} }, its ${distinct} values would be the labels.`,
        ];
  }

  vertex(role: VertexRole): Entry {
    const { table, key, extends: base } = role;
    const label = this.#labelOf(base?.table ?? table, () => this.shared.labels.ofTable(base?.table ?? table));
    const hash = rowKey(table, table.names);
    const names = base ? [base.name] : key ? namesOf(key) : [hash.name];
    const [only] = key?.length === 1 ? key : [];
    const [empty, doubled] = only ? [table.rows - only.filled, only.filled - only.distinct] : [0, 0];
    const isRenamed = base && only && !sameName(base.name, only.name);
    const doubts = [
      !key && 'No few columns are known to tell its rows apart, so the key is a hash of all of them.',
      base && `Its rows add properties to the vertices of ${base.table.title}.`,
      empty > 0 &&
        `${plural(empty, 'row has', 'rows have')} no "${only?.name}". The load sets them aside and names each.`,
      doubled > 0 &&
        `${plural(doubled, 'row repeats', 'rows repeat')} the "${only?.name}" of an earlier row with other values, ` +
          'and only the first is loaded. Without onDuplicate, the load names them.',
      ...this.#labelDoubts(table),
    ];
    const sql = SQL`SELECT ${label.sql} AS label, ${key ? tupleOf(key) : wholeRow(table)} AS x FROM (${table.sql}) t`;
    return {
      kind: 'vertex',
      table,
      keys: {
        label: label.key,
        newCols: key ? undefined : [hash],
        keepColsRenamed: isRenamed ? [{ f: only.name, t: base.name }] : undefined,
        key: oneOrAll(names),
        onDuplicate: doubled > 0 ? 'first' : undefined,
      },
      // A double would take the keys 1.1 and 1.10 for one.
      texts: table.isText
        ? namesOf((key ?? []).filter(({ type, kind }) => isFloating(type) && kind !== 'integer'))
        : [],
      doubts: doubts.filter((doubt) => typeof doubt === 'string'),
      rejected: empty,
      elements: [{ kind: 'vertex', sql, detail: `key ${names.join(', ')}`, isPartial: table.isPartial }],
    };
  }

  #endOf({ fields, targets, noun = '' }: Reference): End {
    const value = tupleOf(fields);
    const [target] = targets;
    if (!target) {
      const label = this.shared.labels.ofNoun(noun);
      return { fields, value, keys: { label, column: fields[0].name }, title: label, creatable: label };
    }
    const roles = targets.map(([{ table }]) => required(this.shared.vertices.get(table), table.name));
    const labels = roles.flatMap((role) => this.#vertexLabels(role));
    const own = roles[0]?.key ?? [];
    const isKey = own.length === target.length && own.every((part) => target.includes(part));
    const ordered = isKey
      ? own.map((part) => required(fields[target.indexOf(part)], 'a part of a key'))
      : fields;
    const values = unionAll(targets.map(valuesOf));
    return {
      fields,
      value,
      keys: {
        label: oneOrAll(labels),
        column: oneOrAll(namesOf(ordered)),
        key: isKey ? undefined : oneOrAll(namesOf(target)),
      },
      title: labels.length > 3 ? 'vertex' : labels.join(' or '),
      // A value that several vertices have names none of them, unless it is their key.
      listed: isKey ? values : SQL`SELECT x FROM (${values}) v GROUP BY x HAVING count(*) = 1`,
      creatable: isKey && labels.length === 1 ? labels[0] : undefined,
      isPartial: roles.some(({ table }) => table.isPartial),
    };
  }

  /** Columns of numbers that name vertices with keys of text. */
  #textsOf(references: readonly Reference[]): string[] {
    return references.flatMap(({ fields: [field], targets, noun = '' }) => {
      const isText = targets.length === 0 && this.shared.textLabels.has(this.shared.labels.ofNoun(noun));
      return field.type !== 'string' &&
        !field.each &&
        !field.struct &&
        (isText || (field.kind === 'text' && field.table.isText))
        ? field.name
        : [];
    });
  }

  async edges(role: EdgeRole): Promise<Entry[]> {
    const { table, ends: references, pair, instead } = role;
    const [from, to] = references.map((one) => this.#endOf(one)) as [End, End];
    const rank = await rankOf(this.shared.evidence, role, this.shared.labelColumns.get(table));
    const used = namesOf([...from.fields, ...to.fields]);
    const shape = JSON.stringify([rank, table.columns.filter(({ name }) => !used.includes(name))]);
    const label = this.#labelOf(table, () =>
      this.shared.labels.ofEdgeTable(table, from.title, to.title, shape),
    );
    const policy = await endPolicy(this.shared.evidence.engine, table.sql, [from, to], table.isPartial);
    const isGuess = pair && !pair.isNamed && !from.listed && !to.listed;
    const doubts = [
      isGuess &&
        `"${used[0]}" and "${used[1]}" are taken for the ends of edges` +
          (from.title === to.title
            ? ', with one label. If they hold things of two kinds, give each end its own.'
            : '.'),
      ...references.map(
        ({ fields, doubt }, i) =>
          doubt && `"${fields[0].title}" is taken for the key of ${[from, to][i]?.title}, but ${doubt}.`,
      ),
      instead &&
        `Each row is an edge, but ${instead.reason}. The config offers entries that make each a vertex instead.`,
      ...this.#labelDoubts(table),
      ...policy.doubts,
    ];
    const sql = SQL`SELECT ${label.sql} AS label, ${wholeRow(table)} AS x FROM (${policy.edges}) t`;
    const edges: Entry = {
      kind: 'edge',
      table,
      keys: { label: label.key, from: from.keys, to: to.keys, ...rank, ...policy.keys },
      texts: this.#textsOf(references),
      doubts: doubts.filter((doubt) => typeof doubt === 'string'),
      rejected: policy.rejected,
      elements: [
        { kind: 'edge', sql, detail: `${from.title} -> ${to.title}`, isPartial: table.isPartial },
        ...policy.created,
      ],
    };
    return [...this.#unlisted(from, to), ...this.#unlisted(to, from), edges];
  }

  /** An entry for vertices that no table lists, where they have properties or the entry of their edges cannot create them. */
  #unlisted({ fields: [field], listed, isOwn, title: label }: End, other: End): Entry[] {
    if (!field || listed || isOwn || (!field.struct && other.creatable !== undefined)) return [];
    const { table, struct, each } = field;
    // In a list, all but the name may say something of the row too, as a part in a film does.
    const parts = partsBeside(field).filter(({ name }) => !each || hasWord(wordsOf(name), NAME_WORDS));
    const value = struct ? field.name : quoteName(field.name);
    const newCols = [...parts.filter(({ name }) => name !== 'id'), { name: 'id', expr: value }];
    const sql = SQL`SELECT ${quoteText(label)} AS label, nullif(x, '') AS x FROM (${valuesOf([field])}) v`;
    const keys = {
      label,
      each,
      newCols,
      where: 'id IS NOT NULL',
      key: 'id',
      properties: newCols.map(({ name }) => name),
    };
    return [
      {
        kind: 'vertex',
        table,
        keys: { ...keys, onDuplicate: parts.length > 0 ? 'first' : undefined },
        doubts: [],
        rejected: 0,
        elements: [{ kind: 'vertex', sql, detail: `from ${field.title}`, isPartial: table.isPartial }],
      },
    ];
  }

  /** The edges from each vertex of a table to what one of its fields refers to. */
  async reference(role: VertexRole, reference: Reference, isOffered: boolean): Promise<Entry[]> {
    const { table, key } = role;
    const [field] = reference.fields;
    const hash = rowKey(table, table.names);
    const labels = this.#vertexLabels(role);
    const from: End = {
      fields: [],
      value: key ? tupleOf(key) : wholeRow(table),
      keys: { label: oneOrAll(labels), column: oneOrAll(key ? namesOf(key) : [hash.name]) },
      title: labels.length === 1 ? (labels[0] ?? '') : this.shared.labels.ofTable(table),
      isOwn: true,
      creatable: labels.length === 1 ? labels[0] : undefined,
    };
    const to = this.#endOf(reference);
    const { when, targets } = reference;
    const label = this.shared.labels.ofReference(
      when ? undefined : field,
      from.title,
      to.title,
      targets[0]?.[0],
    );
    const rows = when
      ? SQL`SELECT * FROM (${table.sql}) t WHERE ${when.field.value} = ${quoteText(when.value)}`
      : table.sql;
    const policy = await endPolicy(this.shared.evidence.engine, rows, [from, to], table.isPartial);
    const conditions = [
      when && `${quoteName(when.field.name)} = ${sparkText(when.value)}`,
      policy.keys.where as string | undefined,
    ];
    // The other parts of a list's structs say something of the edge.
    const own = (field.each ? partsBeside(field) : []).map(({ name, expr }) => ({
      name: table.names.some((other) => sameName(other, name)) ? `${field.struct?.path}_${name}` : name,
      expr,
    }));
    const properties = own.map(({ name }) => name);
    const rank = own.length > 0 ? { ...rowKey(table, properties), name: 'item_key' } : undefined;
    const newCols = [...(key ? [] : [hash]), ...own, ...(rank ? [rank] : [])];
    const what = `"${field.title}" ${isOffered ? 'could' : 'is taken to'} refer to ${to.title}`;
    const doubt = reference.doubt
      ? `${what}, but ${reference.doubt}. ${isOffered ? 'The config offers the entry' : 'If it does not, remove the entry'} "${label}".`
      : !to.listed &&
        `No table lists what "${field.title}" refers to, so its values become vertices of ${to.title}.`;
    const sql = SQL`SELECT ${quoteText(label)} AS label, a || chr(30) || b AS x FROM (${policy.edges}) t`;
    const edges: Entry = {
      kind: 'edge',
      table,
      keys: {
        label,
        each: field.each,
        newCols: newCols.length > 0 ? newCols : undefined,
        from: from.keys,
        to: to.keys,
        rank: rank?.name,
        properties,
        ...policy.keys,
        where: conditions.filter(Boolean).join(' AND ') || undefined,
      },
      texts: [...(this.vertex(role).texts ?? []), ...this.#textsOf([reference])],
      doubts: [...(doubt ? [doubt] : []), ...(isOffered ? [] : policy.doubts)],
      isOffered,
      rejected: policy.rejected,
      elements: [
        { kind: 'edge', sql, detail: `${from.title} -> ${to.title}`, isPartial: table.isPartial },
        ...policy.created,
      ],
    };
    return [...this.#unlisted(to, from).map((entry) => ({ ...entry, isOffered })), edges];
  }
}
