import { entryAt, LIMITS, type ObjectNode, type Origin, syntaxError } from './syntax.js';

const ESCAPES: Readonly<Record<string, string>> = { t: '\t', n: '\n', r: '\r', f: '\f' };

function unescape(text: string): string {
  return text.replace(/\\(u[\da-fA-F]{4}|.)/g, (_, code: string) =>
    code.length === 5 ? String.fromCharCode(parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code),
  );
}

/** Reads a Java properties file, which HOCON can include. Every value is text. */
export function parseProperties(text: string, start: Origin): ObjectNode {
  const entries: ObjectNode['entries'] = [];
  const lines = text.split(/\r\n?|\n/);
  for (let index = 0; index < lines.length; index++) {
    const origin = { ...start, line: index + 1 };
    let line = lines[index]?.trimStart() ?? '';
    if (line === '' || /^[#!]/.test(line)) continue;
    while (line.replaceAll('\\\\', '').endsWith('\\'))
      line = line.slice(0, -1) + (lines[++index]?.trimStart() ?? '');
    const [, key = '', value = ''] = /^((?:\\.|[^\s=:\\])*)\s*[=:]?\s*(.*)$/s.exec(line) ?? [];
    const path = unescape(key).split('.');
    if (path.length > LIMITS.nesting) throw syntaxError(origin, `nested more than ${LIMITS.nesting} deep.`);
    entries.push(entryAt(path, { kind: 'scalar', form: 'quoted', text: unescape(value), origin }, origin));
  }
  return { kind: 'object', origin: start, entries };
}
