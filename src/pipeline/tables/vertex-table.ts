import type { VertexTableSettings } from '../../config/sources.js';
import { countRows, stage } from '../../engines/engine.js';
import { named, type Property } from '../../graph/schema.js';
import { keyColumns, OWN_PREFIX } from '../../graph/tables.js';
import type { Column } from '../../graph/types.js';
import { ID_COLUMN } from '../../ledger/history.js';
import { selectColumns, type Wanted } from '../../reader/selection.js';
import { uniqueBy } from '../../support/collections.js';
import { Refusal } from '../../support/errors.js';
import { ruleColumns } from '../dated-columns.js';
import { declareProperties, typedColumns } from '../schema-loader.js';
import { adoptVertices } from './adoption.js';
import { declareKey, insertVertices, keyText, labelOf } from './keys.js';
import { deduplicate, type Existing, reconcile } from './reconciling.js';
import type { TableRun } from './table-run.js';

type Run = TableRun<VertexTableSettings>;

function wantedKey({ plan, settings, key }: Run): Wanted[] {
  const { history } = plan.draft;
  const known = named(history.schema.vertices, settings.label)?.key;
  if (known ? known.length !== settings.key.length : history.vertexTables(settings.label).length > 0) {
    throw new Refusal(
      `${key}.key: "${settings.label}" was loaded ${known ? `with the key ${known.map(({ name }) => name).join(', ')}` : 'without a key'}, and a label keeps its key.`,
    );
  }
  const names = keyColumns({ key: settings.key.map((name) => ({ name, type: 'string' })) });
  return settings.key.map((column, i) => ({
    as: names[i]?.name ?? '',
    column,
    key: `${key}.key`,
    role: 'key',
    type: known?.[i]?.type,
  }));
}

/** A key whose column has another name is the same key only in a table that deletes, or that renames it. */
function checkKeyNames({ plan, settings, key }: Run): void {
  const known = labelOf(plan, settings.label).key ?? [];
  if (
    settings.mode === 'delete' ||
    known.every(({ name }, i) => name.toLowerCase() === settings.key[i]?.toLowerCase())
  )
    return;
  throw new Refusal(
    `${key}.key: the key of "${settings.label}" is ${known.map(({ name }) => name).join(', ')}, and a label keeps its key. If this table has it under another name, rename it with keepColsRenamed.`,
  );
}

function existingVertices({ plan, settings }: Run, values: readonly Column[]): Existing | undefined {
  const { history } = plan.draft;
  const label = labelOf(plan, settings.label);
  const tables = history.vertexTables(label.name);
  if (tables.length === 0) return undefined;
  const extras = tables.flatMap(({ columns }) =>
    columns.filter(({ name }) => name.startsWith(`${OWN_PREFIX}x_`)),
  );
  const columns = uniqueBy([...values, ...label.properties, ...extras], ({ name }) => name);
  return {
    sql: history.liveVertices(label.name, [...keyColumns(label), ...columns]),
    columns: [ID_COLUMN, ...columns],
  };
}

/** Plans what a table of vertices changes. */
export async function planVertexTable(run: Run): Promise<void> {
  const { plan, settings, source, key } = run;
  const { engine } = plan.session;
  const [keys, properties] = [wantedKey(run), run.wantedProperties('vertex', settings.key)];
  const extras =
    settings.mode === 'delete'
      ? []
      : ruleColumns(
          plan,
          settings.label,
          properties.map(({ as }) => as),
        );
  // A table that only updates some properties need not have the others that the rules read.
  const isStored = ({ column }: Wanted): boolean =>
    plan.draft.history
      .vertexTables(settings.label)
      .some((table) =>
        table.columns.some(({ name }) =>
          [column, `${OWN_PREFIX}x_${column}`].some((one) => one.toLowerCase() === name.toLowerCase()),
        ),
      );
  const selection = await selectColumns(
    source,
    [...keys, ...properties, ...extras.map((extra) => ({ ...extra, mayLack: isStored(extra) }))],
    source.catalog.names,
  );
  const identity = selection.columns.slice(0, keys.length);
  const good = await run.sort((await stage(engine, selection.sql)).sql, selection);
  if (identity.some(({ type }) => type === 'null')) return;
  const rest = selection.columns.slice(keys.length);
  declareProperties(
    plan,
    'vertex',
    settings.label,
    typedColumns(plan, settings.label, rest.slice(0, properties.length)),
    key,
  );
  declareKey(
    plan,
    settings.label,
    identity.map(({ type }, i) => ({ name: settings.key[i], type }) as Property),
  );
  checkKeyNames(run);
  const label = labelOf(plan, settings.label);
  const values = rest.filter(({ type }) => type !== 'null');
  const reject = (sql: string | undefined, reason: string): void =>
    run.reject(sql, { column: settings.key.join(', '), reason }, keyText(engine.dialect, identity), good.sql);

  const { rows, conflicts, skipped } = await deduplicate(
    engine,
    { ...good, identity, values },
    settings.onDuplicate,
  );
  reject(
    conflicts,
    `different rows have this key; set ${key}.onDuplicate to first or last, or add a column to the key`,
  );
  await adoptVertices(plan, label, rows.sql);
  const existing = existingVertices(run, values);
  const outcome = await reconcile(engine, rows, existing, settings.mode, (name) => selection.isAbsent(name));
  reject(outcome.missing, `no "${label.name}" has this key, and ${key}.mode is update`);
  run.skipped = skipped + outcome.skipped;
  if (outcome.inserts !== undefined) {
    const count = existing ? await countRows(engine, outcome.inserts) : rows.count;
    run.written += await insertVertices(plan, label, values, outcome.inserts, count, count === source.rows);
  }
  const isDelete = settings.mode === 'delete';
  const changed = isDelete ? outcome.replaced : outcome.updates;
  if (changed === undefined || !existing) return;
  const columns = isDelete ? [ID_COLUMN] : [...existing.columns, ...identity];
  run.written += await plan.draft.addTable(
    { kind: 'vertex', op: isDelete ? 'delete' : 'update', label: label.name, columns },
    changed,
  );
}
