// HTTP written by hand, for what a well-behaved client refuses to send.
import { once } from 'node:events';
import { connect } from 'node:net';

/** A connection to a test's own server. `answer` resolves to `{status, body, text}` once the server closes it. */
export async function dial(url) {
  const { hostname, port } = new URL(url);
  const socket = connect(port, hostname);
  await once(socket, 'connect');
  const pieces = [];
  socket.on('data', (piece) => pieces.push(piece)).on('error', () => {});
  const answer = new Promise((resolve) => socket.on('close', resolve)).then(() => {
    const text = Buffer.concat(pieces).toString();
    const json = /\r\n\r\n(\{.*\})$/s.exec(text)?.[1];
    return { status: Number(text.slice(9, 12)), body: json && JSON.parse(json), text };
  });
  return { socket, answer };
}

/** A request line, such as `GET /v1/items`, and its headers. */
export function headOf(line, token, headers = {}) {
  const all = { host: 'localhost', connection: 'close', authorization: `Bearer ${token}`, ...headers };
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`);
  return `${line} HTTP/1.1\r\n${lines.join('')}\r\n`;
}

export async function exchange(url, bytes) {
  const { socket, answer } = await dial(url);
  socket.write(bytes);
  return answer;
}
