import { queryGraphTables } from '../../analysis/sql-query.js';
import { withSession } from '../../pipeline/session.js';
import { formatTable } from '../../support/table.js';
import type { Invocation, Outcome } from '../command.js';
import { jobOf } from '../invocation.js';

export async function run(invocation: Invocation<{ sql?: boolean }>): Promise<Outcome> {
  const [statement = ''] = invocation.args;
  const { columns, rows } = await withSession(
    jobOf(invocation, { needsConfig: false }),
    { access: 'read' },
    (session) =>
      invocation.flags.sql
        ? queryGraphTables(session, statement)
        : session.target.query(statement, invocation.signal),
  );
  return { result: { columns, rows }, text: formatTable(columns, rows) };
}
