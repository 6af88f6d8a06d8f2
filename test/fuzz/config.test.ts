import { isIP } from 'node:net';
import { expect } from 'chai';
import fc from 'fast-check';
import { readConfig } from '../../src/config/config.js';
import { Documents } from '../../src/config/hocon/documents.js';
import { resolveHocon } from '../../src/config/hocon/resolver.js';
import { chooseTarget } from '../../src/config/targets/choice.js';
import { parseType } from '../../src/graph/types.js';
import { Refusal } from '../../src/support/errors.js';
import { parseEndpoints } from '../../src/targets/endpoints.js';
import { folderWith } from '../support/folders.js';
import { plain } from '../unit/plain-config.js';
import { damagedText, fuzz, outcome, soup } from './fuzzing.js';

describe('Fuzzing HOCON', () => {
  const read = (text) => plain(resolveHocon(new Documents().text(text, 'test'), {}).value);
  const PIECES = [...'ab.={}[],"\n #:\\1', '${a}', '${?b}', '${a.b}', '${', '+=', '"""', 'a=', 'b='];

  const path = fc.array(fc.constantFrom('a', 'b', 'c'), { minLength: 1, maxLength: 3 });
  const layout = fc.record({
    sign: fc.constantFrom('=', ' : ', ' =\n  '),
    end: fc.constantFrom('\n', ', ', '\r\n', ' # a = 1\n', ' // }\n'),
    isNested: fc.boolean(),
  });
  /** Each is the text of a value, and what it means. */
  const value = fc.oneof(
    fc.integer().map((number) => [`${number}`, number]),
    fc.constantFrom(
      ['two words', 'two words'],
      ['"""a\n"b\\"""', 'a\n"b\\'],
      ['[1] [2]', [1, 2]],
      ['null', null],
    ),
    fc.constantFrom(['${x}', 7], ['${x}"th"', '7th'], ['[${x}, ${?absent}]', [7]]),
  );
  const settings = fc.array(fc.tuple(path, value, layout), { maxLength: 6 });
  const write = (all) =>
    all
      .map(([keys, [text], { sign, end, isNested }]) =>
        isNested
          ? `${keys.join(' { ')}${sign}${text}${' }'.repeat(keys.length - 1)}${end}`
          : `${keys.join('.')}${sign}${text}${end}`,
      )
      .join('') + 'x = 7';

  fuzz(
    'reads any JSON object as JSON does',
    100,
    [fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 3 }))],
    (object) => expect(read(JSON.stringify(object))).to.deep.equal(JSON.parse(JSON.stringify(object))),
  );

  fuzz('merges settings as assignments to an object do', 100, [settings], (all) => {
    const expected = { x: 7 };
    const isObject = (one) => one?.constructor === Object;
    for (const [keys, [, meaning]] of all)
      keys.slice(0, -1).reduce((at, key) => (at[key] = isObject(at[key]) ? at[key] : {}), expected)[
        keys.at(-1)
      ] = meaning;
    expect(read(write(all))).to.deep.equal(expected);
  });

  fuzz(
    'answers any text with a value or a refusal',
    400,
    [fc.oneof(soup(PIECES, 14), damagedText(settings.map(write), PIECES))],
    (text) => outcome(() => read(text), Refusal),
  );
});

describe('Fuzzing flags and names', () => {
  const set = (pair) => readConfig({ set: [pair], environment: {} });

  fuzz(
    'takes the text of --set as it is typed',
    30,
    [fc.stringMatching(/^[a-z][ -#%-z]{0,8}[:,*#][ -#%-z]{0,8}$/)],
    (text) => expect(set(`target=${text}`).target).to.equal(text),
  );

  const pair = fc.constantFrom(
    'job.maxRejected=10',
    'neo4j.host=["a", "b:1"]',
    'reader={basePath=a, types.x=int}',
  );
  fuzz(
    'answers any --set with a config or a refusal',
    100,
    [damagedText(pair, [...'.={}[]"-', 'null', '__proto__', '${job}'])],
    (text) => outcome(() => set(text), Refusal),
  );

  const scalar = fc.oneof(
    fc
      .constantFrom(...'string bool byte short int long float double binary date timestamp'.split(' '))
      .map((name) => [name, name]),
    fc
      .tuple(fc.nat(40), fc.nat(40))
      .map(([precision, scale]) => [
        `Decimal(${precision}, ${scale})`,
        precision > 0 && precision <= 38 && scale <= precision
          ? { kind: 'decimal', precision, scale }
          : undefined,
      ]),
  );
  const type = fc.oneof(
    scalar,
    scalar.map(([text, element]) => [`list<${text}>`, element && { kind: 'list', element }]),
  );

  fuzz('reads the name of each type', 100, [type], ([text, meaning]) =>
    expect(parseType(text)).to.deep.equal(meaning),
  );

  fuzz(
    'finds no type in text that does not name it',
    150,
    [
      damagedText(
        type.map(([text]) => text),
        [...'<>(),9', 'list<'],
      ),
    ],
    (text) => {
      const found = outcome(() => parseType(text));
      const element = found?.element ?? found;
      if (found)
        expect(text.toLowerCase().replace(/\s/g, '')).to.match(
          new RegExp(`^${found.element ? 'list<' : ''}${element.kind ?? element}\\b`),
        );
    },
  );

  const server = fc.record({
    host: fc.oneof(fc.domain(), fc.ipV4(), fc.ipV6()),
    port: fc.option(fc.integer({ min: 1, max: 65_535 }), { nil: undefined }),
  });
  const written = ({ host, port }) => `${isIP(host) === 6 ? `[${host}]` : host}${port ? `:${port}` : ''}`;
  const damagedServer = damagedText(server.map(written), [...':[]/@,.0 ', '65536']);
  const expectUsable = ({ host, port }) => {
    expect(host).to.satisfy((one) => isIP(one) || /^[\w.-]+$/.test(one));
    expect(port).to.be.within(1, 65_535);
  };
  const config = { idManager: { spark: { dataPath: folderWith() } }, targetFolder: '.' };

  fuzz('reads a list of servers', 50, [fc.array(server, { minLength: 1, maxLength: 3 })], (servers) =>
    expect(parseEndpoints([servers.map(written).join(', ')], 7, 'key')).to.deep.equal(
      servers.map(({ host, port = 7 }) => ({ host, port })),
    ),
  );

  fuzz('finds usable servers in any text, or refuses it', 150, [damagedServer], (text) => {
    const found = outcome(() => parseEndpoints([text], 7, 'key'), Refusal);
    if (!(found instanceof Refusal)) found.forEach(expectUsable);
  });

  fuzz("reads a target's address", 50, [server, fc.stringMatching(/^\w+$/)], ({ host, port = 1 }, database) =>
    expect(
      chooseTarget(config, `neo4j://${written({ host, port })}/${database}`, {}).settings,
    ).to.deep.include({
      host: [host],
      port,
      database,
    }),
  );

  const scheme = fc.constantFrom(
    'neo4j://',
    'neo4j://',
    'dgraph://',
    'nebula://',
    'janusgraph://',
    'graphar:',
    'embedded:',
    '',
  );
  fuzz('finds a target in any address, or refuses it', 150, [scheme, damagedServer], (start, rest) => {
    const { name, settings } = outcome(() => chooseTarget(config, start + rest, {}), Refusal);
    if (name === 'neo4j') expectUsable({ host: settings.host[0], port: settings.port });
  });
});
