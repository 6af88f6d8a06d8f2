import type { TargetChoice } from '../config/targets/choice.js';
import type { TargetContext } from './context.js';
import type { Target } from './target.js';

/** Makes the target without reaching it. A vendor's client is loaded only here, for the target that is chosen. */
export async function createTarget(choice: TargetChoice, context: TargetContext): Promise<Target> {
  switch (choice.name) {
    case 'embedded':
      return (await import('./embedded/index.js')).createTarget(choice.settings, context);
    case 'janusgraph':
      return (await import('./janusgraph/index.js')).createTarget(choice.settings, context);
    case 'dgraph':
      return (await import('./dgraph/index.js')).createTarget(choice.settings, context);
    case 'nebula':
      return (await import('./nebula/index.js')).createTarget(choice.settings, context);
    case 'neo4j':
      return (await import('./neo4j/index.js')).createTarget(choice.settings, context);
    case 'graphar':
      return (await import('./graphar/index.js')).createTarget(choice.settings, context);
  }
}
