import { DST, ID, SRC } from '../graph/tables.js';
import type { History } from '../ledger/history.js';
import type { Session } from '../pipeline/session.js';
import { groupBy, sum } from '../support/collections.js';
import { Failure, Refusal } from '../support/errors.js';
import { SQL } from '../support/sql.js';
import { viewOf } from '../sync/context.js';
import { nameElement } from '../sync/naming.js';
import { closeImport, findImport, prepareImported } from '../sync/offline/accepting.js';
import { checkedDeltas } from '../sync/preflight.js';
import { listRefused } from '../sync/refused.js';
import { compare, type LabelCount } from '../sync/repair/comparison.js';
import { CHANGED, type Difference, type Fault } from '../sync/repair/differences.js';
import { repairTarget } from '../sync/repair/repair.js';
import { recognise } from '../sync/sentinels.js';
import { markSynced } from '../sync/sync.js';
import { mapSchema } from '../sync/type-mapping.js';
import { retrying } from '../sync/write/retry.js';
import type { Finding } from '../targets/contract/target.js';
import { newOutcome } from './bad-rows.js';
import { healthOf } from './health.js';
import { type Job, withSession } from './job.js';

const EXAMPLES = 10;

export interface Problem {
  readonly fault: Fault;
  readonly kind: 'vertex' | 'edge';
  readonly label: string;
  readonly count: number;
  /** The first few, by name. */
  readonly examples: readonly string[];
}

export interface Verification {
  readonly target: string;
  /** The graph agrees with the ledger now. */
  readonly ok: boolean;
  readonly repaired: boolean;
  readonly labels: readonly LabelCount[];
  readonly problems: readonly Problem[];
  readonly health: readonly Finding[];
}

async function describe(
  { engine }: Session,
  history: History,
  { fault, delta }: Difference,
): Promise<Problem> {
  const examples: string[] = [];
  for (const row of await engine.rows(
    SQL`SELECT * FROM (${delta.sql}) t ORDER BY ${'ends' in delta ? SQL`${SRC}, ${DST}` : ID} LIMIT ${EXAMPLES}`,
  )) {
    examples.push(
      `${await nameElement(engine, history, delta, row)}${CHANGED in row ? `, in "${row[CHANGED] as string}"` : ''}`,
    );
  }
  return {
    fault,
    kind: 'ends' in delta ? 'edge' : 'vertex',
    label: delta.label.name,
    count: delta.rows,
    examples,
  };
}

async function verifyInSession(session: Session, repair: boolean): Promise<Verification> {
  const { ledger, engine, target, retry, progress, reporter } = session;
  if (ledger.runs.length === 0)
    throw new Refusal(
      `Nothing has been loaded with the ledger in ${ledger.dataPath} (dataPath), so there is nothing to verify.`,
    );
  await findImport(session, ledger.history(engine.dialect));
  await recognise(session, ledger.history(engine.dialect));
  const history = viewOf(session, ledger.history(engine.dialect));
  if (progress.record.synced < history.lastRun && !repair)
    reporter.notice(`${target.address} has not been sent all of the ledger. The load command finishes that.`);
  if (repair) {
    await checkedDeltas(session, history);
    // A comparison takes 5 and 5.0 for the same value, so it would leave a server's values in their old type.
    if (progress.record.synced > 0 && history.widenedSince(progress.record.synced).length > 0)
      throw new Refusal(
        `${target.address} has not been sent a property's wider type yet. Run the load command first.`,
      );
    await prepareImported(session, history);
    await retrying(retry, () => target.applySchema(mapSchema(history.schema, target.capabilities)));
    // After a repair that is cut short, the next load must doubt whatever the target had not been sent.
    if (progress.record.synced < history.lastRun)
      await progress.save({ pending: { upTo: history.lastRun, steps: [], step: 0, done: 0, sent: 0 } });
  }
  const outcome = newOutcome(session);
  const { differences, counts } = await (repair
    ? repairTarget(session, history, outcome)
    : compare(session, history));
  if (repair) {
    await markSynced(session, history, outcome);
    await closeImport(session);
  }
  if (outcome.setAside.length > 0)
    throw new Failure(
      `${target.address} is repaired, but for these:\n${await listRefused(session, history, outcome)}`,
    );
  const problems: Problem[] = [];
  for (const difference of differences) problems.push(await describe(session, history, difference));
  const labels = [...groupBy(counts, ({ kind, label }) => `${kind} ${label}`).values()].map((group) => ({
    ...group[0],
    expected: sum(group.map(({ expected }) => expected)),
    others: sum(group.map(({ others }) => others)),
  }));
  const health = await healthOf(session, history);
  return {
    target: target.address,
    ok: (repair || problems.length === 0) && health.every(({ ok }) => ok),
    repaired: repair && problems.length > 0,
    labels,
    problems,
    health,
  };
}

/** Compares the graph with the ledger, element by element. Other people's elements are only counted. */
export function verify(
  job: Job,
  { repair = false }: { repair?: boolean | undefined },
): Promise<Verification> {
  return withSession(job, { access: repair ? 'write' : 'lock' }, (session) =>
    verifyInSession(session, repair),
  );
}
