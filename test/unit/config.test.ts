import { join, resolve } from 'node:path';
import { expect } from 'chai';
import { readConfig } from '../../src/config/config.js';
import { chooseTarget } from '../../src/config/targets/choice.js';
import { Refusal } from '../../src/support/errors.js';
import { describeWithData, folderWith, SHARED } from '../support/folders.js';

function read(text, { set = [], environment = {}, files = {} } = {}) {
  const folder = folderWith({ 'app.conf': text, ...files });
  return { folder, ...readConfig({ file: join(folder, 'app.conf'), set, environment }) };
}

function refusalOf(work) {
  try {
    work();
  } catch (error) {
    expect(error).to.be.instanceOf(Refusal);
    return error.message;
  }
  return expect.fail('It was not refused.');
}

describeWithData("Both shapes of the Scala Grafink's config", () => {
  for (const name of ['readme-sample.conf', 'upstream-application.conf']) {
    it(`read ${name} as it is`, () => {
      const config = readConfig({ file: join(SHARED, 'fink-2019', name) });
      expect(chooseTarget(config, undefined).settings.storage).to.deep.include({
        host: ['127.0.0.1'],
        port: 8182,
        tableName: 'TestJanusGraph',
      });
      expect(config.job.schema.edgeLabels[0].properties).to.deep.equal([{ name: 'value', typ: 'int' }]);
      expect(config.job.edgeLoader.rules.similarityClassifier.similarityExp).to.include('rfscore');
      expect(config.job.vertexLoader.fixedVertices).to.equal(join(SHARED, 'fink-2019/fixedvertices.csv'));
      expect(config.hbase.zookeeper.quorum).to.be.a('string');
    });
  }
});

describe('A config', () => {
  it('has every problem reported at once, each with its key and line', () => {
    const message = refusalOf(() =>
      read(
        'reader { basepath = x }\njob.maxRejected = many\njob.schema.edgeLabels = [{ name = e, properties = [{ name = p, typ = text }] }]\nx = ${NOT_SET}',
      ),
    );
    expect(message).to.match(/reader\.basepath \(.*line 1\): unknown key\. Did you mean "basePath"\?/);
    expect(message).to.match(/reader\.basePath \(.*line 1\): is missing/);
    expect(message).to.match(/job\.maxRejected \(.*line 2\): must be a number/);
    expect(message).to.match(
      /job\.schema\.edgeLabels\[0\]\.properties\[0\]\.typ \(.*line 3\): "text" is no type/,
    );
    expect(message).to.match(/line 4: \$\{NOT_SET\}/);
  });

  it('takes a path from the file that holds it, or from the working folder if a variable or --set gives it', () => {
    const text = 'include "sub/base.conf"\nidManager.spark.dataPath = ${DATA}/x\njob.vertexLoader.label = a';
    const config = read(text, {
      files: { 'sub/base.conf': 'reader.basePath = in' },
      environment: { DATA: 'state' },
      set: ['embedded.path=g.lbug'],
    });
    expect([config.reader.basePath, config.idManager.spark.dataPath, config.embedded.path]).to.deep.equal([
      join(config.folder, 'sub/in'),
      resolve('state/x'),
      resolve('g.lbug'),
    ]);
  });

  it('is overridden by --set, which substitutions see, and which takes HOCON values and bare addresses', () => {
    const config = read('n = 1, job.maxRejected = ${n}', {
      set: [
        'n=7',
        'target=janusgraph://h:1/g',
        'janusgraph.storage.extraConf=["a=b"]',
        'janusgraph.password=0.10',
      ],
    });
    expect([
      config.job.maxRejected,
      config.target,
      config.janusgraph.storage.extraConf,
      config.janusgraph.password,
    ]).to.deep.equal([7, 'janusgraph://h:1/g', ['a=b'], '0.10']);
  });

  it('may be saved as UTF-16, but not in an unmarked code page', () => {
    expect(read(Buffer.from('\ufefftarget = "é"\r\n', 'utf16le')).target).to.equal('é');
    expect(refusalOf(() => read(Buffer.from('\ntarget = "é"', 'latin1')))).to.include(
      'line 2: this is not UTF-8',
    );
  });

  it('never has a password printed in an error', () => {
    const messages = [
      refusalOf(() => read('janusgraph.password = [hunter2]')),
      refusalOf(() => read('janusgraph.password = "hunter2')),
      refusalOf(() => read('janusgraph.pasword = hunter2')),
      refusalOf(() => read('', { set: ['hunter2'] })),
      refusalOf(() => chooseTarget(read(''), 'janusgraph://me:hunter2@host')),
    ];
    expect(messages.join()).to.not.include('hunter2');
  });

  it('chooses its target by flag, key, only block, or else the embedded graph', () => {
    const nameOf = (text, flag = undefined) =>
      chooseTarget(read(`idManager.spark.dataPath = s\n${text}`), flag).name;
    expect([
      nameOf(''),
      nameOf('job.storage.port = 1'),
      nameOf('job.storage.port = 1, target = embedded'),
      nameOf('target = embedded', 'janusgraph'),
    ]).to.deep.equal(['embedded', 'janusgraph', 'embedded', 'janusgraph']);
    expect(refusalOf(() => nameOf('embedded {}, janusgraph {}'))).to.include('--target');
    expect(refusalOf(() => nameOf('', 'embeded'))).to.include('Did you mean "embedded"');
  });

  it('takes a login from the block, or else from the environment', () => {
    const { settings } = chooseTarget(read('janusgraph.user = me'), 'janusgraph://[::1]:9/g', {
      GRAFINK_JANUSGRAPH_USER: 'other',
      GRAFINK_JANUSGRAPH_PASSWORD: 'p',
    });
    expect(settings).to.include({ user: 'me', password: 'p' });
    expect(settings.storage).to.deep.include({ host: ['::1'], port: 9, tableName: 'g' });
  });
});
