import { withSession } from '../../pipeline/session.js';
import { formatTable } from '../../support/table.js';
import type { Invocation, Outcome } from '../command.js';
import { jobOf } from '../invocation.js';

export async function run(invocation: Invocation): Promise<Outcome> {
  const [statement = ''] = invocation.args;
  const { columns, rows } = await withSession(
    jobOf(invocation, { needsConfig: false }),
    { access: 'read' },
    ({ target }) => target.query(statement, invocation.signal),
  );
  return { result: { columns, rows }, text: formatTable(columns, rows) };
}
