import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { Documents } from '../../src/config/hocon/documents.js';
import { resolveHocon } from '../../src/config/hocon/resolver.js';
import { Refusal } from '../../src/support/errors.js';
import { describeWithData, folderWith, SHARED } from '../support/folders.js';
import { plain } from './plain-config.js';

const fromFile = (path) => plain(resolveHocon(new Documents().file(path), {}).value);
const resolved = (text, environment = {}) => resolveHocon(new Documents().text(text, 'test'), environment);
const fromText = (text, environment) => plain(resolved(text, environment).value);

describeWithData("HOCON: the reference library's cases", () => {
  it('each equal their original.json', () => {
    const cases = ['equiv01', 'equiv02', 'equiv03', 'equiv04', 'equiv05'].flatMap((folder) =>
      readdirSync(join(SHARED, 'hocon', folder))
        .filter((name) => name.endsWith('.conf') || name === 'no-whitespace.json')
        .map((name) => join(SHARED, 'hocon', folder, name)),
    );
    expect(cases.length).to.be.at.least(14);
    for (const file of cases)
      expect(fromFile(file), file).to.deep.equal(
        JSON.parse(readFileSync(join(file, '../original.json'), 'utf8')),
      );
    expect(fromFile(join(SHARED, 'hocon/bom.conf'))).to.deep.equal({ foo: 'bar' });
  });
});

describe('HOCON', () => {
  for (const [text, expected] of [
    ['a = [1], a += 2, b += x', { a: [1, 2], b: ['x'] }],
    ['p = a, p = ${p}":b"', { p: 'a:b' }],
    ['a { x = 1 }, b = ${a} { y = 2 }, b.z = 3', { a: { x: 1 }, b: { x: 1, y: 2, z: 3 } }],
    ['a { x = 1 }, a = null, a { y = 2 }', { a: { y: 2 } }],
    ['a { x = 1, y = ${a.x} }, a.x = 2', { a: { x: 2, y: 2 } }],
    ['a = 1, a = ${?NOT_SET}', { a: 1 }],
    ['a = ${HOME_DIR}/data // comment', { a: '/h/data' }],
    ['a = 1.10, b = ${a}x, c = 007', { a: 1.1, b: '1.10x', c: '007' }],
    ['"a.b" = 1, a b = 2, include = 3', { 'a.b': 1, 'a b': 2, include: 3 }],
  ]) {
    it(`reads ${text}`, () => expect(fromText(text, { HOME_DIR: '/h' })).to.deep.equal(expected));
  }

  it('keeps every digit of a long number', () => {
    expect(resolved('a = 9007199254740993').value.fields.get('a').text).to.equal('9007199254740993');
  });

  it('looks up a substitution where its file was included, then at the root', () => {
    const folder = folderWith({
      'a.conf': 'top = 1\ninner { include "b" }',
      'b.conf': 'x = 2, y = ${x}, z = ${top}',
    });
    expect(fromFile(join(folder, 'a.conf')).inner).to.deep.equal({ x: 2, y: 2, z: 1 });
  });

  it('reports a cycle of substitutions as unresolved', () => {
    expect(resolved('a = ${b}, b = ${a}').unresolved).to.not.be.empty;
  });

  const doubling = (step) =>
    [
      'a0 = ' + step('xxxx'),
      ...Array.from({ length: 60 }, (_, i) => `a${i + 1} = ${step(`\${a${i}}`)}`),
    ].join('\n');
  for (const [title, text, reason] of [
    ['a key with no value', 'b { c =\n}', 'expected a value'],
    ['a URL include', 'include url("http://127.0.0.1:1/a.conf")', 'not URLs'],
    ['a missing required include', 'include required("no-such-file")', 'does not exist'],
    ['deep nesting', `a = ${'['.repeat(50_000)}`, 'nested more than 100'],
    ['a value inside itself', 'a { b = ${a} }', 'nested more than 100'],
    ['text that doubles without bound', doubling((x) => x + x), 'grow past the limit'],
    ['lists that double without bound', doubling((x) => `[${x}, ${x}]`), 'grow past the limit'],
  ]) {
    it(`refuses ${title}`, () => expect(() => fromText(text)).to.throw(Refusal, reason));
  }

  it('refuses an include cycle and an oversized file', () => {
    const folder = folderWith({
      'a.conf': 'include "b.conf"',
      'b.conf': 'include "a.conf"',
      'big.conf': ' '.repeat(5 << 20),
    });
    expect(() => fromFile(join(folder, 'a.conf'))).to.throw(Refusal, 'include cycle');
    expect(() => fromFile(join(folder, 'big.conf'))).to.throw(Refusal, 'at most 4 MiB');
  });
});
