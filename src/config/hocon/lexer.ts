import { type Origin, syntaxError } from './syntax.js';

export type TokenKind =
  '{' | '}' | '[' | ']' | ',' | '=' | '+=' | '${' | '${?' | 'newline' | 'space' | 'quoted' | 'bare' | 'end';

export interface Token {
  readonly kind: TokenKind;
  readonly text: string;
  readonly origin: Origin;
}

const ESCAPES: Readonly<Record<string, string>> = {
  '"': '"',
  '\\': '\\',
  '/': '/',
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
};

const PATTERNS = [
  ['comment', /(?:#|\/\/)[^\n]*/y],
  ['newline', /\n/y],
  ['space', /[^\S\n]+/y],
  ['punctuation', /\$\{\??|\+=|[{}[\],=:]/y],
  ['bare', /-?\d+(?:\.\d+)?[eE]\+\d+|[^\s$"{}[\]:=,+#`^?!@*&\\/]+|\//y],
] as const;

function unescape(body: string, origin: Origin): string {
  return body.replace(/\\(u[\da-fA-F]{4}|.)/g, (_, code: string) => {
    const char = code.length === 5 ? String.fromCharCode(parseInt(code.slice(1), 16)) : ESCAPES[code];
    if (char !== undefined) return char;
    throw syntaxError(
      origin,
      'unknown escape in quoted text. Write a backslash as \\\\, or use """triple quotes""".',
    );
  });
}

/** The text of the quoted value that starts at `start`, and where it ends. */
function readQuoted(text: string, start: number, origin: Origin): [string, number] {
  if (text.startsWith('"""', start)) {
    let close = text.indexOf('"""', start + 3);
    if (close < 0) throw syntaxError(origin, 'this """ is never closed.');
    while (text[close + 3] === '"') close++;
    return [text.slice(start + 3, close), close + 3];
  }
  for (
    let at = start + 1;
    at < text.length && text[at] !== '\n';
    at += text[at] === '\\' && text[at + 1] !== '\n' ? 2 : 1
  ) {
    if (text[at] === '"') return [unescape(text.slice(start + 1, at), origin), at + 1];
  }
  throw syntaxError(origin, 'a quote is not closed on its line.');
}

export function tokenize(source: string, start: Origin): Token[] {
  const text = source.replace(/\r\n?/g, '\n');
  const tokens: Token[] = [];
  let origin = start;
  let at = 0;
  const moveTo = (end: number): void => {
    const lines = text.slice(at, end).split('\n').length - 1;
    if (lines > 0 && origin.line !== undefined) origin = { ...origin, line: origin.line + lines };
    at = end;
  };
  while (at < text.length) {
    if (text[at] === '"') {
      const [value, end] = readQuoted(text, at, origin);
      tokens.push({ kind: 'quoted', text: value, origin });
      moveTo(end);
      continue;
    }
    const found = PATTERNS.find(([, pattern]) => ((pattern.lastIndex = at), pattern.test(text)));
    if (!found)
      throw syntaxError(
        origin,
        `"${text[at]}" is only allowed in quoted text. Put the value in double quotes.`,
      );
    const [kind, { lastIndex }] = found;
    const word = text.slice(at, lastIndex);
    if (kind === 'bare' && /[“”]/.test(word))
      throw syntaxError(origin, 'these are typographic quotes. Use straight ones: ".');
    if (kind === 'punctuation')
      tokens.push({ kind: (word === ':' ? '=' : word) as TokenKind, text: word, origin });
    else if (kind !== 'comment') tokens.push({ kind, text: word, origin });
    moveTo(lastIndex);
  }
  tokens.push({ kind: 'end', text: '', origin });
  return tokens;
}
