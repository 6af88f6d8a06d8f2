import { spawn, spawnSync } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const hasJdk = spawnSync('javac', ['-version']).status === 0;
const toHex = (text) => Buffer.from(text, 'utf16le').swap16().toString('hex');
const fromHex = (hex) => Buffer.from(hex, 'hex').swap16().toString('utf16le');

/** Like `describe`, but skipped by name without a JDK. `body` gets a function that asks Oracle.java: undefined is its refusal. */
export function describeWithJava(title, body) {
  (hasJdk ? describe : describe.skip)(hasJdk ? title : `${title} (skipped: there is no JDK)`, () => {
    let java, lines;
    before(() => {
      const program = fileURLToPath(new URL('Oracle.java', import.meta.url));
      java = spawn('java', ['-XX:TieredStopAtLevel=1', program], { stdio: ['pipe', 'pipe', 'inherit'] });
      lines = createInterface(java.stdout)[Symbol.asyncIterator]();
    });
    after(() => void java.stdin.end());
    body(async (...question) => {
      java.stdin.write(`${question.map(toHex).join(' ')}\n`);
      const [state, ...texts] = (await lines.next()).value.split(' ');
      return state === 'answer' ? texts.map(fromHex) : undefined;
    });
  });
}
