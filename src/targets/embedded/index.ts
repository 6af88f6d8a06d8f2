import { stat } from 'node:fs/promises';
import type { EmbeddedSettings } from '../../config/targets/embedded.js';
import { type GraphSchema, named, type VertexLabel, widthOf } from '../../graph/schema.js';
import { type GraphTables, ID_PROPERTY } from '../../graph/tables.js';
import { forEachLimited, mapLimited } from '../../support/collections.js';
import { Refusal, required } from '../../support/errors.js';
import type { Sql } from '../../support/sql.js';
import type { QueryResult } from '../contract/browse.js';
import type { TargetContext } from '../contract/context.js';
import type { NativeId, NativeIdAssigner } from '../contract/native-ids.js';
import type { ScanRequest } from '../contract/scan.js';
import type { BulkTarget } from '../contract/target.js';
import type { Change } from '../contract/write.js';
import { spareId } from '../spare-id.js';
import { drops, widenedTables } from './altering.js';
import { capabilities } from './capabilities.js';
import { Catalog } from './catalog.js';
import { Driver } from './driver.js';
import { hasFloatLists, isFloatList, unsafeTables } from './float-lists.js';
import { runQuery } from './query.js';
import { prepareReadBack } from './read-back.js';
import { edgesAt, unload } from './reading.js';
import { rebuild } from './rebuilding.js';
import { quoteName, quoteText } from './statements.js';
import { Loader } from './writing.js';

class EmbeddedTarget implements BulkTarget {
  readonly kind = 'bulk';
  readonly language = 'Cypher';
  readonly address: string;
  readonly capabilities = {
    ...capabilities,
    schemaProblems: (schema: GraphSchema): string[] => this.#problems(schema),
  };
  readonly #driver: Driver;
  readonly #notice = (message: string): void => this.context.reporter.notice(message);
  #catalog: Catalog | undefined;

