import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { grafink, scaled, show } from '../measure.js';
import { expectGraph } from '../night.js';

const [BLOCKS, BLOCK_ROWS] = [20, scaled(100_000)];

/** The same rows in each form of text: its settings, its start, one row, and its end. */
const FORMS = {
  'plain CSV': ['', 'id,x\n', (id) => `${id},${id % 97}\n`, ''],
  'runs of spaces with comments': [
    'csv { columns = [id, x], delimiter = whitespace, comment = "#" }',
    '# id x\n',
    (id) => `${id}  ${id % 97}\n`,
    '# end\n',
  ],
  'JSON lines': ['', '', (id) => `{"id":${id},"x":${id % 97}}\n`, ''],
  'one JSON document': [
    'at = rows',
    '{"rows":[',
    (id) => `${id ? ',' : ''}{"id":${id},"x":${id % 97}}`,
    ']}',
  ],
};

export default async function (folder) {
  for (const [i, [title, [settings, start, row, end]]] of Object.entries(FORMS).entries()) {
    const [file, config] = [join(folder, `${i}.txt`), join(folder, `${i}.conf`)];
    writeFileSync(file, start);
    for (let block = 0; block < BLOCKS; block++)
      appendFileSync(
        file,
        Array.from({ length: BLOCK_ROWS }, (_, n) => row(block * BLOCK_ROWS + n)).join(''),
      );
    appendFileSync(file, end);
    writeFileSync(
      config,
      `dataPath = state${i}, job.vertices = [{ label = row, path = ${i}.txt, key = id, ${settings} }]`,
    );
    show(`2 million rows as ${title}`, await grafink('--config', config));
    await expectGraph(['--config', config], [BLOCKS * BLOCK_ROWS]);
  }
}
