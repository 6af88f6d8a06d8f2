import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { Project, valuesOf } from '../support/cli.js';
import { inDay, onDays } from '../support/files.js';
import { SHARED } from '../support/folders.js';
import { python } from '../support/python.js';
import { describeWithPrograms } from '../support/servers.js';

/** Prints a table as an export has it: nulls left off, and what is nested more than a list as JSON text. */
const PRINT = `
import base64, datetime, decimal, json, math, sys, numpy, pyarrow as pa, pyarrow.parquet as pq, pyarrow.feather as feather
def plain(v, kind):
    if v is None: return None
    if isinstance(v, bytes): return base64.b64encode(v).decode()
    if isinstance(v, datetime.datetime): return (v.astimezone(datetime.timezone.utc) if v.tzinfo else v).replace(tzinfo=None).isoformat() + 'Z'
    if isinstance(v, datetime.date): return v.isoformat()
    if isinstance(v, decimal.Decimal): return float(v)
    if isinstance(v, float): return 'NaN' if math.isnan(v) else float(str(numpy.float32(v))) if kind == pa.float32() else v
    if isinstance(v, dict) or (isinstance(v, list) and pa.types.is_nested(kind.value_type)): return json.dumps(v, separators=(',', ':'))
    return v
def show(table):
    print(json.dumps([{k: plain(v, table.schema.field(k).type) for k, v in row.items() if v is not None} for row in table.to_pylist()]))
`;

const ARROW_TABLE = `${PRINT}
table = pa.table({
  'n': pa.array([9007199254740993, None, -1]), 'tiny': pa.array([255, 0, None], pa.uint8()), 'f': pa.array([0.1, float('nan'), None], pa.float32()),
  'text': pa.array(['é', '', None], pa.large_string()), 'kind': pa.array(['a', None, 'a']).dictionary_encode(), 'yes': [True, None, False],
  'bytes': [b'\\x00\\xff', b'', None], 'day': [datetime.date(1969, 12, 31), None, datetime.date(2024, 2, 29)], 'nothing': pa.nulls(3),
  'at': pa.array([1709251199123456000, -1000, None], pa.timestamp('ns', 'Asia/Tokyo')), 'cents': pa.array([decimal.Decimal('-0.05'), None, decimal.Decimal('12.50')]),
  'xs': [[1, None], [], None], 'nested': [{'a': 1, 'b': ['x']}, None, {'a': None, 'b': []}],
})
path, how = sys.argv[1:]
if how == 'stream':
    with pa.ipc.new_stream(path, table.schema) as out: out.write_table(table, max_chunksize=2)
elif how == 'parquet': pq.write_table(table, path, version='2.6')
else: feather.write_feather(table, path, compression=how, chunksize=2)
show(table)`;

const dated = (files) =>
  new Project('reader.basePath = data, job.vertexLoader.label = row, reader.keepCols = []', files);

async function loaded(project) {
  await project.load(...onDays(1));
  return valuesOf((await project.graph()).vertices.row);
}

describeWithPrograms('Files that other programs wrote', ['python3'], function () {
  this.timeout(600_000);

  for (const name of existsSync(SHARED) ? readdirSync(join(SHARED, 'parquet')) : []) {
    const file = join(SHARED, 'parquet', name);
    if (name === 'int96_from_spark.parquet') {
      it(`${name} is refused for its year 290000`, () =>
        dated({ [inDay(1)]: readFileSync(file) }).refuses(
          ['row 6', 'outside the years 1 to 9999'],
          ...onDays(1),
        ));
    } else {
      it(`${name} has the values that pyarrow reads`, async () => {
        expect(await loaded(dated({ [inDay(1)]: readFileSync(file) }))).to.deep.equal(
          await python(`${PRINT}\nshow(pq.read_table(sys.argv[1]))`, file),
        );
      });
    }
  }
  if (!existsSync(SHARED)) it.skip('the Parquet samples (skipped: ../shared/data is absent)');

  for (const how of ['uncompressed', 'lz4', 'zstd', 'stream', 'parquet']) {
    it(`pyarrow's ${how} file keeps its values, and is refused cut off`, async () => {
      const project = new Project(
        'job.vertices = [{ label = row, path = file, key = k, newCols = [{ name = k, expr = "coalesce(n, 0)" }] }]',
      );
      const expected = await python(ARROW_TABLE, project.path('file'), how);
      await project.load();
      expect(valuesOf((await project.graph()).vertices.row)).to.deep.equal(
        expected.map((row) => ({ ...row, k: row.n ?? 0 })),
      );
      project.write({ file: readFileSync(project.path('file')).subarray(0, -40) });
      await project.refuses('cut off');
    });
  }

  it('an instant with nanoseconds is a bad row', async () => {
    const project = new Project('job.vertices = [{ label = row, path = file, key = k }]');
    await python(
      `${PRINT}\npq.write_table(pa.table({'k': [1, 2], 'at': pa.array([1000, 1001], pa.timestamp('ns'))}), sys.argv[1])`,
      project.path('file'),
    );
    await project.refuses(['1 bad row', 'row 2, column "at"', 'nanoseconds']);
  });
});
