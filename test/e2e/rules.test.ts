import { expect } from 'chai';
import fc from 'fast-check';
import { edgesBy, Project } from '../support/cli.js';
import { inDay, lines, onDays, writeParquet } from '../support/files.js';

const scores = [null, NaN, 0.05, 0.1, 0.9, 0.95, 1];
const COLUMNS = {
  rfscore: ['DOUBLE', scores],
  snn_snia_vs_nonia: ['DOUBLE', scores],
  classtar: ['FLOAT', scores],
  cdsxmatch: ['VARCHAR', [null, 'Unknown', 'QSO', 'Star']],
  roid: ['INTEGER', [null, 0, 1, 2, 3]],
  mulens_class_1: ['VARCHAR', [null, 'ML', 'ML', 'CV']],
  mulens_class_2: ['VARCHAR', [null, 'ML', 'ML']],
  objectId: ['VARCHAR', [null, 'a', 'b', 'c']],
  weight: ['DOUBLE', [null, NaN, 1.5, 2]],
};

const both = (test) => (a, b) => test(a) && test(b);
const above = (column, limit) => (row) => row[column] !== null && row[column] > limit;
const classtar = (row) => (row.classtar === null ? NaN : Math.fround(row.classtar));
const isLensed = (row) => row.mulens_class_1 === 'ML' && row.mulens_class_2 === 'ML';

/** The terms as the Scala Grafink's documentation states them, pair by pair. */
const TERMS = {
  rfscore: both(above('rfscore', 0.9)),
  snn_snia_vs_nonia: both(above('snn_snia_vs_nonia', 0.9)),
  cdsxmatch: (a, b) => a.cdsxmatch !== null && a.cdsxmatch === b.cdsxmatch && a.cdsxmatch !== 'Unknown',
  roid: both(above('roid', 1)),
  classtar: (a, b) => both((row) => classtar(row) > 0.9)(a, b) || both((row) => classtar(row) < 0.1)(a, b),
  mulens: both(isLensed),
  objectId: (a, b) => a.objectId === b.objectId,
  weight: (a, b) => Object.is(a.weight, b.weight),
};

const term = fc.constantFrom(...Object.keys(TERMS));
const sequenceOf = (operand) =>
  fc.record({
    first: operand,
    rest: fc.array(fc.tuple(fc.constantFrom('AND', 'OR'), operand), { maxLength: 3 }),
  });
const expressions = sequenceOf(fc.oneof(term, sequenceOf(term)));
const spell = (node) =>
  typeof node === 'string'
    ? node
    : `(${[spell(node.first), ...node.rest.map(([word, next]) => `${word} ${spell(next)}`)].join(' ')})`;
const termsOf = (node) =>
  typeof node === 'string' ? [node] : [node.first, ...node.rest.map(([, next]) => next)].flatMap(termsOf);
const holds = (node, a, b) =>
  typeof node === 'string'
    ? TERMS[node](a, b)
    : node.rest.reduce(
        (left, [word, next]) => (word === 'AND' ? left && holds(next, a, b) : left || holds(next, a, b)),
        holds(node.first, a, b),
      );

function allPairs(rows, expression) {
  const edges = { similarity: [], exactmatch: [], satr: [], later: [] };
  const isLater = (a, b) => a.roid !== null && b.roid !== null && a.roid > b.roid;
  for (const a of rows) {
    const recipes = [
      above('rfscore', 0.9)(a) && above('snn_snia_vs_nonia', 0.9)(a) && -1,
      isLensed(a) && -2,
      above('roid', 1)(a) && -3,
      a.cdsxmatch === 'QSO' && -5,
    ];
    for (const fixed of recipes.filter(Boolean)) edges.satr.push([a.n, fixed, 0], [fixed, a.n, 0]);
    for (const b of rows.filter((other) => other !== a)) {
      if (holds(expression, a, b))
        edges.similarity.push([
          a.n,
          b.n,
          [...new Set(termsOf(expression))].filter((name) => TERMS[name](a, b)).length,
        ]);
      for (const column of ['objectId', 'roid'])
        if (a[column] !== null && a[column] === b[column]) edges.exactmatch.push([a.n, b.n, column]);
      if (a.cdsxmatch !== null && a.cdsxmatch === b.cdsxmatch && (isLater(a, b) || isLater(b, a)))
        edges.later.push([a.n, b.n, Math.abs(a.roid - b.roid)]);
    }
  }
  return edges;
}

