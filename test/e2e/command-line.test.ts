import { expect } from 'chai';
import { PEOPLE, people } from '../conformance/tables.js';
import { grafink, Project } from '../support/cli.js';

describe('The command line', () => {
  const project = new Project(people(), PEOPLE);

  for (const [title, args, words] of [
    ['a mistyped command', ['verfy', ...project.args], 'Did you mean "verify"?'],
    ['a command after its flags', [...project.args, 'verify'], 'the command comes first'],
    [
      'a dataPath that is a file',
      [...project.args, '--set', `idManager.spark.dataPath=${JSON.stringify(project.path('people.csv'))}`],
      'must be a folder',
    ],
    [
      'an export into a file',
      ['export', ...project.args, '--out', project.path('people.csv')],
      'it is a file',
    ],
  ]) {
    it(`explains ${title}`, async () => {
      await project.load();
      const { code, stderr } = await grafink(args);
      expect([code, stderr.includes(words)], stderr).to.deep.equal([2, true]);
    });
  }

  it("takes a command's name as the value of a flag", async () => {
    const { code, stderr } = await grafink(['--json', '--config', 'verify']);
    expect([code, stderr.includes('no such file')], stderr).to.deep.equal([2, true]);
  });
});
