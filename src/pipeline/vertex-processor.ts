import { stage } from '../engines/engine.js';
import { DAY, ID, OWN_PREFIX, POSITION } from '../graph/tables.js';
import { ID_COLUMN } from '../ledger/history.js';
import type { ListedFile } from '../reader/listing.js';
import { IS_KEPT, PROBLEM, type Selection } from '../reader/selection.js';
import { Source } from '../reader/source.js';
import { groupBy, sum } from '../support/collections.js';
import { Refusal, required } from '../support/errors.js';
import { plural } from '../support/text.js';
import { columnsOfDay, selectDatedColumns } from './dated-columns.js';
import { numberInOrder, ORDINAL } from './id-manager.js';
import { type NewFile, newFilesOfDays } from './new-files.js';
import type { Plan } from './plan.js';
import { declareProperties, typedColumns } from './schema-loader.js';
import type { Session } from './session.js';

const LISTED_DAYS = 8;

/** The files of the wanted days. A missing day is a notice, and no day at all a refusal unless `mayBeEmpty`. */
export async function findDays(
  { config, reporter, inputs: { exists, listDays } }: Session,
  days: readonly string[],
  mayBeEmpty = false,
): Promise<Map<string, ListedFile[]>> {
  const { basePath } = required(config.reader, 'the reader');

  const found = await listDays(basePath, days);
  const missing = days.filter((day) => !found.has(day));
  if (found.size === 0 && !mayBeEmpty) {
    if (!(await exists(basePath))) throw new Refusal(`reader.basePath: there is no folder ${basePath}.`);
    const all = [...(await listDays(basePath)).keys()];
    const hint =
      all.length > 0
        ? `It has data from ${all[0]} to ${all.at(-1)}; check --startdate and --duration.`
        : 'It has no files in folders year=YYYY/month=MM/day=DD.';
    throw new Refusal(
      `There is no data for ${days[0]}${days.length > 1 ? ` to ${days.at(-1)}` : ''} under ${basePath} (reader.basePath). ${hint}`,
    );
  }
  const rest = missing.length > LISTED_DAYS ? ` and ${plural(missing.length - LISTED_DAYS, 'more day')}` : '';
  if (missing.length > 0)
    reporter.notice(`There is no data for ${missing.slice(0, LISTED_DAYS).join(', ')}${rest}.`);
  return found;
}

export function openDays(
  { engine, reporter, config, inputs }: Session,
  files: readonly { absolute: string; day: string }[],
): Promise<Source> {
  const context = { engine, reporter, settings: required(config.reader, 'the reader'), key: 'reader' };
  return Source.open(
    context,
    files.map(({ absolute, day }) => ({ path: absolute, constants: columnsOfDay(engine.dialect, day) })),
    inputs,
  );
}

/** Stores the rows of a query that has `ID` and the selection's columns, and declares their properties. */
export async function addDatedVertices(
  plan: Plan,
  selection: Selection,
  sql: string,
  isInherited = false,
): Promise<number> {
  const label = required(plan.session.config.job.vertexLoader.label, 'the label');
  const isOurs = ({ name }: { name: string }): boolean => name.startsWith(OWN_PREFIX);
  declareProperties(
    plan,
    'vertex',
    label,
    typedColumns(
      plan,
      label,
      selection.columns.filter((column) => !isOurs(column)),
    ),
    'reader',
  );
  const columns = [ID_COLUMN, ...selection.columns.filter(({ type }) => type !== 'null')];
  return plan.draft.addTable(
    { kind: 'vertex', op: 'insert', label, columns, ...(isInherited && { isInherited }) },
    sql,
  );
}

async function planRows(plan: Plan, source: Source, files: readonly NewFile[]): Promise<void> {
  const { session, draft, ids, rejections } = plan;
  const { engine } = session;
  const selection = await selectDatedColumns(plan, source);
  const isGood = `${PROBLEM} IS NULL AND ${IS_KEPT}`;
  const counted = `SELECT ${DAY} AS day, count(${PROBLEM}) AS rejected, count(CASE WHEN ${PROBLEM} IS NULL AND NOT ${IS_KEPT} THEN 1 END) AS filtered FROM (${selection.sql}) t GROUP BY ${DAY}`;
  const losses = selection.reasons.length > 0 || source.catalog.where ? await engine.rows(counted) : [];
  const lost = sum(losses.map(({ rejected, filtered }) => Number(rejected) + Number(filtered)));
  if (lost > 0)
    await rejections.add(
      source,
      `SELECT * FROM (${selection.sql}) t WHERE ${PROBLEM} IS NOT NULL`,
      selection.reasons,
    );
  const good =
    lost === 0
      ? `SELECT *, ${POSITION} AS ${ORDINAL} FROM (${selection.sql}) t`
      : numberInOrder((await stage(engine, `SELECT * FROM (${selection.sql}) t WHERE ${isGood}`)).sql);
  const first = await ids.take(source.rows - lost);
  let unclaimed = await addDatedVertices(
    plan,
    selection,
    `SELECT ${first} + ${ORDINAL} AS ${ID}, * FROM (${good}) t`,
  );
  const days = [...groupBy(source.files.entries(), ([i]) => files[i]?.record.source ?? '')];
  for (const [index, [day, group]] of days.entries()) {
    const loss = losses.find((row) => row.day === day);
    const [read, rejected, filtered] = [
      sum(group.map(([, file]) => file.rows)),
      Number(loss?.rejected ?? 0),
      Number(loss?.filtered ?? 0),
    ];
    // The last day gets whatever was stored beyond the others, so a row too few or too many fails its account.
    const written = index === days.length - 1 ? unclaimed : read - rejected - filtered;
    unclaimed -= written;
    draft.addAccount({ source: day, read, written, skipped: 0, filtered, rejected });
  }
}

/** Plans a vertex for each row of the days' new files. Ids go by day, file name and row. */
export async function planDays(plan: Plan, days: readonly string[]): Promise<void> {
  const { session, draft } = plan;
  const inherited = draft.history.inheritedDays.filter((day) => days.includes(day));
  if (inherited.length > 0)
    session.reporter.notice(
      `The Scala Grafink loaded ${inherited.join(', ')}; such a day counts as complete.`,
    );
  const isLoaded = inherited.length > 0 || draft.history.files.some(({ source }) => days.includes(source));
  const found = await findDays(
    session,
    days.filter((day) => !inherited.includes(day)),
    isLoaded,
  );
  const files = await newFilesOfDays(plan, required(session.config.reader, 'the reader').basePath, found);
  if (files.length === 0) return;
  const source = await openDays(
    session,
    files.map(({ absolute, record }) => ({ absolute, day: record.source })),
  );
  if (source.rows > 0) await source.guarded(() => planRows(plan, source, files));
  // An empty file may be one that is about to be written.
  draft.addFiles(files.map(({ record }) => record).filter(({ size }) => size > 0));
}
