import { type Sql, SQL } from '../../support/sql.js';

/** DuckDB's writer takes over half a megabyte for each column's dictionary, however few the rows are. */
export const WIDE = 200;

/** The options of a COPY that writes so many columns as Parquet. */
export const parquetOptions = (columns: number): Sql =>
  columns > WIDE ? SQL`FORMAT parquet, DICTIONARY_SIZE_LIMIT 0` : SQL`FORMAT parquet`;

/** For our own tables. The writer spends half its time on dictionaries that overflow later, so it gives up on them early. */
export const quickParquetOptions = (columns: number): Sql =>
  SQL`FORMAT parquet, DICTIONARY_SIZE_LIMIT ${columns > WIDE ? 0 : 2048}, WRITE_BLOOM_FILTER false`;

/** A row group is held in memory whole, and by default has 122,880 rows however long they are. */
const [LONG_ROW_BYTES, GROUP_BYTES, LEAST_GROUP_ROWS] = [512, 8 << 20, 2048];

/** The further option for rows of about so many bytes, if they are long. */
export const rowGroups = (rowBytes: number): Sql =>
  rowBytes > LONG_ROW_BYTES
    ? SQL`, ROW_GROUP_SIZE ${Math.max(LEAST_GROUP_ROWS, Math.floor(GROUP_BYTES / rowBytes))}`
    : SQL``;
