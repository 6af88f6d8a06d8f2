import { ExpressionError } from '../expression.js';

/** A Java regular expression, rewritten for DuckDB's RE2. */
export interface Regex {
  readonly source: string;
  /** RE2's number for each of the user's groups; 0 is the whole match. */
  readonly groups: readonly number[];
  /** Groups that we added for `$`. Java's matches before a last line break, so ours takes that break. */
  readonly lineBreaks: readonly number[];
  /** The engines differ on where empty matches lie, and on a `$` inside a group. */
  readonly isOnlyATest: boolean;
}

const BREAKS = String.raw`\n\r\x{85}\x{2028}\x{2029}`;
const SPACES = String.raw`\t-\r\x20`;
const PIECE =
  /\\Q.*?(?:\\E|$)|\\[pP]\{\w+\}|\\u[\da-fA-F]{4}|\\x[\da-fA-F]{2}|\\.|\(\?[a-zA-Z-]*[:)]|\(\?<?[=!>]|\(\?<\w+>|\[\^?|&&|[*+?}]\+|./gsu;
const SAME_ESCAPE = /^\\(?:[dDwWtnrfaAz]|[^a-zA-Z\d]|x[\da-fA-F]{2}|[pP]\{[A-Z][a-z]?\}|Q.*)$/su;

function refuse(piece: string): never {
  throw new ExpressionError(`"${piece}" in a regular expression is not supported`);
}

function translateEscape(piece: string, isInClass: boolean): string {
  if (piece === '\\s') return isInClass ? SPACES : `[${SPACES}]`;
  if (piece === '\\S') return isInClass ? '[:^space:]' : `[^${SPACES}]`;
  if (/^\\u[\da-fA-F]{4}$/.test(piece) && !/^\\ud[89a-f]/i.test(piece)) return `\\x{${piece.slice(2)}}`;
  return SAME_ESCAPE.test(piece) ? piece : refuse(piece);
}

function canMatchNothing(pattern: string): boolean {
  const plain = pattern.replace(/\\Q.*?(\\E|$)|\\[pP]\{\w+\}/gs, 'x').replace(/\(\?[is]+\)|\\[Az]/g, '');
  try {
    return new RegExp(plain).test('');
  } catch {
    throw new ExpressionError(`"${pattern}" is not a regular expression`);
  }
}

export function translateRegex(pattern: string): Regex {
  const groups = [0];
  const lineBreaks: number[] = [];
  const nextGroup = (): number => groups.length + lineBreaks.length;
  let [isInClass, dotMatchesAll, depth, isOnlyATest] = [false, false, 0, false];
  const source = pattern.replace(PIECE, (piece, at: number) => {
    if (piece.startsWith('\\')) return translateEscape(piece, isInClass);
    if (isInClass) {
      if (piece.startsWith('[') || piece === '&&') refuse(piece);
      isInClass = piece !== ']';
      return piece;
    }
    if (/^\(\?[is]+\)$/.test(piece) && at === 0) {
      dotMatchesAll = piece.includes('s');
      // Java folds the case of ASCII letters only, and RE2 of all.
      return piece.includes('i') && /[^\0-\x7f]/.test(pattern)
        ? refuse('(?i) with letters outside ASCII')
        : piece;
    }
    if (piece === '(' || /^\(\?<\w+>$/.test(piece)) groups.push(nextGroup());
    else if ((piece.startsWith('(?') && piece !== '(?:') || /^[*+?}]\+$/.test(piece)) refuse(piece);
    depth += piece.startsWith('(') ? 1 : piece === ')' ? -1 : 0;
    isInClass = piece.startsWith('[');
    if (piece === '.') return dotMatchesAll ? piece : `[^${BREAKS}]`;
    if (piece !== '$') return piece.startsWith('(?<') ? '(' : piece;
    isOnlyATest ||= depth > 0;
    lineBreaks.push(nextGroup());
    return String.raw`(\r\n|[${BREAKS}]|)\z`;
  });
  const matchesNothing = canMatchNothing(pattern);
  return {
    source,
    groups,
    lineBreaks,
    isOnlyATest: isOnlyATest || (matchesNothing && !/^\^[^|]*$/.test(pattern)),
  };
}

/** Rewrites Java's `$1` and `\x` in a replacement. */
export function translateReplacement(replacement: string, regex: Regex): string {
  const reference = (group: number | undefined): string => {
    if (group === undefined || group > 9)
      throw new ExpressionError('the replacement names a group that is missing, or past the ninth');
    return `\\${group}`;
  };
  const text = replacement.replace(/\\(.)|\$(\d)?|\\$/gs, (_, escaped?: string, group?: string) => {
    if (escaped !== undefined) return escaped === '\\' ? '\\\\' : escaped;
    return reference(group === '0' && regex.lineBreaks.length > 0 ? undefined : regex.groups[Number(group)]);
  });
  return text + regex.lineBreaks.map(reference).join('');
}
