import { entryAt, LIMITS, type ObjectNode, type Origin, syntaxError } from './syntax.js';

const ESCAPES: Readonly<Record<string, string>> = { t: '\t', n: '\n', r: '\r', f: '\f' };

function unescape(text: string, origin: Origin): string {
  return text.replace(/\\(u[\da-fA-F]{4}|.)/gs, (_, code: string) => {
    if (code === 'u') throw syntaxError(origin, '\\u needs four hex digits. Write a backslash as \\\\.');
    return code.length === 5 ? String.fromCharCode(parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code);
  });
}

/** The text with each escape masked, so that a search finds only what is not escaped. */
const masked = (text: string): string => text.replace(/\\./gs, '__');

/** Reads a Java properties file, which HOCON can include. Every value is text, and a pasted no-break space is a space. */
export function parseProperties(text: string, start: Origin): ObjectNode {
  const entries: ObjectNode['entries'] = [];
  const lines = text.split(/\r\n?|\n/).map((line) => line.trimStart());
  for (let index = 0; index < lines.length; index++) {
    const origin = { ...start, line: index + 1 };
    let [line, piece] = ['', lines[index] ?? ''];
    if (/^([#!]|\\?$)/.test(piece)) continue;
    for (; masked(piece).endsWith('\\'); piece = lines[++index] ?? '') line += piece.slice(0, -1);
    line += piece;
    const key = line.slice(0, masked(line).search(/[\s=:]|$/));
    const value = unescape(line.slice(key.length).replace(/^\s*[=:]?\s*/, ''), origin);
    const path = unescape(key, origin).split('.');
    if (path.length > LIMITS.nesting) throw syntaxError(origin, `nested more than ${LIMITS.nesting} deep.`);
    entries.push(entryAt(path, { kind: 'scalar', form: 'quoted', text: value, origin }, origin));
  }
  return { kind: 'object', origin: start, entries };
}
