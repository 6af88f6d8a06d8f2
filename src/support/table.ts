import stringWidth from 'string-width';
import { type Json, toJsonText } from './json.js';
import { printable } from './text.js';

function cellText(value: Json | undefined): string {
  const text = typeof value === 'string' ? value : value === undefined ? '' : toJsonText(value);
  return printable(text).replaceAll('\n', '\\n').replaceAll('\t', '\\t');
}

/** Aligned columns under a header. Columns of numbers, with or without thousands marks, are set to the right. */
export function formatTable(
  header: readonly string[],
  rows: readonly (readonly (Json | undefined)[])[],
): string {
  const lines = [header, ...rows].map((row) => header.map((_, i) => cellText(row[i])));
  const widths = header.map((_, i) =>
    lines.reduce((width, line) => Math.max(width, stringWidth(line[i] ?? '')), 0),
  );
  const isNumeric = header.map(
    (_, i) =>
      rows.length > 0 &&
      lines.slice(1).every((line) => /^(-?[\d,.]+(e[+-]?\d+)?|null|)$/.test(line[i] ?? '')),
  );
  const format = (line: readonly string[]): string =>
    line
      .map((text, i) => {
        const gap = ' '.repeat((widths[i] ?? 0) - stringWidth(text));
        return isNumeric[i] ? gap + text : text + gap;
      })
      .join('  ')
      .trimEnd();
  const [first = [], ...rest] = lines;
  return [first, widths.map((width) => '-'.repeat(width)), ...rest].map(format).join('\n');
}
