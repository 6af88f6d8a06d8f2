import { posix } from 'node:path';
import { type Cell, isoCell, numberCell, type Style, styleOf } from './cells.js';
import { type Attributes, Package } from './package.js';
import { RichText, SharedStrings, unescaped } from './strings.js';

export interface Sheet {
  readonly name: string;
  readonly isHidden: boolean;
  /** Undefined for a sheet that has no cells, such as a chart. */
  readonly part: string | undefined;
}

export interface SheetRow {
  /** From 1, as the sheet shows it. */
  readonly number: number;
  /** By column, from 0. An empty cell is a hole. */
  readonly cells: (Cell | undefined)[];
  readonly isHidden: boolean;
}

/** Merged cells. Both ends belong to it. */
export interface Range {
  readonly top: number;
  readonly left: number;
  readonly bottom: number;
  readonly right: number;
}

interface Link {
  readonly id: string | undefined;
  /** The last word of its type, which is the same in both dialects of the standard. */
  readonly type: string;
  readonly part: string;
}

const MAX_COLUMNS = 16_384;

const isTrue = (value: string | undefined): boolean => value === '1' || value === 'true';

/** The column of a cell's name, such as `AB12`. */
function columnOf(name: string): number {
  let column = 0;
  for (let at = 0; name.charCodeAt(at) > 64; at++) column = column * 26 + (name.charCodeAt(at) & 31);
  if (column < 1 || column > MAX_COLUMNS) throw new Error(`"${name}" is no cell`);
  return column - 1;
}

async function linksOf(zip: Package, part: string): Promise<Link[]> {
  const [folder, links]: [string, Link[]] = [posix.dirname(part), []];
  await zip.parse(posix.join(folder, '_rels', `${posix.basename(part)}.rels`), {
    open(_, { Id: id, Type: type = '', Target: target }) {
      if (target !== undefined)
        links.push({
          id,
          type: posix.basename(type),
          part: posix.resolve('/', folder, target).slice(1).toLowerCase(),
        });
    },
  });
  return links;
}

/** By the number with which a cell refers to its style. */
async function readStyles(zip: Package, part: string | undefined): Promise<Style[]> {
  const codes = new Map<number, string | undefined>();
  const ids: number[] = [];
  let section = '';
  if (part !== undefined)
    await zip.parse(part, {
      open(name, { numFmtId = '0', formatCode }) {
        if (name === 'numFmts' || name === 'cellXfs') section = name;
        else if (name === 'numFmt' && section === 'numFmts') codes.set(Number(numFmtId), formatCode);
        else if (name === 'xf' && section === 'cellXfs') ids.push(Number(numFmtId));
      },
      close(name) {
        if (name === section) section = '';
      },
    });
  return ids.map((id) => styleOf(id, codes.get(id)));
}

/** An .xlsx file, whose sheets are read as streams of rows. */
export class Workbook {
  readonly sheets: Sheet[] = [];
  /** Its writer asks for every formula to be computed on opening, so it may have stored no true results. */
  isUncomputed = false;
  /** Its dates count from 1904, and not from 1900. */
  is1904 = false;
  #styles: readonly Style[] = [];
  #strings = new SharedStrings();

  private constructor(private readonly zip: Package) {}

  static with<T>(path: string, use: (book: Workbook) => Promise<T>): Promise<T> {
    return Package.with(path, async (zip) => {
      const book = new Workbook(zip);
      await book.#open();
      return use(book);
    });
  }

