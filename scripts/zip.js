// zip.js PARENT FOLDER OUT: zips a folder with its file modes, so that dist.sh needs no `zip` program.
import { createWriteStream, readdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { ZipFile } from 'yazl';

const [parent, folder, out] = process.argv.slice(2);
const zip = new ZipFile();
for (const entry of readdirSync(join(parent, folder), { recursive: true, withFileTypes: true })) {
  const path = join(entry.parentPath, entry.name);
  if (entry.isFile()) zip.addFile(path, relative(parent, path), { compressionLevel: 3 });
}
zip.end();
await pipeline(zip.outputStream, createWriteStream(out));
