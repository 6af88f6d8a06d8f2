import { isDeepStrictEqual } from 'node:util';
import type { PropertyType } from '../graph/types.js';
import { fileKey } from '../ledger/history.js';
import { findName } from '../sources/columns/names.js';
import { withItems } from '../sources/columns/projection.js';
import type { FileRecord, Unit } from '../sources/source.js';
import type { SourceTable } from '../sources/source-table.js';
import { required } from '../support/errors.js';
import { Intake } from './intake.js';
import { findLabels } from './labels.js';
import { isKeyless, type Mapping } from './mapping.js';
import type { Plan } from './plan.js';
import { loadTargetSchema } from './schema-loader.js';
import { checkNotEmpty, checkShareDeleted, isMirror } from './tables/mirror.js';
import { widenProperties } from './widening.js';

type Process<Of extends Mapping> = (intake: Intake<Of>, labels: readonly string[]) => Promise<void>;

/** Where replayed files change their columns, each stretch is read alone: a later row leaves alone a column that it lacks. */
function stretchesOf(units: readonly Unit[], { files }: SourceTable): Unit[][] {
  const stretches: Unit[][] = [];
  units.forEach((unit, i) => {
    const isSameBatch = unit.record.batch === units[i - 1]?.record.batch;
    if (i === 0 || (!isSameBatch && !isDeepStrictEqual(files[i]?.names, files[i - 1]?.names)))
      stretches.push([]);
    stretches.at(-1)?.push(unit);
  });
  return stretches;
}

/** Widens the properties of a label to which `types` gives a wider type. */
async function widenDeclared({ plan, mapping, table }: Intake, label: string): Promise<void> {
  if (Object.keys(table.context.settings.types).length === 0) return;
  const declared = (property: string): PropertyType | undefined => {
    const isRead =
      isKeyless(mapping) ||
      (mapping.mode !== 'delete' && (!mapping.properties || findName(mapping.properties, property)));
    return isRead && table.catalog.has(property) ? table.declaredType(property) : undefined;
  };
  await widenProperties(plan, mapping.kind, label, declared, `${mapping.configKey}.types`);
}

function recordUnits(intake: Intake): void {
  const {
    plan: { draft },
    mapping,
    table,
    units,
  } = intake;
  const { source } = mapping;
  const records = units.flatMap((unit, i) => {
    const { rows } = required(table.files[i], unit.absolute);
    const bad = intake.tally.rejected.get(unit.absolute);
    const badRows =
      bad && bad.rows.length === bad.count ? [...new Set(bad.rows)].sort((a, b) => a - b) : undefined;
    return source.recordOf(unit, { rows, hadBadRows: bad !== undefined, badRows }) ?? [];
  });
  // A file with bad rows is read on every run, and must not make a new run each time.
  const paths = new Set(isKeyless(mapping) ? [] : records.map(({ path }) => path));
  const known = new Map(
    draft.before.files.filter(({ path }) => paths.has(path)).map((record) => [fileKey(record), record]),
  );
  // A record of format 1 has no `rows`, which is no reason for a new one.
  const isKnown = (record: FileRecord): boolean =>
    isDeepStrictEqual({ ...known.get(fileKey(record)), rows: record.rows }, record);
  draft.addFiles(records.filter((record) => !isKnown(record)));
}

/** Opens some units, hands them to `process`, and notes in the draft what was read and what became of it. */
export async function readUnits<Of extends Mapping>(
  plan: Plan,
  mapping: Of,
  units: readonly Unit[],
  process: Process<Of>,
): Promise<void> {
  if (units.length === 0) return;
  const opened = await mapping.source.open(units);
  const stretches = isMirror(mapping) ? [] : stretchesOf(units, opened);
  if (stretches.length > 1) {
    for (const stretch of stretches) await readUnits(plan, mapping, stretch, process);
    return;
  }
  if (isMirror(mapping)) checkNotEmpty(mapping, opened);
  const table = await withItems(opened);
  const intake = new Intake(plan, mapping, table, units);
  await table.guarded(async () => {
    // A table with a header and no row still declares its label. A day with no row is no load at all.
    if (table.rows === 0 && isKeyless(mapping)) return;
    if (table.rows > 0 || table.catalog.fileColumns.length > 0) {
      const labels = await findLabels(intake);
      if (!isKeyless(mapping)) await loadTargetSchema(plan, mapping, labels);
      for (const label of labels) await widenDeclared(intake, label);
      await process(intake, labels);
      if (isMirror(mapping)) await checkShareDeleted(plan, mapping, intake.tally.mirrored);
    }
    await intake.setAside();
    for (const account of intake.accounts()) plan.draft.addAccount(account);
  });
  recordUnits(intake);
}

/**
 * Reads what is new in a mapping's source. `first` is given what was read before and is still there, and says whether it
 * needs old rows again. A file with bad rows is not among those, so it is then read whole.
 */
export async function readMapping<Of extends Mapping>(
  plan: Plan,
  mapping: Of,
  process: Process<Of>,
  first?: (loaded: readonly Unit[]) => Promise<boolean>,
): Promise<void> {
  const { draft } = plan;
  const { units, unchanged, loaded = [], gone = [] } = await mapping.source.discover(draft.before.files);
  draft.addFiles(unchanged);
  draft.forgetFiles(gone);
  const needsOldRows = await first?.(loaded);
  const due = needsOldRows ? units.map((unit) => ({ ...unit, retriedRows: undefined })) : units;
  await readUnits(plan, mapping, due, process);
}