  constructor(
    settings: EmbeddedSettings,
    private readonly context: TargetContext,
  ) {
    this.#driver = new Driver(
      required(settings.path, 'the path'),
      settings.memory,
      context.access === 'read',
      settings.upgrade,
      this.#notice,
      context.engine.signal,
    );
    this.address = `embedded:${this.#driver.path}`;
  }

  get #tables(): Catalog {
    return required(this.#catalog, 'the connection');
  }

  async connect(): Promise<void> {
    this.#catalog = await Catalog.read(this.#driver);
    await this.#driver.allowColumns(widthOf(this.#tables.schema));
    await this.#change(this.#tables.renamings(this.#notice));
  }

  async #change(statements: readonly string[]): Promise<void> {
    if (statements.length === 0) return;
    await this.#driver.change(statements);
    this.#catalog = await Catalog.read(this.#driver);
  }

  describe(): Promise<GraphSchema> {
    return Promise.resolve(this.#tables.schema);
  }

  async applySchema(schema: GraphSchema): Promise<void> {
    await this.#driver.allowColumns(widthOf(schema));
    const isUncompressed = hasFloatLists(schema) || hasFloatLists(this.#tables.schema);
    await this.#driver.setCompression(!isUncompressed);
    const unsafe = unsafeTables(this.#tables, schema);
    if (unsafe.length > 0) {
      const names = unsafe.map(({ name }) => `"${name}"`).join(', ');
      this.#notice(
        `LadybugDB can lose values in compressed lists of floats, so ${names} will be stored anew without compression.`,
      );
    }
    const changed = [...(await widenedTables(this.#driver, this.#tables, schema)), ...unsafe];
    if (changed.length > 0) {
      await rebuild(this.#driver, this.#tables, this.context.engine, changed, isUncompressed);
      await this.connect();
    }
    await this.#change(this.#tables.additions(schema, isUncompressed, this.#notice));
  }

  async dropLabel(name: string): Promise<void> {
    await this.#change(await drops(this.#driver, this.#tables, name));
  }

  readonly wasUnsafe = isFloatList;

  spareNativeId(): Promise<string> {
    return Promise.resolve(String(spareId()));
  }

  /** A table that someone else made is addressed by its own primary key. */
  nativeIdAssigner(label: VertexLabel): NativeIdAssigner | undefined {
    const primaryKey = this.#catalog?.find('vertex', label.name)?.primaryKey ?? ID_PROPERTY;
    return primaryKey === ID_PROPERTY
      ? undefined
      : (vertices) => Promise.resolve(vertices.map(({ key }) => `${key[0] as string | bigint}`));
  }

  async load(changes: readonly Change[], advance: (rows: number) => void): Promise<void> {
    const loader = new Loader(this.#driver, this.#tables, this.context.engine);
    const written = changes.filter(({ op }) => op !== 'deleteVertices' && op !== 'deleteEdges');
    const readBacks: (() => Promise<void>)[] = [];
    const write = async (): Promise<void> => {
      for (const change of changes) {
        await loader.apply(change);
        advance(change.rows);
      }
      // Only after a checkpoint do reads come from the file, as those of the next process will.
      if (written.length > 0) await this.#driver.run('CHECKPOINT');
    };
    const sample = async (): Promise<void> => {
      for (const change of written)
        readBacks.push(await prepareReadBack(this.#driver, this.#tables, this.context.engine, change));
    };
    // The database often works on one thread or waits for the disk, and the engine uses that time.
    await mapLimited([write, sample], 2, (work) => work());
    await forEachLimited(readBacks, 2, (readBack) => readBack());
  }

  async version(): Promise<string> {
    const files = await Promise.all(
      ['', '.wal'].map((end) => stat(this.#driver.path + end).catch(() => undefined)),
    );
    return files.map((file) => `${file?.size}:${file?.mtimeMs}`).join();
  }

  async holds(label: VertexLabel, nativeIds: readonly NativeId[]): Promise<NativeId[]> {
    const table = this.#tables.find('vertex', label.name);
    if (!table || nativeIds.length === 0) return [];
    const [key, { declared }] = [
      quoteName(table.primaryKey),
      required(named(table.columns, table.primaryKey), 'the primary key'),
    ];
    const texts = nativeIds.map((nativeId) => quoteText(String(nativeId)));
    const { rows } = await this.#driver.run(
      `UNWIND [${texts.join(', ')}] AS nativeId
        MATCH (n:${quoteName(table.name)} {${key}: CAST(nativeId AS ${declared === 'SERIAL' ? 'INT64' : declared})})
        RETURN nativeId`,
    );
    return nativeIds.filter((nativeId) => rows.some((row) => row.nativeId === String(nativeId)));
  }

  edgesAt(label: VertexLabel, nativeIds: readonly NativeId[]): Promise<string[]> {
    return edgesAt(this.#driver, this.#tables, label, nativeIds);
  }

  unload(request: ScanRequest, near?: ReadonlyMap<string, Sql>): Promise<GraphTables> {
    return unload(this.#driver, this.#tables, this.context.engine, request, near);
  }

  query(statement: string): Promise<QueryResult> {
    if (!this.#driver.exists) throw new Refusal(`There is no graph at ${this.#driver.path} yet.`);
    return runQuery(this.#driver, this.#tables, this.context.engine, statement, this.#notice);
  }

  close(): Promise<void> {
    // Whatever the last checkpoint missed is in the log, which the next open replays.
    return this.#driver.close().catch(() => undefined);
  }

  #problems(schema: GraphSchema): string[] {
    const foreignKeys = schema.vertices.flatMap(({ name, key = [] }) => {
      const primaryKey = this.#catalog?.find('vertex', name)?.primaryKey ?? ID_PROPERTY;
      const fits =
        primaryKey === ID_PROPERTY ||
        (key.length === 1 &&
          key[0]?.name === primaryKey &&
          (key[0].type === 'long' || key[0].type === 'string'));
      return fits
        ? []
        : [
            `the table "${name}" has the primary key "${primaryKey}". ` +
              'Load it as a table with that key, as text or a whole number, or use another label.',
          ];
    });
    return [...(capabilities.schemaProblems?.(schema) ?? []), ...foreignKeys];
  }
}

export function createTarget(settings: EmbeddedSettings, context: TargetContext): BulkTarget {
  return new EmbeddedTarget(settings, context);
}
