// Tells from their first bytes which files describe a graph, and in what format.
import { mapLimited } from '../../support/collections.js';
import type { ListedFile } from '../stores/store.js';
import { type CsvFile, csvFiles, headerFileOf, noHeader, withHeader } from './csv-detection.js';
import type { Dialect, GraphFile } from './formats.js';
import { graphmlReader } from './graphml.js';
import { jsonDialect } from './json-detection.js';
import { matrixDialect } from './matrix.js';
import { rdfReader } from './rdf.js';
import { type GraphContext, headText } from './text.js';

export interface Detected {
  readonly graphs: readonly GraphFile[];
  /** Dgraph's schema files. */
  readonly schemas: readonly ListedFile[];
  readonly empty: readonly ListedFile[];
  readonly others: readonly ListedFile[];
}

const STATEMENT = /^[ \t]*(<[^\s<>]*>[ \t]*|_:\S+[ \t]+)<[^\s<>]+>[ \t]*(<[^\s<>]*>|_:|").*\.[ \t]*(#.*)?$/m;

function isRdf(path: string, text: string): boolean {
  const start = text
    .replace(/^\s*#.*$/gm, '')
    .trimStart()
    .replace(/^\{\s*set\s*\{\s*/, '');
  if (/^(@?prefix|@?base)\b|^<[?!]|^<rdf:/i.test(start)) return false;
  if (/\.rdf(\.gz)?$/i.test(path) && STATEMENT.test(start)) return true;
  return /\.(nt|nq|ntriples|nquads)(\.(gz|gzip|zstd?))?$/i.test(path) || STATEMENT.exec(start)?.index === 0;
}

async function dialectOf(
  context: GraphContext,
  path: string,
  head: { text: string; isWhole: boolean },
): Promise<Dialect | undefined> {
  const { text } = head;
  if (isRdf(path, text)) return { format: 'RDF', read: rdfReader };
  if (/^\s*</.test(text) && /<(\w+:)?graphml[\s>]/.test(text))
    return { format: 'GraphML', read: graphmlReader };
  return /^\s*(\{|\[\s*\{)/.test(text) ? jsonDialect(context, path, head) : matrixDialect(head);
}

/** `headerFile` is the one that the config names. */
export async function detect(
  context: GraphContext,
  files: readonly ListedFile[],
  headerFile?: ListedFile,
): Promise<Detected> {
  const seen = await mapLimited(files, 4, async (file) => {
    const head = await headText(context, file.absolute);
    const dialect = await dialectOf(context, file.absolute, head);
    const headed = dialect ? undefined : await withHeader(context, file, head.text);
    // A copy, so that the whole head can be freed.
    const start = Buffer.from(head.text.slice(0, 8192)).toString();
    return { file, dialect, headed, start };
  });
  const given = seen.find(({ file }) => file === headerFile)?.headed;
  if (headerFile && !given) throw noHeader(context, headerFile.absolute);
  const headers = seen.flatMap(({ headed }) => (headed?.hasRows === false ? headed : []));
  const found = {
    graphs: [] as GraphFile[],
    schemas: [] as ListedFile[],
    empty: [] as ListedFile[],
    others: [] as ListedFile[],
  };
  const tables: CsvFile[] = [];
  for (const { file, dialect, headed, start } of seen) {
    const mayBeRows = !dialect && !/\.(md|sh|ya?ml|args|json|parquet|cypher|py)$/i.test(file.path);
    const header =
      headed ?? (mayBeRows ? (given ?? (await headerFileOf(context, file, start, headers))) : undefined);
    if (dialect) found.graphs.push({ ...file, ...dialect });
    else if (header) tables.push({ file, headed: header, start });
    else if (/[._]schema(\.gz)?$/i.test(file.path) && !/gql_schema/.test(file.path)) found.schemas.push(file);
    else found[start.trim() === '' ? 'empty' : 'others'].push(file);
  }
  const places = new Map(files.map(({ absolute }, i) => [absolute, i]));
  const placeOf = ({ absolute }: ListedFile): number => places.get(absolute) ?? 0;
  return {
    ...found,
    graphs: [...found.graphs, ...csvFiles(context, tables)].sort((a, b) => placeOf(a) - placeOf(b)),
  };
}
