// An offline load through `dgraph bulk`. The engine writes the same quads that quads.ts makes for a request.
import { join } from 'node:path';
import type { DgraphSettings } from '../../config/targets/dgraph.js';
import { writeLines } from '../../engines/duckdb/writing.js';
import { between } from '../../engines/sql/duckdb/cells.js';
import { quoteName, quoteText } from '../../engines/sql/duckdb/syntax.js';
import { jsonText, toText } from '../../engines/sql/duckdb/text-forms.js';
import type { Property, VertexLabel } from '../../graph/schema.js';
import { DST, ID, ID_PROPERTY, SRC } from '../../graph/tables.js';
import { Refusal } from '../../support/errors.js';
import { type Sql, SQL } from '../../support/sql.js';
import type { ImportCommand, Importer, ImportRequest, ImportTable } from '../contract/importer.js';
import { Catalog } from './catalog.js';
import { placeOf, propertyAt, quote, tagged, TYPE } from './names.js';
import { literal, WILDCARD } from './quads.js';
import { missingDeclarations } from './schema.js';
import type { Uids } from './uids.js';
import type { Zero } from './zero.js';

const SCHEMA = 'import.schema';

/** A facet's type follows from its form. The engine's text of a double always has a point or an exponent. */
function scalarText({ name, type }: Property): Sql {
  return (type === 'string' ? jsonText : toText)({ sql: quoteName(name), type });
}

function literalOf(property: Property, lang: string | undefined): Sql {
  const text = scalarText(property);
  if (property.type !== 'string') return between('"', text, '"');
  if (lang !== undefined) return between('', text, tagged(lang));
  const wildcard = quoteText(literal(WILDCARD, 'string'));
  return SQL`CASE WHEN ${quoteName(property.name)} = ${quoteText(WILDCARD)} THEN ${wildcard} ELSE ${text} END`;
}

/** Empty where all the facets are null. */
function facetList(facets: readonly (readonly [name: string, column: Property])[]): Sql {
  if (facets.length === 0) return SQL`''`;
  const pairs = facets.map(([name, column]) => between(`${name}=`, scalarText(column)));
  return SQL`coalesce(${between(' (', SQL`nullif(concat_ws(',', ${pairs}), '')`, ')')}, '')`;
}

/** A vertex's type comes last, so that one whose quads are cut off counts for no label. */
function vertexLines({ name, properties }: VertexLabel): Sql[] {
  const start = (predicate: string): Sql => between('<', ID, `> ${quote(predicate)} `);
  const values = properties.flatMap((property) => {
    const { predicate, lang, facet } = placeOf(property.name);
    if (facet !== undefined) return [];
    const facets = properties.flatMap((other) => {
      const { facet: own, ...place } = placeOf(other.name);
      return own !== undefined && propertyAt(place) === property.name ? [[own, other] as const] : [];
    });
    return SQL`${start(predicate)} || ${literalOf(property, lang)} || ${facetList(facets)} || ' .' || chr(10)`;
  });
  return [
    ...values,
    SQL`${start(ID_PROPERTY)} || '"' || ${ID} || '" .' || chr(10)`,
    between('', start(TYPE), `${literal(name, 'string')} .`),
  ];
}

function edgeLine({ name, properties }: VertexLabel): Sql[] {
  const facets = facetList(properties.map((property) => [property.name, property]));
  return [SQL`'<'`, SRC, quoteText(`> ${quote(name)} <`), DST, SQL`'>'`, facets, SQL`' .'`];
}

const linesOf = ({ label, ends, sql }: ImportTable): Sql =>
  SQL`SELECT concat(${ends ? edgeLine(label) : vertexLines(label)}) FROM (${sql}) t`;

/** A facet has no place where its value is null. */
function losses({ name }: Property, { properties }: VertexLabel): Sql[] {
  const { facet, ...place } = placeOf(name);
  const hasOwner = facet !== undefined && properties.some((other) => other.name === propertyAt(place));
  return hasOwner ? [SQL`(${quoteName(name)} IS NOT NULL AND ${quoteName(propertyAt(place))} IS NULL)`] : [];
}

async function write(
  zero: Zero,
  { engine, schema, tables, folder, rowsFolder }: ImportRequest,
): Promise<ImportCommand> {
  for (const [i, table] of tables.entries())
    await writeLines(engine, linesOf(table), join(folder, rowsFolder, `${i}.rdf`));
  const address = zero.grpcAddress;
  return {
    entry: `${missingDeclarations(schema, new Catalog())}\n`,
    words: [
      'dgraph',
      'bulk',
      '--files',
      rowsFolder,
      '--schema',
      SCHEMA,
      ...(address ? ['--zero', address] : []),
    ],
    advice:
      "Start only the new cluster's Zero before it. After it, give each Alpha a copy of the folder out/0/p, " +
      'and start them with that same Zero.',
  };
}

export function importerOf({ namespace }: DgraphSettings, zero: Zero, uids: Uids): Importer {
  return {
    entryFile: SCHEMA,
    setsNativeIds: true,
    problems: () =>
      namespace === 0
        ? []
        : [
            'dgraph bulk makes a new cluster, and a namespace is added to a running one. Load it without --offline.',
          ],
    losses,
    write: (request) => write(zero, request),
    async accept(_schema, highest) {
      if (highest === undefined || (await uids.wasLeased(highest))) return;
      throw new Refusal(
        "The cluster's Zero is not the one that dgraph bulk used, so it would give the imported nodes' uids to new nodes. " +
          'Start the Alphas with that Zero and its data, or import again.',
      );
    },
  };
}
