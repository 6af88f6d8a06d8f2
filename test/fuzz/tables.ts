import fc from 'fast-check';
import { soup } from './fuzzing.js';

export const CSV_PIECES = [...',;\t|""\n\r #\0\x1a\ufeff', '\r\n', 'sep=;\n', 'id,name\n'];

export const field = fc.option(soup([...'ab,;"\n\r é😀\\#'], 4));

export const csvTable = fc.record({
  names: fc.constant(['id', 'name', 'note']),
  rows: fc.array(
    fc.tuple(
      fc.nat(9).map((n) => `r${n}`),
      field,
      field,
    ),
    { minLength: 1, maxLength: 5 },
  ),
  delimiter: fc.constantFrom(',', ';', '\t', '|'),
  end: fc.constantFrom('\n', '\r\n'),
});

/** Quotes all but a plain word. A null is an empty field. */
export const csvLine = (row, delimiter) =>
  row
    .map((value) => (value === null ? '' : /^\w+$/.test(value) ? value : `"${value.replaceAll('"', '""')}"`))
    .join(delimiter);

export const csvText = ({ names, rows, delimiter, end }) =>
  [names, ...rows].map((row) => csvLine(row, delimiter) + end).join('');
