import type { Sql } from '../../support/sql.js';
import { plural } from '../../support/text.js';
import type { Intake } from '../intake.js';
import type { EdgeMapping, KeyedMapping } from '../mapping.js';
import { deduplicate, type Rows } from './merge.js';
import { withoutSuperseded } from './replay.js';
import { onlyRetried } from './retried.js';

/**
 * Leaves one row of each identity, and counts the others as skipped or returns them as `conflicts`. A row that only stands
 * again in another `name=value` folder is no conflict, unless the table asks for that column by name.
 */
export async function withoutDuplicates(
  intake: Intake<KeyedMapping | EdgeMapping>,
  all: Rows,
): Promise<{ rows: Rows; conflicts: Sql | undefined }> {
  const { plan, mapping, table } = intake;
  const { engine, reporter } = plan.session;
  const isCompared = mapping.properties !== undefined || mapping.onDuplicate !== 'reject';
  const ignored = isCompared
    ? []
    : [...new Set(table.files.flatMap(({ folderColumns = [] }) => folderColumns))];
  const { rows, conflicts, skipped } = await deduplicate(
    engine,
    await withoutSuperseded(intake, await onlyRetried(intake, all)),
    mapping.onDuplicate,
    ignored,
  );
  intake.tally.skipped += skipped;
  if (skipped > 0 && ignored.length > 0)
    reporter.notice(
      `${mapping.configKey} skips ${plural(skipped, 'repeated row')}. Where a row stands in several folders, ` +
        `it has the first one's ${ignored.map((name) => `"${name}"`).join(' and ')}.`,
    );
  return { rows, conflicts };
}
