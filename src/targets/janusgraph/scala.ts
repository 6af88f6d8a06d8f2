/** Text in quotes, and comments. */
const VERBATIM =
  /("""(?:\\[^]|[^\\])*?"""|'''(?:\\[^]|[^\\])*?'''|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|\/\/.*|\/\*[^]*?\*\/)/;

/** Methods that Scala calls without brackets, where Groovy would look for a field. */
const BARE_CALL =
  /\.(openManagement|print[A-Z]\w*|to(?:List|Set|String)|next|hasNext|iterate|count|tx|commit|rollback|(?:get|is)[A-Z]\w*)\b(?!\s*[({=])/g;

/**
 * Groovy for a line of the Scala Grafink's shell. Plain Groovy passes through, except that a variable which is declared
 * outside all brackets lasts beyond the statement.
 */
export function toGroovy(statement: string): string {
  let depth = 0;
  const translate = (code: string): string =>
    code
      .replace(/\bclassOf\[([\w.]+)\]/g, '$1')
      .replace(/\.asScala\b/g, '')
      .replace(BARE_CALL, '.$1()')
      .replace(/[({[\]})]|\b(?:val|var|def)\s+(\w+)\s*(?::\s*[\w.]+\s*)?=(?!=)/g, (match, name?: string) => {
        if (name !== undefined) return `${depth > 0 ? 'def ' : ''}${name} =`;
        depth += '({['.includes(match) ? 1 : -1;
        return match;
      });
  return statement
    .split(VERBATIM)
    .map((part, i) => (i % 2 === 0 ? translate(part) : part))
    .join('');
}

/** The variable that a statement of Groovy does nothing but set. */
export function assignedName(groovy: string): string | undefined {
  const code = groovy
    .split(VERBATIM)
    .filter((_, i) => i % 2 === 0)
    .join('');
  return /^\s*(\w+)\s*=(?![=~])[^;\n]*(?:\n\s*\.[^;\n]*)*[;\s]*$/.exec(code)?.[1];
}
