import { countRows } from '../engines/engine.js';
import { EMPTY_SCHEMA, named } from '../graph/schema.js';
import { DST, ID, SRC } from '../graph/tables.js';
import type { History } from '../ledger/history.js';
import { anyOf, columnNames } from '../sql/building.js';
import { groupBy, sum } from '../support/collections.js';
import { Refusal } from '../support/errors.js';
import { admit } from '../sync/admission.js';
import { converge } from '../sync/applying.js';
import { deltasOf } from '../sync/changes.js';
import { CHANGED, compare, type Difference, type Fault, type LabelCount } from '../sync/comparison.js';
import { fitSchema } from '../sync/fitting.js';
import { viewOf } from '../sync/link.js';
import { nameElement } from '../sync/naming.js';
import { recognise } from '../sync/probe.js';
import { markSynced } from '../sync/sync.js';
import type { Finding } from '../targets/target.js';
import { retrying } from '../writer/retry.js';
import { type Job, type Session, withSession } from './session.js';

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
  { fault, delta, namesProperty }: Difference,
): Promise<Problem> {
  const examples: string[] = [];
  for (const row of await engine.rows(
    `SELECT * FROM (${delta.sql}) t ORDER BY ${'ends' in delta ? `${SRC}, ${DST}` : ID} LIMIT ${EXAMPLES}`,
  )) {
    examples.push(
      `${await nameElement(engine, history, delta, row)}${namesProperty ? `, in "${row[CHANGED] as string}"` : ''}`,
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

/** Asks the target about what lies beside the graph, giving it the counts that the ledger expects. */
export async function healthOf(
  { target, engine }: Session,
  history: History,
  schema = history.schema,
): Promise<Finding[]> {
  const verticesWith = async (names: readonly string[]): Promise<number> => {
    let count = 0;
    for (const label of history.schema.vertices) {
      const properties = names.flatMap((name) => named(label.properties, name) ?? []);
      const hasAny = anyOf(columnNames(engine.dialect, properties).map((name) => `${name} IS NOT NULL`));
      count += await countRows(
        engine,
        `SELECT 1 AS one FROM (${history.liveVertices(label.name, properties)}) t WHERE ${hasAny}`,
      );
    }
    return count;
  };
  return (await target.health?.({ schema: fitSchema(schema, target.capabilities), verticesWith })) ?? [];
}

export async function verifyInSession(session: Session, repair: boolean): Promise<Verification> {
  const { ledger, engine, target, retry, progress, reporter } = session;
  if (ledger.runs.length === 0)
    throw new Refusal(
      `Nothing has been loaded with the ledger in ${ledger.dataPath} (idManager.spark.dataPath), so there is nothing to verify.`,
    );
  await recognise(session, ledger.history(engine.dialect));
  const history = viewOf(session, ledger.history(engine.dialect));
  if (progress.record.synced < history.lastRun && !repair)
    reporter.notice(`${target.address} has not been sent all of the ledger. The load command finishes that.`);
  if (repair) {
    const schema = fitSchema(history.schema, target.capabilities);
    await admit(
      session,
      history,
      await deltasOf(session, history),
      target.capabilities.typeScope === 'none'
        ? EMPTY_SCHEMA
        : await retrying(retry, () => target.describe(schema)),
    );
    await retrying(retry, () => target.applySchema(schema));
    // After a repair that is cut short, the next load must doubt whatever the target had not been sent.
    if (progress.record.synced < history.lastRun)
      await progress.save({ pending: { upTo: history.lastRun, steps: [], step: 0, done: 0, sent: 0 } });
  }
  const { differences, counts } = await (repair ? converge(session, history) : compare(session, history));
  if (repair) await markSynced(session, history);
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
