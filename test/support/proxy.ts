import { connect, createServer } from 'node:net';

/** How long the server has to act on a request whose answer is thrown away. */
const WORK_MS = 400;

/**
 * A TCP proxy on loopback that breaks connections on demand. `fault` is asked about each piece that a client sends, with
 * the bytes sent so far on all connections, and may answer:
 * - `lose-reply`: the server gets the request, the client no answer, and then the connection closes.
 * - `cut`: the server gets half of the piece, and the connection closes.
 * - `{ delay }`: the server gets this and all later pieces after `delay` ms, even if the client has died by then.
 */
export async function startProxy(port) {
  const sockets = new Set();
  const proxy = {
    port: 0,
    bytes: 0,
    faults: 0,
    fault: undefined,
    dropConnections: () => sockets.forEach((socket) => socket.destroy()),
    close: undefined,
  };
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ port, host: '127.0.0.1', noDelay: true });
    let [isMuted, delay] = [false, 0];
    const end = () => [client, upstream].forEach((socket) => socket.destroy());
    for (const socket of [client, upstream]) {
      sockets.add(socket);
      socket.on('error', () => undefined).on('close', () => sockets.delete(socket));
    }
    client.on('close', () => setTimeout(end, delay && delay + WORK_MS));
    upstream.on('close', () => client.end());
    upstream.on('data', (piece) => isMuted || client.write(piece));
    client.on('data', (piece) => {
      proxy.bytes += piece.length;
      const fault = isMuted || delay ? undefined : proxy.fault?.(proxy.bytes);
      if (fault) proxy.faults++;
      if (fault === 'cut') return void upstream.write(piece.subarray(0, piece.length >> 1), end);
      if (fault === 'lose-reply') setTimeout(end, WORK_MS);
      isMuted ||= fault === 'lose-reply';
      delay ||= fault?.delay ?? 0;
      if (delay) setTimeout(() => upstream.write(piece), delay);
      else upstream.write(piece);
    });
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  proxy.port = server.address().port;
  proxy.close = () => new Promise((resolve) => (server.close(resolve), proxy.dropConnections()));
  return proxy;
}

/** A `fault` that strikes once each time the bytes sent pass one of these marks. */
export function atBytes(marks, fault) {
  const waiting = [...marks];
  return (bytes) => (bytes >= waiting[0] ? (waiting.shift(), fault) : undefined);
}
