import { isUtf8 } from 'node:buffer';
import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import iconv from 'iconv-lite';
import { markedEncoding } from '../../support/encoding.js';
import { codeOf, messageOf, Refusal } from '../../support/errors.js';
import { type IncludeRequest, parseHocon } from './parser.js';
import { parseProperties } from './properties.js';
import { LIMITS, type ObjectNode, syntaxError } from './syntax.js';

/** In the order in which they are merged, so `.conf` wins. */
const EXTENSIONS = ['.properties', '.json', '.conf'];

function decode(bytes: Buffer, file: string): string {
  const marked = markedEncoding(bytes);
  if (marked && marked.name !== 'utf-8') return iconv.decode(bytes, marked.name);
  const text = bytes.toString('utf8');
  if (isUtf8(bytes)) return text.replace(/^\uFEFF/, '');
  const line = text.slice(0, text.indexOf('\uFFFD')).split('\n').length;
  throw new Refusal(`${file}, line ${line}: this is not UTF-8 text. Save the file with the UTF-8 encoding.`);
}

/** Parses config files with what they include, within the limits. */
export class Documents {
  readonly #open: string[] = [];
  #bytes = 0;
  #files = 0;

  file(path: string, prefix: readonly string[] = []): ObjectNode {
    const text = decode(this.#read(path), path);
    const origin = { source: path, line: 1, folder: dirname(resolve(path)) };
    if (path.endsWith('.properties')) return parseProperties(text, origin);
    this.#open.push(existsSync(path) && statSync(path).isFile() ? realpathSync(path) : path);
    const root = parseHocon(text, origin, (request) => this.#include(request), prefix);
    this.#open.pop();
    return root;
  }

  /** Parses text from the command line. Its paths start from the working folder. */
  text(text: string, source: string): ObjectNode {
    return parseHocon(text, { source, folder: process.cwd() }, (request) => this.#include(request));
  }

  #read(path: string): Buffer {
    try {
      const stats = statSync(path);
      if (stats.isCharacterDevice()) throw new Error('it is a device');
      const bytes = stats.size > LIMITS.text ? undefined : readFileSync(path);
      if (bytes && (this.#bytes += bytes.length) <= LIMITS.text) return bytes;
    } catch (error) {
      throw new Refusal(
        `Cannot read the config ${path}: ${codeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error)}.`,
      );
    }
    throw new Refusal(`${path}: a config with its includes may be at most ${LIMITS.text / 2 ** 20} MiB.`);
  }

  #include({ name, isRequired, origin, prefix }: IncludeRequest): ObjectNode['entries'] {
    const path = resolve(origin.folder, name);
    const candidates = EXTENSIONS.some((end) => name.endsWith(end))
      ? [path]
      : [path, ...EXTENSIONS.map((end) => path + end)];
    const files = candidates.filter((file) => existsSync(file) && statSync(file).isFile());
    if (files.length === 0 && isRequired)
      throw syntaxError(origin, `the required include ${path} does not exist.`);
    return files.flatMap((file) => {
      if (this.#open.includes(realpathSync(file)))
        throw syntaxError(origin, `include cycle: ${[...this.#open, file].join(' -> ')}.`);
      if (++this.#files > LIMITS.includes || this.#open.length >= LIMITS.nesting) {
        throw syntaxError(
          origin,
          `more than ${LIMITS.includes} includes, or nested more than ${LIMITS.nesting} deep.`,
        );
      }
      return this.file(file, prefix).entries;
    });
  }
}