  /** The rows that hold anything, in pages. */
  async *rows({ part }: Sheet): AsyncIterable<SheetRow[]> {
    if (part === undefined) return;
    const [page, inline]: [SheetRow[], RichText] = [[], new RichText()];
    let row: SheetRow = { number: 0, cells: [], isHidden: false };
    let cell: Attributes | undefined;
    let stored: string | undefined;
    let [column, isFormula, isInValue] = [-1, false, false];
    const steps = this.zip.steps(part, {
      open: (name, attributes) => {
        if (cell) {
          isInValue = name === 'v';
          if (isInValue) stored = '';
          else if (name === 'f') isFormula = true;
          else inline.open(name);
        } else if (name === 'c') {
          [cell, stored, isFormula] = [attributes, undefined, false];
          column = attributes.r === undefined ? column + 1 : columnOf(attributes.r);
        } else if (name === 'row') {
          row = {
            number: Number(attributes.r ?? row.number + 1),
            cells: [],
            isHidden: isTrue(attributes.hidden),
          };
          column = -1;
        }
      },
      text: (text) => (isInValue ? void (stored = `${stored}${text}`) : inline.text(text)),
      close: (name) => {
        isInValue = false;
        if (name === 'c' && cell) {
          const read = this.#cell(cell, stored, inline.take(), isFormula);
          if (read && read.text !== '') row.cells[column] = isFormula ? { ...read, isFormula } : read;
          cell = undefined;
        } else if (cell) inline.close(name);
        else if (name === 'row' && row.cells.some((one) => one?.text.trim())) page.push(row);
      },
    });
    try {
      while (!(await steps.next()).done) yield page.splice(0);
    } finally {
      await steps.return();
    }
  }

  /** A sheet lists its merged cells after its rows, so they take a pass of their own, which parses no XML. */
  async merges({ part }: Sheet): Promise<Range[]> {
    const ranges: Range[] = [];
    let rest = '';
    for await (const piece of part === undefined ? [] : this.zip.text(part)) {
      const text = rest + piece;
      const end = text.lastIndexOf('>') + 1;
      const tags = text.includes('mergeCell') ? text.slice(0, end) : '';
      for (const [, left = '', top, right = '', bottom] of tags.matchAll(
        /<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)/g,
      ))
        ranges.push({
          top: Number(top),
          left: columnOf(left),
          bottom: Number(bottom),
          right: columnOf(right),
        });
      rest = text.slice(end).slice(-256);
    }
    return ranges;
  }

  async #open(): Promise<void> {
    const { zip } = this;
    const part =
      (await linksOf(zip, '')).find(({ type }) => type === 'officeDocument')?.part ?? 'xl/workbook.xml';
    const links = await linksOf(zip, part);
    await zip.parse(part, {
      open: (name, attributes) => {
        if (name === 'workbookPr') this.is1904 ||= isTrue(attributes.date1904);
        if (name === 'calcPr') this.isUncomputed = isTrue(attributes.fullCalcOnLoad);
        if (name !== 'sheet') return;
        const [, id] = Object.entries(attributes).find(([key]) => key.endsWith(':id')) ?? [];
        const link = links.find((one) => one.id === id);
        this.sheets.push({
          name: unescaped(attributes.name ?? ''),
          isHidden: (attributes.state ?? 'visible') !== 'visible',
          part: link?.type === 'worksheet' ? link.part : undefined,
        });
      },
    });
    const partOf = (type: string): string | undefined => links.find((link) => link.type === type)?.part;
    this.#styles = await readStyles(zip, partOf('styles'));
    // Some writers name this part even if they have no text to put in it.
    const strings = zip.names.find((name) => name === partOf('sharedStrings'));
    this.#strings = await SharedStrings.read(zip, strings);
  }

  #cell(
    { t: type = 'n', s: number }: Attributes,
    stored: string | undefined,
    inline: string,
    isFormula: boolean,
  ): Cell | undefined {
    if (type === 'inlineStr') return { text: inline || (stored ?? ''), kind: 'text' };
    if (type === 'str' && stored !== undefined) return { text: unescaped(stored), kind: 'text' };
    const text = stored?.trim();
    if (!text) return isFormula ? { text: '=', kind: 'formula' } : undefined;
    if (type === 's') return { text: this.#strings.get(Number(text)), kind: 'text' };
    if (type === 'b') return { text: String(isTrue(text)), kind: 'bool' };
    if (type === 'e') return { text, kind: 'error' };
    const style = this.#styles[Number(number ?? 0)] ?? 'number';
    return type === 'd' ? isoCell(text, style) : numberCell(text, style, this.is1904);
  }
}
