// A square table of numbers, with a row and a column for each vertex.
import { WHITESPACE } from '../../config/csv.js';
import { csvParser, type CsvRecord, isBlank } from '../formats/text/csv-records.js';
import { BrokenText, split } from '../formats/text/splitting.js';
import { scalarCell, textCell } from './cells.js';
import { BadElement, type Element, orFault, type Reader } from './elements.js';
import type { Dialect } from './formats.js';

type Fields = CsvRecord['fields'];

interface Matrix {
  readonly delimiter: string;
  /** Its first line names the vertices. Otherwise they are numbered from 0. */
  readonly hasHeader: boolean;
  /** Each row starts with its vertex's name. */
  readonly hasRowNames: boolean;
  readonly size: number;
}

const LEAST_SIZE = 3;
const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const NOTHING = /^(|-|NA|NaN)$/;
const textOf = (field: string | null | undefined): string => field?.trim() ?? '';

const matrixReader = ({ delimiter, hasHeader, hasRowNames, size }: Matrix): Reader =>
  async function* ({ text, notice }) {
    notice('it is read as an adjacency matrix: each number but 0 is an edge from its row to its column.');
    let ids: string[] | undefined;
    let place = 0;
    const edgesOf = ({ line, fields }: CsvRecord, names: readonly string[]): Element[] => {
      const own = names[place++];
      const from = hasRowNames ? textOf(fields[0]) : own;
      const cells = fields.slice(Number(hasRowNames)).map(textOf);
      if (from === undefined) throw new BadElement('the matrix has more rows than columns');
      if (cells.length !== size) throw new BadElement('it does not have a field for each vertex');
      return names.flatMap((to, i) => {
        const cell = cells[i] ?? '';
        if (NOTHING.test(cell) || Number(cell) === 0) return [];
        return orFault(line, (): Element => {
          const weight = scalarCell('weight', cell, /^[-+]?\d{1,18}$/.test(cell) ? 'long' : 'double');
          return { kind: 'edge', line, label: undefined, from, to, cells: [weight] };
        });
      });
    };
    for await (const page of split(text, csvParser(delimiter, { quote: '"' })))
      for (const record of page.filter((one) => !isBlank(one))) {
        const { line, fields } = record;
        const isFirst = ids === undefined;
        const names = (ids ??= fields
          .slice(-size)
          .map((field, i) => (hasHeader ? textOf(field) : String(i))));
        const keyOf = hasHeader
          ? (id: string) => textCell('id', id)
          : (id: string) => scalarCell('id', id, 'long');
        if (isFirst)
          yield names.map((id) => ({ kind: 'vertex', line, id, key: keyOf(id), labels: [], cells: [] }));
        if (!isFirst || !hasHeader) yield [orFault(line, () => edgesOf(record, names))].flat();
      }
  };

/** The head's whole records, as far as they can be rows of a matrix with as many columns as the first. */
function recordsIn(text: string, isWhole: boolean, delimiter: string): Fields[] {
  const cut = csvParser(delimiter, { quote: '"' });
  const records: Fields[] = [];
  try {
    for (let at = 0, found; at < text.length && (found = cut(text, at, 1, isWhole)); at = found.end)
      if (
        found.item &&
        !isBlank(found.item) &&
        records.push(found.item.fields) > (records[0]?.length ?? 0) + 1
      )
        break;
  } catch (error) {
    if (!(error instanceof BrokenText)) throw error;
  }
  return records;
}

function matrixOf(records: readonly Fields[], isWhole: boolean): Omit<Matrix, 'delimiter'> | undefined {
  const [first = [], ...rows] = records.map((fields) => fields.map(textOf));
  const width = rows[0]?.length ?? 0;
  const fits = (body: readonly string[][], size: number): boolean =>
    size >= LEAST_SIZE &&
    (isWhole ? body.length === size : body.length <= size) &&
    body.every(
      (cells) =>
        cells.length === width && cells.slice(-size).every((cell) => NUMBER.test(cell) || NOTHING.test(cell)),
    );
  // R writes no field above the rows' names.
  const names = first.slice(first.length - (width - 1));
  const areNamed = (all: readonly string[]): boolean => new Set(all).size === all.length && !all.includes('');
  if (
    fits(rows, width - 1) &&
    first.length <= width &&
    areNamed(names) &&
    rows.every(([name = '']) => names.includes(name))
  )
    return areNamed(rows.map(([name = '']) => name))
      ? { hasHeader: true, hasRowNames: true, size: width - 1 }
      : undefined;
  // Without the same names on both sides, only the zeros on its diagonal tell it from any square table.
  const isHollow = (body: readonly string[][]): boolean =>
    body.every((cells, i) => NUMBER.test(cells[i] ?? '') && Number(cells[i]) === 0);
  const isBinary = (body: readonly string[][]): boolean =>
    width > LEAST_SIZE && body.flat().every((cell) => /^[01](\.0*(e\+0+)?)?$/.test(cell));
  const isPlain = (body: readonly string[][]): boolean =>
    fits(body, width) && (isHollow(body) || (isWhole && isBinary(body)));
  if (isPlain([first, ...rows])) return { hasHeader: false, hasRowNames: false, size: width };
  return first.length === width && areNamed(first) && isPlain(rows)
    ? { hasHeader: true, hasRowNames: false, size: width }
    : undefined;
}

export function matrixDialect({ text, isWhole }: { text: string; isWhole: boolean }): Dialect | undefined {
  for (const delimiter of [',', '\t', ';', WHITESPACE]) {
    const matrix = matrixOf(recordsIn(text, isWhole, delimiter), isWhole);
    if (matrix) return { format: 'adjacency matrix', read: matrixReader({ ...matrix, delimiter }) };
  }
  return undefined;
}
