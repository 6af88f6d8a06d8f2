import type { ListedFile } from '../stores/store.js';
import type { Reader } from './elements.js';

interface Traits {
  /** Several statements may each give a part of one vertex. In the other formats, an id stands once. */
  readonly splitsVertices?: true;
  /** An end that no vertex is: `outside` looks for one that other files loaded, and `implied` makes one if there is none. */
  readonly ends?: 'implied' | 'outside';
  /** Each file is a whole graph, with ids of its own. */
  readonly isAlone?: true;
}

const TRAITS = {
  'neo4j-admin CSV': { ends: 'outside' },
  'Gremlin CSV': { splitsVertices: true, ends: 'outside' },
  'Nebula CSV': { splitsVertices: true, ends: 'outside' },
  GraphML: { isAlone: true },
  GraphSON: {},
  'node-link JSON': { isAlone: true },
  'APOC JSON': { ends: 'outside' },
  'Dgraph JSON': { splitsVertices: true, ends: 'implied' },
  'adjacency matrix': { isAlone: true },
  RDF: { splitsVertices: true, ends: 'implied' },
} as const satisfies Record<string, Traits>;

export type GraphFormat = keyof typeof TRAITS;

export const traitsOf = (format: GraphFormat): Traits => TRAITS[format];

export interface Dialect {
  readonly format: GraphFormat;
  readonly read: Reader;
}

export interface GraphFile extends ListedFile, Dialect {}
