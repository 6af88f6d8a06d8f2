import { EMPTY_SCHEMA } from '../graph/schema.js';
import { Draft } from '../ledger/draft.js';
import { Rejections } from '../reader/rejections.js';
import { ruleLabelOf, rulesOf } from './classifiers/rules.js';
import { selectDatedColumns } from './dated-columns.js';
import { type IdCounter, IdManager } from './id-manager.js';
import type { Plan } from './plan.js';
import type { Session } from './session.js';
import { findDays, openDays } from './vertex-processor.js';

export function newPlan(session: Session, counter?: IdCounter): Plan {
  const { config, engine, ledger, reporter } = session;
  const draft = new Draft(ledger, engine);
  return {
    session,
    draft,
    held: EMPTY_SCHEMA,
    ids: new IdManager(draft, config, counter),
    rejections: new Rejections(engine, config.job.maxRejected),
    rules: rulesOf(config, reporter),
    ruleLabel: ruleLabelOf(config),
  };
}

/** Checks that the days' files have the columns that the config names, whether or not they are loaded. */
export async function checkDatedColumns(
  session: Session,
  days: readonly string[],
  mayBeEmpty: boolean,
): Promise<void> {
  const files = [...(await findDays(session, days, mayBeEmpty))].flatMap(([day, listed]) =>
    listed.map(({ absolute }) => ({ absolute, day })),
  );
  const source = await openDays(session, files);
  if (source.rows > 0) await source.guarded(() => selectDatedColumns(newPlan(session), source));
}
