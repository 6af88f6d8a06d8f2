import {
  type ArrayNode,
  type Concatenation,
  LIMITS,
  type Node,
  type ObjectNode,
  type Origin,
  type Scalar,
  type Substitution,
  syntaxError,
} from './syntax.js';

/** A config with nothing left to substitute or merge. */
export type Resolved =
  | Scalar
  | { readonly kind: 'object'; readonly origin: Origin; readonly fields: ReadonlyMap<string, Resolved> }
  | { readonly kind: 'array'; readonly origin: Origin; readonly items: readonly Resolved[] };

export type Environment = Readonly<Record<string, string | undefined>>;

/** One scalar, one array, or objects to merge with the latest last. Empty means undefined. */
type Layers = readonly (Scalar | ArrayNode | ObjectNode)[];

const MAX_CHAIN = 500;

class Resolver {
  readonly unresolved: Substitution[] = [];
  readonly #known = new Map<Node, Layers>();
  readonly #inProgress = new Set<Node>();
  #budget: number = LIMITS.expansion;

  constructor(
    private readonly root: ObjectNode,
    private readonly environment: Environment,
  ) {}

  resolve(definitions: readonly Node[], depth: number): Resolved | undefined {
    const layers = this.#merged(definitions);
    const top = layers.at(-1);
    if (!top) return undefined;
    this.#spend(top.kind === 'scalar' ? top.text.length + 16 : 16, top.origin);
    if (depth > LIMITS.nesting) {
      throw syntaxError(
        top.origin,
        `nested more than ${LIMITS.nesting} deep. Does a value contain a substitution of itself?`,
      );
    }
    if (top.kind === 'scalar') return top;
    if (top.kind === 'array') {
      return {
        kind: 'array',
        origin: top.origin,
        items: top.items.flatMap((item) => this.resolve([item], depth + 1) ?? []),
      };
    }
    const fields = new Map<string, Resolved>();
    for (const [key, nodes] of this.#children(layers)) {
      const value = this.resolve(nodes, depth + 1);
      if (value) fields.set(key, value);
    }
    return { kind: 'object', origin: top.origin, fields };
  }

  #spend(amount: number, origin: Origin): void {
    if ((this.#budget -= amount) < 0) {
      throw syntaxError(origin, `substitutions grow past the limit of ${LIMITS.expansion / 2 ** 20} MiB.`);
    }
  }

  #children(layers: Layers): Map<string, Node[]> {
    const children = new Map<string, Node[]>();
    for (const layer of layers) {
      if (layer.kind !== 'object') continue;
      this.#spend(layer.entries.length, layer.origin);
      for (const [key, node] of layer.entries) {
        if (!children.has(key)) children.set(key, []);
        children.get(key)?.push(node);
      }
    }
    return children;
  }

  /** What a key's definitions come to. One that refers to its own key sees only those before it. */
  #merged(definitions: readonly Node[]): Layers {
    const open = definitions.findIndex((node) => this.#inProgress.has(node));
    const objects: Layers[] = [];
    for (const node of definitions.slice(0, open < 0 ? undefined : open).reverse()) {
      const layers = this.#layers(node);
      if (layers[0]?.kind === 'object') objects.push(layers);
      else if (layers.length > 0 && objects.length > 0) break;
      else if (layers.length > 0) return layers;
    }
    // A layer that comes twice changes nothing at its earlier place.
    return [...new Set(objects.flatMap((layers) => layers.toReversed()))].reverse();
  }

  #layers(node: Node): Layers {
    if (node.kind !== 'substitution' && node.kind !== 'concatenation') return [node];
    let layers = this.#known.get(node);
    if (!layers) {
      if (this.#inProgress.size > MAX_CHAIN)
        throw syntaxError(node.origin, 'too long a chain of substitutions.');
      this.#inProgress.add(node);
      layers = node.kind === 'substitution' ? this.#substitute(node) : this.#concatenate(node);
      this.#inProgress.delete(node);
      this.#known.set(node, layers);
    }
    this.#spend(layers.length, node.origin);
    return layers;
  }

  #substitute(node: Substitution): Layers {
    for (const path of [[...node.prefix, ...node.path], node.path]) {
      const found = path.reduce<Layers>(
        (layers, key) => this.#merged(this.#children(layers).get(key) ?? []),
        [this.root],
      );
      if (found.length > 0) return found;
    }
    const name = node.path.join('.');
    const text = Object.hasOwn(this.environment, name) ? this.environment[name] : undefined;
    if (text !== undefined)
      return [{ kind: 'scalar', form: 'quoted', text, origin: { ...node.origin, folder: process.cwd() } }];
    if (!node.optional) this.unresolved.push(node);
    return [];
  }

  #concatenate({ parts, origin }: Concatenation): Layers {
    const all = parts.flatMap((part) => this.#layers(part));
    const values = all.filter((part) => part.kind !== 'scalar' || part.form !== 'space');
    const [first] = values;
    if (!first) return [];
    if (values.some((part) => part.kind !== first.kind))
      throw syntaxError(origin, 'text, lists and objects cannot be joined into one value.');
    if (first.kind === 'object' || all.length === 1) return values;
    if (first.kind === 'array') {
      const items = values.flatMap((part) => (part as ArrayNode).items);
      this.#spend(items.length, origin);
      return [{ kind: 'array', origin, items }];
    }
    const pieces = all.map((part) => (part as Scalar).text);
    this.#spend(
      pieces.reduce((length, piece) => length + piece.length, 0),
      origin,
    );
    return [{ kind: 'scalar', form: 'quoted', text: pieces.join(''), origin: first.origin }];
  }
}

function variablesIn(node: Node): string[] {
  if (node.kind === 'scalar') return [];
  if (node.kind === 'substitution') return node.path.slice(0, 1);
  const children =
    node.kind === 'object'
      ? node.entries.map(([, value]) => value)
      : node.kind === 'array'
        ? node.items
        : node.parts;
  return children.flatMap(variablesIn);
}

export interface Resolution {
  readonly value: Resolved;
  /** Top-level keys that substitutions name: a config may define them for that alone. */
  readonly variables: ReadonlySet<string>;
  /** Required substitutions that neither the config nor the environment defines. */
  readonly unresolved: readonly Substitution[];
}

export function resolveHocon(root: ObjectNode, environment: Environment): Resolution {
  const resolver = new Resolver(root, environment);
  const value = resolver.resolve([root], 0) ?? { kind: 'object', origin: root.origin, fields: new Map() };
  return { value, variables: new Set(variablesIn(root)), unresolved: resolver.unresolved };
}