const config = (expression) => `
  reader.basePath = data
  idManager.spark.reservedIdSpace = 10
  job.vertexLoader { label = alert, fixedVertices = fixed.csv }
  job.edgeLoader {
    rulesToApply = [similarityClassifier, sameValueClassifier, twoModeClassifier, later]
    rules.similarityClassifier.similarityExp = "${spell(expression)}"
    rules.sameValueClassifier.colsToConnect = [objectId, roid]
    rules.twoModeClassifier.recipes = [supernova, microlensing, asteroids, catalog]
    rules.sqlClassifiers.later { equal = [cdsxmatch], condition = "a.roid > b.roid", properties.gap = "a.roid - b.roid" }
  }`;

const FIXED = [
  'supernova',
  'microlensing',
  'asteroids',
  'catalog,equals,string,QSO',
  'catalog,equals,string,QSO',
  'asteroids',
]
  .map((recipe, i) => `${i + 1},fixed,n,int,${-i - 1},recipe,string,${recipe}`)
  .join('\n');

const EVENTS = {
  [inDay(1, 'a.csv')]: 'name,kind,size\na,x,1\nb,x,2\nc,y,2\n',
  [inDay(2, 'a.csv')]: 'name,kind,size\nd,x,2\n',
};
const rule = (text) => `reader.basePath = data, job.vertexLoader.label = event, job.edgeLoader { ${text} }`;
const sameValue = (column) =>
  `rulesToApply = [sameValueClassifier], rules.sameValueClassifier.colsToConnect = [${column}]`;
const pairs = async (project, label) =>
  edgesBy(await project.graph(), label, 'name').map((edge) => edge.join(''));

