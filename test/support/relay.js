// A loopback relay between Keyloft and a test's own PostgreSQL, which counts what passes and can break the line.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/**
 * `url` leads through the relay to `databaseUrl`. Set `onSend(bytes, line)` to see what Keyloft is about to send: it
 * may call `line.cut()` or `line.stall()`, or `line.cutAtAnswer()`, which lets the bytes through first.
 */
export async function startRelay(databaseUrl) {
  const url = new URL(databaseUrl);
  const { port } = url;
  const lines = new Set();
  const relay = { sent: 0, received: 0, roundTrips: 0, onSend: undefined };

  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ port, host: '127.0.0.1', noDelay: true });
    let state = 'open';
    let isAsking = false;
    const line = {
      cut() {
        state = 'cut';
        near.destroy();
        far.destroy();
        lines.delete(line);
      },
      cutAtAnswer: () => (state = 'last'),
      /** Passes these last bytes, and then nothing: neither end learns that the other has gone. */
      stall(bytes = '') {
        state = 'stalled';
        far.write(bytes);
      },
    };
    lines.add(line);
    near.on('data', (bytes) => {
      if (state === 'open') relay.onSend?.(bytes, line);
      if (state === 'cut' || state === 'stalled') return;
      relay.sent += bytes.length;
      if (!isAsking) relay.roundTrips++;
      isAsking = true;
      far.write(bytes);
    });
    far.on('data', (bytes) => {
      if (state === 'last') line.cut();
      if (state !== 'open') return;
      relay.received += bytes.length;
      isAsking = false;
      near.write(bytes);
    });
    near.on('error', () => {}).on('close', () => state === 'stalled' || far.end());
    far.on('error', () => {}).on('close', () => state === 'stalled' || near.end());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  url.port = server.address().port;

  return Object.assign(relay, {
    url: url.href,
    cutAll: () => lines.forEach((line) => line.cut()),
    /** What passes while `work` runs. */
    async measure(work) {
      Object.assign(relay, { sent: 0, received: 0, roundTrips: 0 });
      await work();
      return { sent: relay.sent, received: relay.received, roundTrips: relay.roundTrips };
    },
    /** Calls `act(line, bytes)` once: at the first bytes that hold `text`, on a line that has carried `after`. */
    at(text, act, after = text) {
      const armed = new Set();
      relay.onSend = (bytes, line) => {
        if (bytes.includes(after)) armed.add(line);
        if (!armed.has(line) || !bytes.includes(text)) return;
        relay.onSend = undefined;
        act(line, bytes);
      };
    },
    async close() {
      relay.cutAll();
      await once(server.close(), 'close');
    },
  });
}
