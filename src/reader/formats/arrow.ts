import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import {
  compressionRegistry,
  CompressionType,
  type Data,
  type DataType,
  RecordBatchReader,
} from 'apache-arrow';
import { decompress as unzstd } from 'fzstd';
import lz4 from 'lz4js';
import { arrowReader } from '../../engines/arrow-values.js';
import type { Value } from '../../graph/values.js';
import { Failure, messageOf, Refusal } from '../../support/errors.js';
import { checkNames, type OpenedFile, type ReadContext, unreadable } from '../opened-file.js';
import { openParquet } from './parquet.js';
import { stageRows } from './staging.js';

// Copies, because typed arrays are laid over the result and need it aligned.
compressionRegistry.set(CompressionType.LZ4_FRAME, {
  decode: (data) => Uint8Array.from(lz4.decompress(data)),
});
compressionRegistry.set(CompressionType.ZSTD, { decode: (data) => Uint8Array.from(unzstd(data)) });

const PAGE_ROWS = 16_384;

/** The file form ends in its magic word and a stream in a zero length. The library reads on as if either were there. */
async function endsProperly(path: string): Promise<boolean> {
  const handle = await open(path);
  try {
    const { buffer } = await handle.read(Buffer.alloc(6), 0, 6, Math.max(0, (await handle.stat()).size - 6));
    return ['ARROW1', '\xff\xff\0\0\0\0'].includes(buffer.toString('latin1'));
  } finally {
    await handle.close();
  }
}

/** Arrow IPC, as a file (Feather) or a stream. */
export async function openArrow(
  context: ReadContext,
  path: string,
  bytes: string,
  isFileForm: boolean,
): Promise<OpenedFile> {
  if (!(await endsProperly(bytes)))
    throw unreadable(context, path, 'it is not a whole Arrow file. Is it cut off?');
  // After its first 8 bytes, the file form is a stream.
  const input = createReadStream(bytes, { start: isFileForm ? 8 : 0 });
  try {
    const reader = await (await RecordBatchReader.from(input as AsyncIterable<Uint8Array>)).open();
    const fields = reader.schema.fields.map((field) => ({
      name: field.name,
      ...arrowReader(field.type as DataType),
    }));
    checkNames(
      context,
      path,
      fields.map(({ name }) => name),
    );
    async function* pages(): AsyncIterable<Value[][]> {
      for await (const { numRows, data } of reader) {
        for (let start = 0; start < numRows; start += PAGE_ROWS) {
          const length = Math.min(PAGE_ROWS, numRows - start);
          yield Array.from({ length }, (_, row) =>
            fields.map(({ read }, column) => read(data.children[column] as Data, start + row)),
          );
        }
      }
    }
    return await openParquet(context, path, (await stageRows(context.engine, fields, pages())).parquet);
  } catch (error) {
    throw error instanceof Failure || error instanceof Refusal
      ? error
      : unreadable(context, path, `${messageOf(error)}.`);
  } finally {
    input.destroy();
  }
}
