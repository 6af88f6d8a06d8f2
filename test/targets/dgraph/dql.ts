// Parses the part of DQL that the target and the tests use. Anything else is an error.
import { fail, NAME } from './store.js';

const TOKEN = new RegExp(String.raw`\s*(<${NAME}>|"(?:[^"\\]|\\.)*"|@[\w*.-]+|\$?[\w.]+|[{}():,])`, 'y');
const DIRECTIVES = ['@filter', '@facets', '@cascade'];

class Parser {
  #tokens = [];
  #position = 0;
  #declared = new Set();

  constructor(
    text,
    private readonly variables,
  ) {
    for (TOKEN.lastIndex = 0; TOKEN.lastIndex < text.length;)
      this.#tokens.push(TOKEN.exec(text)?.[1] ?? fail(`while lexing ${text.slice(0, 80)}`));
  }

  query() {
    if (this.#take('query')) {
      this.#next();
      this.#list(() => (this.#declared.add(this.#next()), this.#expect(':'), this.#expect('string')));
    }
    return this.#fields();
  }

  #peek(ahead = 0) {
    return this.#tokens[this.#position + ahead];
  }

  #next() {
    return this.#tokens[this.#position++] ?? fail('while lexing: Unclosed Brackets');
  }

  #take(token) {
    return this.#peek() === token && this.#next();
  }

  #expect(token) {
    if (this.#next() !== token) fail(`Expected ${token} before ${this.#peek()}`);
  }

  #list(item) {
    const items = [];
    for (this.#expect('('); !this.#take(')'); this.#take(',')) items.push(item());
    return items;
  }

  /** `{ name, lang }` for a name or a number, `{ text }` for a value, `{ name, args }` for a call. */
  #term(isField = false) {
    const token = this.#next();
    if (token.startsWith('"')) return { text: JSON.parse(token) };
    if (token.startsWith('$'))
      return this.#declared.has(token)
        ? { text: this.variables.get(token) }
        : fail(`Variable not defined ${token}`);
    const isCall = this.#peek() === '(' && (!isField || ['count', 'math', 'sum'].includes(token));
    if (isCall) return { name: token, args: this.#list(() => this.#term()) };
    const hasLang = this.#peek()?.startsWith('@') && !DIRECTIVES.includes(this.#peek());
    return { name: token.replace(/^<|>$/g, ''), lang: hasLang ? this.#next().slice(1) : undefined };
  }

  #condition(operator = 'OR') {
    const operand = () =>
      operator === 'OR' ? this.#condition('AND') : this.#peek() === '(' ? this.#bracketed() : this.#term();
    const args = [operand()];
    while (this.#take(operator)) args.push(operand());
    return args.length === 1 ? args[0] : { name: operator, args };
  }

  #bracketed() {
    return this.#list(() => this.#condition())[0];
  }

  #field() {
    const prefix = (mark) => (this.#peek(1) === mark ? [this.#next(), this.#next()][0] : undefined);
    const field = { alias: prefix(':'), variable: prefix('as'), ...this.#term(true), options: {} };
    for (;;) {
      if (this.#peek() === '(')
        field.options = Object.fromEntries(this.#list(() => [prefix(':'), this.#term()]));
      else if (this.#take('@filter')) field.filter = this.#bracketed();
      else if (this.#take('@cascade')) field.cascade = true;
      else if (this.#take('@facets'))
        Object.assign(field, this.#peek() === '(' ? { facetFilter: this.#bracketed() } : { facets: true });
      else break;
    }
    return { ...field, fields: this.#peek() === '{' ? this.#fields() : undefined };
  }

  #fields() {
    const fields = [];
    for (this.#expect('{'); !this.#take('}');) fields.push(this.#field());
    return fields;
  }
}

export const parseQuery = (text, variables) => new Parser(text.trim(), variables).query();
