import type { TargetChoice } from '../config/targets/choice.js';
import { Refusal } from '../support/errors.js';
import type { TargetContext } from './context.js';
import type { Target } from './target.js';

/** Makes the target without reaching it. A vendor's client is loaded only here, for the target that is chosen. */
export async function createTarget(choice: TargetChoice, context: TargetContext): Promise<Target> {
  switch (choice.name) {
    case 'embedded':
      return (await import('./embedded/index.js')).createTarget(choice.settings, context);
    case 'janusgraph':
      throw new Refusal('This version cannot reach JanusGraph. Use --target embedded.');
  }
}
