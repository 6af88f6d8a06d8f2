import { sameName } from '../support/text.js';

const squeezed = (name: string): string =>
  name
    .normalize()
    .toLowerCase()
    .replace(/[\s_-]+/g, '');

/** Finds a column as people would: whatever its letter case and, if only one fits, whatever its spaces. -1 if none. */
export function placeOf(names: readonly string[], wanted: string): number {
  const exact = names.findIndex((name) => sameName(name, wanted.normalize()));
  if (exact >= 0 || wanted.startsWith('_')) return exact;
  const close = names.filter((name) => !name.startsWith('_') && squeezed(name) === squeezed(wanted));
  return close.length === 1 ? names.indexOf(close[0] ?? '') : -1;
}

export function findName(names: readonly string[], wanted: string): string | undefined {
  return names[placeOf(names, wanted)];
}
