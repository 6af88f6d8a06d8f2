import { expect } from 'chai';
import { knows, PEOPLE, people } from '../conformance/tables.js';
import { lines } from '../support/files.js';
import { describeWithPrograms } from '../support/servers.js';
import { REAL_PORT, useCluster } from './nebula/cluster.js';
import { COLLIDING, VECTORS } from './nebula/vectors.js';

const cities = 'job.vertices += { label = city, path = cities.csv, key = name }\n';
const vids = async (space, tag = 'person') =>
  (await space.run(`MATCH (v:${tag}) RETURN id(v) AS i ORDER BY i`)).flat();
const edges = async (space) =>
  (await space.run('MATCH ()-[e:knows]->() RETURN src(e), dst(e), rank(e)')).sort();

describeWithPrograms("NebulaGraph's vids and columns", ['python3'], () => {
  const cluster = useCluster(REAL_PORT);

  it('uses keys as vids, keeps neither key nor rank as a property, and verifies', async () => {
    const space = cluster.fresh();
    const config = (mode) => `nebula.vid = key\n${people(`properties = [age], mode = ${mode}`)}`;
    const project = space.project(config('upsert') + knows('rank = since, properties = []'), PEOPLE);
    await project.load();
    expect((await space.run('DESCRIBE TAG person')).map(([name]) => name)).to.deep.equal(['age']);
    expect(await edges(space)).to.deep.equal([
      ['Ann', 'Bob', 2001],
      ['Bob', 'Cid', 2002],
      ['Cid', 'Ann', 2003],
    ]);
    await project.succeed('verify');
    project.configure(config('delete'));
    project.write({ 'people.csv': 'name,age\nCid,1\n' });
    await project.load();
    project.configure(config('upsert'));
    project.write({ 'people.csv': 'name,age\nCid,51\nAnn,31\n' });
    await project.load();
    expect(await space.run('MATCH (v:person) RETURN id(v) AS i, v.person.age ORDER BY i')).to.deep.equal([
      ['Ann', 31],
      ['Bob', 40],
      ['Cid', 51],
    ]);
    expect((await project.graph()).edges.knows).to.deep.equal([{ _src: 1, _dst: 2, _rank: 2001 }]);
    await project.succeed('verify');
  });

  it('keeps the ends and the rank as properties on request, and the edges of a deleted vertex', async () => {
    const space = cluster.fresh();
    const project = space.project(people() + knows('rank = since, properties = [a, b, since]'), PEOPLE);
    await project.load();
    project.configure(`nebula.deleteEdges = false\n${people('mode = delete')}`);
    project.write({ 'people.csv': 'name\nCid\n' });
    await project.load();
    // MATCH leaves out an edge that lacks an end.
    const kept = [];
    for (const vid of [1, 2, 3])
      kept.push(...(await space.run(`GO FROM ${vid} OVER knows YIELD src(edge), dst(edge), rank(edge)`)));
    expect([await vids(space), kept]).to.deep.equal([
      [1, 2],
      [
        [1, 2, 2001],
        [2, 3, 2002],
        [3, 1, 2003],
      ],
    ]);
    expect((await project.graph()).edges.knows).to.deep.equal([
      { _src: 1, _dst: 2, a: 'Ann', b: 'Bob', since: 2001 },
    ]);
    await project.succeed('verify');
  });

  for (const vidType of ['INT64', 'FIXED_STRING(20)']) {
    it(`gives a key its known hash in a space of ${vidType}`, async () => {
      const space = cluster.fresh();
      const known = VECTORS.filter(([name]) => name !== '');
      const project = space.project(`nebula { vid = hash, vidType = "${vidType}" }\n${people()}`, {
        'people.csv': `name\n${known.map(([name]) => name).join('\n')}\n`,
      });
      await project.load();
      expect(await space.run('MATCH (v:person) RETURN v.person.name, id(v)')).to.have.deep.members(
        known.map(([name, hash]) => [name, String(hash)]),
      );
      await project.succeed('verify');
    });
  }

  it('takes both 64-bit limits as vids, and a key of several columns as JSON', async () => {
    const limits = ['-9223372036854775808', '9223372036854775807'];
    const [numbers, texts] = [cluster.fresh(), cluster.fresh()];
    const project = numbers.project(`nebula { vid = key, vidType = INT64 }\n${people()}${knows()}`, {
      'people.csv': `name\n${limits.join('\n')}\n`,
      'knows.csv': `a,b\n${limits}\n`,
    });
    await project.load();
    expect(await edges(numbers)).to.deep.equal([[...limits, 0]]);
    await project.succeed('verify');
    await texts.project(`nebula.vid = key\n${people('key = [name, age]')}`, PEOPLE).load();
    expect(await vids(texts)).to.deep.equal(['["Ann",30]', '["Bob",40]', '["Cid",50]']);
  });

  const names = (...all) => ({ 'people.csv': `name\n${all.join('\n')}\n` });
  const jsonl = (more) => `job.vertices += { label = person, path = people.jsonl, key = name, ${more} }`;
  for (const [title, config, files, words] of [
    [
      'a key that is too long',
      `nebula { vid = key, vidType = "FIXED_STRING(5)" }\n${people()}`,
      names('Ann', 'ééé'),
      ['name = "ééé"', '6 bytes', 'FIXED_STRING(5)'],
    ],
    [
      'a key with U+0000',
      `nebula.vid = key\n${jsonl('')}`,
      { 'people.jsonl': '{"name":"a\\u0000b"}' },
      ['U+0000'],
    ],
    [
      'a word as an INT64 vid',
      `nebula { vid = key, vidType = INT64 }\n${people()}`,
      names('Ann'),
      ['no 64-bit integer', 'nebula.vid = hash'],
    ],
    [
      'an id that is too long',
      `nebula.vidType = "FIXED_STRING(2)", idManager.spark.reservedIdSpace = 98\n${people()}`,
      names('Ann', 'Bob'),
      ['person 100', '3 bytes'],
    ],
    [
      'two keys with one hash',
      `nebula.vid = hash\n${people()}`,
      names(...COLLIDING),
      [...COLLIDING, 'both get the id -6059207293828359156'],
    ],
    [
      'one key in two labels',
      `nebula.vid = key\n${people()}${cities}`,
      { ...names('Ann', 'Paris'), 'cities.csv': 'name\nParis\n' },
      ['person 2 (name = "Paris") and the vertex city 3'],
    ],
    [
      'an infinite float',
      people('types.x = float'),
      { 'people.csv': 'name,x\nAnn,-Infinity\n' },
      ['infinity in "x"', 'double'],
    ],
    [
      'the least rank',
      people() + knows('rank = n'),
      { ...PEOPLE, 'knows.csv': 'a,b,n\nAnn,Bob,-9223372036854775808\n' },
      ['knows edge from person 1', 'cannot write'],
    ],
    [
      'names that it cannot take',
      people() + knows(),
      { 'people.csv': 'name,a.b,_tag\nAnn,1,2\n', 'knows.csv': 'a,b,_rank\nAnn,Ann,1\n' },
      ['"a.b" of person has a dot', '"_tag"', '"_rank"', 'keepColsRenamed'],
    ],
    [
      'a text that its escapes make too large',
      `nebula.maxRequestBytes = 65536\n${jsonl('')}`,
      { 'people.jsonl': JSON.stringify({ name: 'Ann', text: '\x01"\\\n'.repeat(4200) }) },
      ['once "text" is escaped', 'max_allowed_query_size'],
    ],
  ]) {
    it(`refuses ${title} before it creates anything`, async () => {
      const space = cluster.fresh();
      await space.project(config, files).refuses(words);
      expect(await space.exists()).to.be.false;
    });
  }

  it("refuses a vid that an earlier run or someone else's vertex has, and another vid type", async () => {
    const space = cluster.fresh();
    const project = space.project(`nebula.vid = hash\n${people('properties = []')}`, names(COLLIDING[0]));
    await project.load();
    project.write(names(COLLIDING[1]));
    await project.refuses([...COLLIDING, 'both get the id']);
    await space.run('CREATE TAG dog ()');
    await space.run('INSERT VERTEX dog () VALUES hash("Rex"):()');
    project.write(names(...Array.from({ length: 300 }, (_, i) => (i === 131 ? 'Rex' : `p${i}`))));
    await project.refuses(['name = "Rex"', `someone else's "dog" vertex`]);
    await project.refuses(['INT64', 'nebula.vidType'], '--set', 'nebula.vidType="FIXED_STRING(9)"');
    expect(await space.count('vertex', 'person')).to.equal(1);
  });

  it('updates and links the vertices of a space whose keys are only in its vids, and keeps their other columns', async () => {
    const space = cluster.fresh();
    await space.create(
      'partition_num = 3, vid_type = INT64',
      'CREATE TAG person (age int32, town string); CREATE EDGE knows (since int)',
      `INSERT VERTEX person (age, town) VALUES ${Array.from({ length: 600 }, (_, i) => `hash("p${i}"):(1, "Oslo")`)}`,
    );
    const project = space.project(
      `nebula.vid = hash\n${people('properties = [age], mode = update')}${knows()}`,
      {
        'people.csv': `name,age\n${lines(599, (i) => `p${i},${i === 0 ? '' : 2}`)}`,
        'knows.csv': 'a,b,since\np0,p599,2001\n',
      },
    );
    await project.load();
    const rows = await space.run('MATCH (v:person) RETURN v.person.age, v.person.town');
    expect(
      [null, 1, 2].map((age) => rows.filter((row) => row[0] === age && row[1] === 'Oslo').length),
    ).to.deep.equal([1, 1, 598]);
    expect(await space.run('FETCH PROP ON knows hash("p0")->hash("p599") YIELD rank(edge)')).to.deep.equal([
      [0],
    ]);
    await project.succeed('verify');
  });

  it("joins edges to someone else's vertices by their vids, and adds no column to their tag", async () => {
    const space = cluster.fresh();
    await space.addForeign();
    const project = space.project(knows('rank = n, properties = [], onMissingVertex = create'), {
      'knows.csv': 'a,b,n\nbob,ann,7\nbob,cid,8\n',
    });
    await project.load();
    expect(await edges(space)).to.deep.equal([
      ['ann', 'bob', 0],
      ['bob', 'ann', 7],
      ['bob', 'cid', 8],
    ]);
    expect([await vids(space), (await space.run('DESCRIBE TAG person')).length]).to.deep.equal([
      ['ann', 'bob', 'cid'],
      2,
    ]);
    await project.succeed('verify');
  });

  it("refuses what someone else's columns would cut or reject, and writes what they hold", async () => {
    const space = cluster.fresh();
    await space.create(
      'vid_type = INT64',
      'CREATE TAG person (name fixed_string(4), seen timestamp, age int NOT NULL, wakes time)',
    );
    const project = space.project(people(), {
      'people.csv': 'name,seen,age,wakes\nAnné,2024-01-01T00:00:00.5Z,,early\nBob,2024-01-01T00:00:00Z,1,\n',
    });
    await project.refuses([
      'more than 4 bytes',
      'no whole second',
      '"age", which is NOT NULL',
      'only reads a TIME',
    ]);
    project.write({ 'people.csv': 'name,seen,age\nAné,2024-01-01T00:00:00Z,1\n' });
    await project.load();
    expect(await space.run('MATCH (v:person) RETURN v.person.name, v.person.seen')).to.deep.equal([
      ['Ané', 1704067200],
    ]);
    await project.succeed('verify');
  });
});
