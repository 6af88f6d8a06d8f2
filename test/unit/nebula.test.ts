import { createServer } from 'node:net';
import { expect } from 'chai';
import fc from 'fast-check';
import { nebula } from '../../src/config/targets/nebula.js';
import { Dialer } from '../../src/targets/nebula/connection.js';
import { StatementError } from '../../src/targets/nebula/failures.js';
import { doubleLiteral, literalFor, quoteName, quoteText } from '../../src/targets/nebula/literals.js';
import { requestsOf } from '../../src/targets/nebula/statements.js';
import * as thrift from '../../src/targets/nebula/thrift.js';
import { jsonOf } from '../../src/targets/nebula/values.js';
import { hash, VidType } from '../../src/targets/nebula/vids.js';
import { VECTORS } from '../targets/nebula/vectors.js';
import { hex, replyWith } from './thrift-frames.js';

describe("NebulaGraph's wire format", () => {
  it('makes the frame that the published Node client makes', () => {
    expect(thrift.encodeCall('authenticate', 1, [thrift.binary('u'), thrift.binary('p')])).to.deep.equal(
      hex(
        '00000029 80010001 0000000c 61757468656e746963617465 00000001 0b0001 00000001 75 0b0002 00000001 70 00',
      ),
    );
  });

  it('refuses endless nesting, a false count, and the answer to another request', () => {
    const start = '80010002 00000001 6d 00000001';
    expect(() => thrift.decodeReply(hex(start + '0c0000'.repeat(100_000)), 'm', 1)).to.throw(
      'nested too deeply',
    );
    expect(() => thrift.decodeReply(hex(`${start} 0f0000 0c 7fffffff 00`), 'm', 1)).to.throw('ends too soon');
    expect(() => thrift.decodeReply(replyWith(thrift.struct({})), 'm', 2)).to.throw('another request');
  });

  /** Calls a server that answers with these pieces. */
  async function answered(pieces) {
    const server = createServer({ noDelay: true }, (socket) =>
      socket
        .on('error', () => undefined)
        .once('data', async () => {
          for (const piece of pieces)
            await new Promise((resolve) => socket.write(piece, () => setTimeout(resolve, 1)));
        }),
    );
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    const channel = await new Dialer(nebula.schema.parse({})).open('graph', {
      host: '127.0.0.1',
      port: server.address().port,
    });
    return channel
      .call('m', [], (reply) => reply)
      .catch((error) => `${error.kind}: ${error.message}`)
      .finally(() => (channel.destroy(), server.close()));
  }

  it('joins a frame that comes byte by byte', async () => {
    const body = replyWith(thrift.struct({ 1: thrift.i64(2n ** 63n - 1n) }));
    const frame = Buffer.concat([...thrift.i32(body.length).pieces, body]);
    expect(await answered([...frame].map((byte) => Buffer.of(byte)))).to.deep.equal({ 1: 2n ** 63n - 1n });
  });

  it('refuses a frame above the cap, and another protocol, by their first bytes', async () => {
    expect(await answered([hex('10000001 8001')])).to.match(/^final: .* larger than 256 MiB/);
    expect(await answered(['HTTP/1.1 400 Bad Request'])).to.match(/^final: .* as NebulaGraph 3\.x does/);
  });

  it('shows a path with its backward edges the right way round, and a fault by its name', () => {
    const vertex = (vid) => ({ 1: { 3: vid }, 2: [] });
    const step = {
      1: vertex(2n),
      2: -7,
      3: Buffer.from('knows'),
      4: 5n,
      5: [{ 1: Buffer.from('w'), 2: { 1: 6 } }],
    };
    expect(jsonOf({ 11: { 1: vertex(1n), 2: [step] } })).to.deep.equal([
      { vid: 1n, tags: {} },
      { type: 'knows', src: 2n, dst: 1n, rank: 5n, properties: { w: '__DIV_BY_ZERO__' } },
      { vid: 2n, tags: {} },
    ]);
  });
});

describe('nGQL', () => {
  it('has the hashes and parts of the known vids', () => {
    const [texts, numbers] = [VidType.parse('FIXED_STRING(32)'), VidType.parse('INT64')];
    expect(
      VECTORS.map(([vid]) => [vid, hash(vid), texts.partOf(vid, 10), texts.partOf(vid, 100)]),
    ).to.deep.equal(VECTORS);
    expect(
      ['0', '1', '-1'].flatMap((vid) => [10, 100].map((parts) => numbers.partOf(vid, parts))),
    ).to.deep.equal([1, 1, 2, 2, 6, 16]);
  });

  it('keeps text and names from ending their quotes', () => {
    expect(quoteText('a"\\\n\x001é')).to.equal(String.raw`"a\"\\\n\u00001é"`);
    expect(quoteName('a`\\b')).to.equal('`a\\`\\\\b`');
    expect(() => VidType.parse('INT64').literal('1 WITH EDGE')).to.throw('is no 64-bit integer');
  });

  it('writes each double so that it is read as the same double, and never as an integer', () => {
    fc.assert(
      fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), (x) => {
        expect(doubleLiteral(x)).to.match(/^-?\d+(\.\d+|(\.\d+)?e[-+]\d+)$/);
        expect(Number(doubleLiteral(x))).to.satisfy((y) => Object.is(x, y));
      }),
      { examples: [[1e20], [1e21], [-0], [5e-324]] },
    );
  });

  it('refuses at the last moment too what the server would cut', () => {
    expect(() => literalFor({ name: 'code', type: 'fixed_string', length: 3 })('éé')).to.throw(
      'FIXED_STRING(3)',
    );
    expect(() => literalFor({ name: 'at', type: 'timestamp', length: 0 })(1n)).to.throw('fraction');
  });

  it('shares items among requests within both limits, and loses none', () => {
    fc.assert(
      fc.property(fc.array(fc.stringMatching(/^[aé😀]{1,10}$/u), { size: 'medium' }), (items) => {
        const requests = requestsOf({ head: '<', items, separator: ',', tail: '>', maxItems: 7 }, 50);
        const parts = requests.map((request) => request.slice(1, -1).split(','));
        expect(parts.flat()).to.deep.equal(items);
        expect(requests.filter((request, i) => Buffer.byteLength(request) > 50 || parts[i].length > 7)).to.be
          .empty;
      }),
    );
  });

  it("does not take a user's text in an error for the server's words", () => {
    expect(new StatementError('graphd', -1009, "SemanticError: Invalid `Please retry later'").kind).to.equal(
      'final',
    );
  });
});
