import { required } from '../../support/errors.js';
import { type Token, tokenize, type TokenKind } from './lexer.js';
import { entryAt, LIMITS, type Node, type ObjectNode, type Origin, syntaxError } from './syntax.js';

export interface IncludeRequest {
  readonly name: string;
  readonly isRequired: boolean;
  readonly origin: Origin;
  /** The path of the object that the include stands in. */
  readonly prefix: readonly string[];
}

export type Includer = (request: IncludeRequest) => ObjectNode['entries'];

function describe(token: Token): string {
  if (token.kind === 'end') return 'the end of the text';
  if (token.kind === 'newline') return 'the end of the line';
  return token.kind === 'quoted' || token.kind === 'bare' ? 'a value' : `"${token.text}"`;
}

class Parser {
  #at = 0;
  #depth = 0;

  constructor(
    private readonly tokens: readonly Token[],
    private readonly prefix: readonly string[],
    private readonly include: Includer,
  ) {}

  document(): ObjectNode {
    this.#skip('space', 'newline');
    const { origin } = this.#next;
    const root = this.#object(this.prefix, origin, this.#take('{') ? '}' : 'end');
    this.#skip('space', 'newline');
    if (this.#next.kind !== 'end') throw this.#unexpected('the end of the text');
    return root;
  }

  get #next(): Token {
    return required(this.tokens[Math.min(this.#at, this.tokens.length - 1)], 'a token');
  }

  #take(...kinds: TokenKind[]): Token | undefined {
    const token = this.#next;
    if (!kinds.includes(token.kind)) return undefined;
    this.#at++;
    return token;
  }

  #skip(...kinds: TokenKind[]): void {
    while (this.#take(...kinds));
  }

  #unexpected(expected: string, hint = ''): Error {
    return syntaxError(this.#next.origin, `expected ${expected}, but found ${describe(this.#next)}.${hint}`);
  }

  /** Reads items that commas or line ends separate, up to `close`. */
  #items(origin: Origin, close: TokenKind, item: () => void): void {
    if (++this.#depth > LIMITS.nesting) throw syntaxError(origin, `nested more than ${LIMITS.nesting} deep.`);
    this.#skip('space', 'newline');
    while (!this.#take(close)) {
      if (this.#next.kind === 'end') throw syntaxError(origin, `the "${close}" for this bracket is missing.`);
      item();
      this.#skip('space');
      if (![',', 'newline', 'end', close].includes(this.#next.kind)) {
        const hint = this.#next.kind === '=' ? ' A value with ":" or "=" in it needs double quotes.' : '';
        throw this.#unexpected('a comma or a new line', hint);
      }
      this.#skip('space', 'newline');
      this.#take(',');
      this.#skip('space', 'newline');
    }
    this.#depth--;
  }

  #object(path: readonly string[], origin: Origin, close: TokenKind): ObjectNode {
    const entries: ObjectNode['entries'] = [];
    this.#items(origin, close, () => {
      for (const entry of this.#atInclude() ? this.#included(path) : [this.#field(path)]) entries.push(entry);
    });
    return { kind: 'object', origin, entries };
  }

  #atInclude(): boolean {
    const [word, gap, name] = this.tokens.slice(this.#at, this.#at + 3);
    if (word?.kind !== 'bare' || word.text !== 'include' || gap?.kind !== 'space') return false;
    return name?.kind === 'quoted' || (name?.kind === 'bare' && name.text.includes('('));
  }

  #included(prefix: readonly string[]): ObjectNode['entries'] {
    const { origin } = this.#next;
    this.#at++;
    const wrapper = (): string => {
      let text = '';
      for (let token; (token = this.#take('bare', 'space'));) text += token.text.trim();
      return text;
    };
    const opening = wrapper();
    const name = this.#take('quoted')?.text;
    const form = /^(required\()?(file\(|classpath\(|url\()?$/.exec(opening);
    if (name === undefined || !form || wrapper() !== ')'.repeat(opening.split('(').length - 1)) {
      throw syntaxError(origin, 'write an include as include "name" or include required("name").');
    }
    if (form[2] === 'url(' || /^[a-z]+:\/\//i.test(name))
      throw syntaxError(origin, 'only files can be included, not URLs.');
    return this.include({ name, isRequired: form[1] !== undefined, origin, prefix });
  }

  #field(parent: readonly string[]): readonly [string, Node] {
    const { origin } = this.#next;
    const key = this.#path();
    const path = [...parent, ...key];
    if (path.length > LIMITS.nesting) throw syntaxError(origin, `nested more than ${LIMITS.nesting} deep.`);
    this.#skip('space', 'newline');
    const sign = this.#take('=', '+=');
    if (!sign && this.#next.kind !== '{')
      throw syntaxError(origin, 'expected "=", ":" or "{" after the key.');
    this.#skip('space', 'newline');
    const value = this.#value(path);
    if (sign?.kind !== '+=') return entryAt(key, value, origin);
    const earlier: Node = { kind: 'substitution', origin, path, prefix: [], optional: true };
    return entryAt(
      key,
      { kind: 'concatenation', origin, parts: [earlier, { kind: 'array', origin, items: [value] }] },
      origin,
    );
  }

  #path(): string[] {
    const { origin } = this.#next;
    const words: Token[] = [];
    this.#skip('space');
    for (let token; (token = this.#take('bare', 'quoted', 'space'));) words.push(token);
    while (words.at(-1)?.kind === 'space') words.pop();
    if (words.length === 0) {
      const isBracket = ['{', ']'].includes(this.#next.kind);
      throw this.#unexpected('a key', isBracket ? ' Is a "}" missing before it?' : '');
    }
    const segments: (string | undefined)[] = [undefined];
    for (const word of words) {
      (word.kind === 'bare' ? word.text.split('.') : [word.text]).forEach((piece, index) => {
        if (index > 0) segments.push(undefined);
        if (piece !== '' || word.kind === 'quoted') segments.push((segments.pop() ?? '') + piece);
      });
    }
    if (segments.includes(undefined)) throw syntaxError(origin, 'a key has a dot with no name beside it.');
    return segments as string[];
  }

  #value(path: readonly string[]): Node {
    const parts: Node[] = [];
    for (let part; (part = this.#part(path));) parts.push(part);
    const isSpace = (node?: Node): boolean => node?.kind === 'scalar' && node.form === 'space';
    while (isSpace(parts.at(-1))) parts.pop();
    const [first] = parts;
    if (!first) throw this.#unexpected('a value');
    return parts.length === 1 ? first : { kind: 'concatenation', origin: first.origin, parts };
  }

  #part(path: readonly string[]): Node | undefined {
    const token = this.#take('quoted', 'bare', 'space', '{', '[', '${', '${?');
    if (!token) return undefined;
    const { kind, origin, text } = token;
    if (kind === 'quoted' || kind === 'bare' || kind === 'space')
      return { kind: 'scalar', origin, text, form: kind };
    if (kind === '{') return this.#object(path, origin, '}');
    if (kind === '[') {
      const items: Node[] = [];
      this.#items(origin, ']', () => items.push(this.#value([...path, String(items.length)])));
      return { kind: 'array', origin, items };
    }
    const target = this.#path();
    if (!this.#take('}')) throw this.#unexpected('"}" to close the substitution');
    return { kind: 'substitution', origin, path: target, prefix: this.prefix, optional: kind === '${?' };
  }
}

export function parseHocon(
  text: string,
  origin: Origin,
  include: Includer,
  prefix: readonly string[] = [],
): ObjectNode {
  return new Parser(tokenize(text, origin), prefix, include).document();
}
