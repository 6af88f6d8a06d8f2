import { Failure, Refusal } from '../../support/errors.js';
import { type ConnectAddress, ConnectClient } from './client.js';
import { type Launch, launch } from './launcher.js';

const START_MS = 600_000;
const DEFAULT_PORT = 15_002;

export interface Connection {
  readonly client: ConnectClient;
  /** Ends the session, and the server too if it was started for this. */
  close(): Promise<void>;
}

/** `sc://host:port/;use_ssl=true;token=…`, as Spark's own clients read it. */
function parseUrl(url: string, settings: Omit<ConnectAddress, 'endpoint'>): ConnectAddress {
  const [, host, port = DEFAULT_PORT, rest = ''] =
    /^sc:\/\/([\w.-]+|\[[\da-f:]+\])(?::(\d+))?\/?((?:;(?:use_ssl|token)=[^;]*)*)$/i.exec(url) ?? [];
  if (host === undefined)
    throw new Refusal(
      'Write a Spark Connect address as sc://host:port, with perhaps /;use_ssl=true after it.',
    );
  const parameters = new URLSearchParams(rest.replaceAll('+', '%2B').replaceAll(';', '&'));
  const tls = settings.tls ?? (parameters.get('use_ssl') === 'true' ? {} : undefined);
  const token = parameters.get('token') ?? settings.token;
  if (token !== undefined && !tls && !/^(localhost|127\.0\.0\.1|\[::1\])$/.test(host))
    throw new Refusal('A token is sent to another machine only through TLS. Set spark.tls.enabled.');
  return { endpoint: `${host}:${port}`, token, tls };
}

/** Connects to a running server for an `sc://` master, and starts one for any other. */
export async function connect(
  request: Launch,
  settings: Omit<ConnectAddress, 'endpoint'>,
  signal: AbortSignal | undefined,
): Promise<Connection> {
  if (request.master.startsWith('sc://')) {
    const client = new ConnectClient(parseUrl(request.master, settings), signal);
    await client.checkAnswers().catch((error: unknown) => {
      client.disconnect();
      throw error;
    });
    return { client, close: () => client.close() };
  }
  const server = await launch(request);
  const client = new ConnectClient(server, signal);
  for (const deadline = Date.now() + START_MS; !(await client.isReady(250));) {
    const failure =
      server.failure() ??
      (signal?.aborted || Date.now() > deadline
        ? new Failure(`Spark did not start within ${START_MS / 1000} s.`)
        : undefined);
    if (!failure) continue;
    client.disconnect();
    await server.stop();
    throw failure;
  }
  return { client, close: () => client.close().then(() => server.stop()) };
}
