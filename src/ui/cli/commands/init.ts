import { type Proposal, proposeConfig } from '../../../jobs/init/init.js';
import { formatTable } from '../../../support/table.js';
import { excerpt, formatCount, printable } from '../../../support/text.js';
import type { Invocation, Outcome } from '../command.js';

function modelText({ labels, command }: Proposal): string {
  const rows = labels.map(({ label, kind, count, isPartial, detail }) => [
    label,
    kind,
    `${isPartial ? 'at least ' : ''}${formatCount(count)}`,
    excerpt(detail),
  ]);
  const table = formatTable(['Label', 'Kind', 'Count', 'Key or ends'], rows);
  return `${table}\n\nOnce the config is in app.conf in this folder, load it with: ${command}`;
}

export async function run({ args, reporter, signal, streams, flags }: Invocation): Promise<Outcome> {
  const proposal = await proposeConfig(args, reporter, signal);
  if (!flags.json) streams.stderr.write(`${printable(modelText(proposal))}\n`);
  return { result: proposal, text: proposal.config };
}
