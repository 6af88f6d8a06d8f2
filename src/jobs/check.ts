import { dataPathOf } from '../config/config.js';
import { checkDatedColumns } from '../pipeline/days/columns.js';
import { counterOf } from '../pipeline/id-manager.js';
import { daysFrom } from '../sources/day-folders.js';
import { sum } from '../support/collections.js';
import { plural } from '../support/text.js';
import { viewOf } from '../sync/context.js';
import type { Finding } from '../targets/contract/target.js';
import { healthOf } from './health.js';
import { type Job, withSession } from './job.js';
import { loadInSession, type LoadOptions } from './load.js';

export interface CheckResult {
  readonly target: string;
  readonly ok: boolean;
  readonly findings: readonly Finding[];
}

/** Tries the config, the input and the connections, and changes nothing. Without a date it takes the latest day that has files. */
export function check(job: Job, { startdate, duration = 1 }: LoadOptions): Promise<CheckResult> {
  dataPathOf(job.config);
  return withSession(job, { access: 'read', connection: 'optional' }, async (session) => {
    const { config, target, ledger, engine, progress } = session;
    const start =
      startdate ??
      (config.reader && [...(await session.inputs.store.listDays(config.reader.basePath)).keys()].at(-1));
    if (config.reader) await checkDatedColumns(session, daysFrom(start, duration), false);
    if (session.connectionError) throw session.connectionError as Error;
    const { sources, schema } = await loadInSession(session, { startdate: start, duration, dryRun: true });
    const waiting = sum(sources.map(({ read }) => read));
    const history = viewOf(session, ledger.history(engine.dialect)).upTo(progress.record.synced);
    const offset = await (await counterOf(config, true))?.peek();
    const findings = [
      { ok: true, message: 'The config is valid.' },
      {
        ok: true,
        message: `The input${config.reader ? ` of ${start}` : ''} fits it, and has ${plural(waiting, 'row')} not yet read.`,
      },
      { ok: true, message: `${target.address} can be used.` },
      ...(offset === undefined
        ? []
        : [{ ok: true, message: `The id manager's offset in HBase is ${offset}.` }]),
      ...(await healthOf(session, history, schema)),
    ];
    return { target: target.address, ok: findings.every(({ ok }) => ok), findings };
  });
}