describe('Rules', () => {
  it('give the edges of a plain all-pairs check, however the rows are split into nights', async function () {
    this.timeout(600_000);
    const row = fc.record({
      night: fc.integer({ min: 1, max: 3 }),
      ...Object.fromEntries(
        Object.entries(COLUMNS).map(([name, [, values]]) => [name, fc.constantFrom(...values)]),
      ),
    });
    const property = fc.asyncProperty(
      fc.array(row, { minLength: 4, maxLength: 24, size: 'max' }),
      expressions,
      fc.boolean(),
      async (drawn, expression, inOneRun) => {
        const rows = drawn.map((one, n) => ({ ...one, n }));
        const project = new Project(config(expression), { 'fixed.csv': FIXED });
        for (const night of new Set(rows.map((one) => one.night))) {
          const values = (one) =>
            Object.entries(COLUMNS).map(
              ([name, [type]]) => `${one[name] === null ? 'NULL' : `'${one[name]}'`}::${type} AS "${name}"`,
            );
          await writeParquet(
            project.path(inDay(night)),
            rows
              .filter((one) => one.night === night)
              .map((one) => `SELECT ${one.n} AS n, ${values(one)}`)
              .join(' UNION ALL '),
          );
          if (!inOneRun) await project.load(...onDays(night));
        }
        await project.load(...onDays(1, 3));
        const graph = await project.graph();
        for (const [label, expected] of Object.entries(allPairs(rows, expression)))
          expect(edgesBy(graph, label, 'n'), label).to.deep.equal(expected.sort());
      },
    );
    await fc.assert(property, {
      seed: Number(process.env.GRAFINK_TEST_SEED ?? 20),
      numRuns: Number(process.env.GRAFINK_TEST_RUNS ?? 15),
      endOnFailure: true,
    });
  });

  it('write each pair once without "bidirectional", in the direction of the condition', async () => {
    const own =
      'rules.sqlClassifiers.smaller { condition = "a.size < b.size", properties.by = "b.size - a.size" }';
    const project = new Project(
      rule(`bidirectional = false, ${sameValue('kind')}, rulesToApply += smaller, ${own}`),
      EVENTS,
    );
    await project.load(...onDays(1, 2));
    expect(await pairs(project, 'exactmatch')).to.deep.equal(['bakind', 'dakind', 'dbkind']);
    expect(await pairs(project, 'smaller')).to.deep.equal(['ab1', 'ac1', 'ad1']);
  });

  it("take the user's own terms and recipes, and warn of mixed operators", async () => {
    const rules = `rulesToApply = [similarityClassifier, twoModeClassifier]
      rules.similarityClassifier { similarityExp = "name OR big AND kind", terms.big = "size > 1" }
      rules.twoModeClassifier { recipes = [small], definitions.small = "size = 1" }`;
    const project = new Project(
      `${rule(rules)}, job.vertexLoader.fixedVertices = f.csv, idManager.spark.reservedIdSpace = 1`,
      { ...EVENTS, 'f.csv': '1,tag,recipe,string,small,name,string,S' },
    );
    expect((await project.load(...onDays(1, 2))).notices.join()).to.include('mixes AND and OR');
    expect([await pairs(project, 'similarity'), await pairs(project, 'satr')]).to.deep.equal([
      ['bd2', 'db2'],
      ['Sa0', 'aS0'],
    ]);
    project.write({ [inDay(3, 'a.csv')]: 'name,kind,size\ne,x,1\n' });
    await project.refuses(
      '"other" has no fixed vertex',
      ...onDays(3),
      '--set',
      'job.edgeLoader.rules.twoModeClassifier={ recipes = [other], definitions.other = "true" }',
    );
  });

  it('apply from now on when they change, also to a column that is no property', async () => {
    const schema = 'job.schema.vertexLabels = [{ name = event, propertiesFromData = [name] }]';
    const project = new Project(`${rule(sameValue('kind'))}, ${schema}`, EVENTS);
    await project.load(...onDays(1));
    project.configure(`${rule(sameValue('size'))}, ${schema}`);
    expect((await project.load(...onDays(2))).notices.join()).to.include('rules have changed');
    expect(await pairs(project, 'exactmatch')).to.deep.equal([
      'abkind',
      'bakind',
      'bdsize',
      'cdsize',
      'dbsize',
      'dcsize',
    ]);
  });

  it('stop a blow-up before anything is written, and name the value to blame', async () => {
    const project = new Project(rule(sameValue('kind')), {
      [inDay(1, 'a.csv')]: `name,kind\n${lines(60_000, (i) => `n${i},${i % 100 ? 'same' : i}`)}`,
    });
    await project.refuses(
      ['sameValueClassifier', '3,528,300,600 edges', 'maxEdges', '59,400 rows have kind = "same"'],
      ...onDays(1),
    );
  });

  it('allow exactly maxEdges, though several terms find the same pairs', async () => {
    const project = new Project(
      rule(
        'rulesToApply = [similarityClassifier], rules.similarityClassifier.similarityExp = "kind OR size"',
      ),
      EVENTS,
    );
    await project.refuses('at least 10 edges', ...onDays(1, 2), '--set', 'job.edgeLoader.maxEdges=9');
    await project.load(...onDays(1, 2), '--set', 'job.edgeLoader.maxEdges=10');
  });

  it("run on a table's label, and make an updated row's edges again", async () => {
    const table = `job.vertices = [{ label = event, path = e.csv, key = name, properties = [name] }], job.edgeLoader { ${sameValue('kind')} }`;
    const project = new Project(table, { 'e.csv': 'name,kind\na,x\nb,x\nc,y\nd,y\n' });
    await project.load();
    project.write({ 'e.csv': 'name,kind\na,y\nb,x\nc,y\ne,x\n' });
    await project.load();
    expect((await pairs(project, 'exactmatch')).map((edge) => edge.slice(0, 2))).to.deep.equal([
      'ac',
      'ad',
      'be',
      'ca',
      'cd',
      'da',
      'dc',
      'eb',
    ]);
    await project.succeed('verify');
  });
});
