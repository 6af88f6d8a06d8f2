import { type Problem, verify } from '../../../jobs/verify.js';
import { formatTable } from '../../../support/table.js';
import { formatCount, plural } from '../../../support/text.js';
import type { Invocation, Outcome } from '../command.js';
import { clusterJobOf } from '../invocation.js';

function describe({ fault, kind, label, count, examples }: Problem): string {
  const more = count > examples.length ? [`  … and ${formatCount(count - examples.length)} more`] : [];
  const heading =
    `${plural(count, `${label} ${kind}`, `${label} ${kind === 'edge' ? 'edges' : 'vertices'}`)} ` +
    `${fault === 'leftover' ? 'left over from a delete' : fault}:`;
  return [heading, ...examples.map((example) => `  - ${example}`), ...more].join('\n');
}

export async function run(invocation: Invocation<{ repair?: boolean }>): Promise<Outcome> {
  const result = await verify(clusterJobOf(invocation), invocation.flags);
  const { labels, problems, health, repaired, target, ok } = result;
  const verdict = repaired
    ? `Repaired: ${target} now agrees with the ledger.`
    : problems.length > 0
      ? '"grafink verify --repair" mends this.'
      : `${target} agrees with the ledger.`;
  const parts = [
    formatTable(
      ['Label', 'Kind', 'Loaded', 'Written by others'],
      labels.map(({ label, kind, expected, others }) => [
        label,
        kind,
        formatCount(expected),
        formatCount(others),
      ]),
    ),
    ...problems.map(describe),
    ...health.map((finding) => `${finding.ok ? '' : 'FAIL: '}${finding.message}`),
    verdict,
  ];
  return { result, text: parts.join('\n\n'), isFailure: !ok };
}
