// The ceiling: a Fastify route that does nothing, and a file served unencrypted.
import { createReadStream } from 'node:fs';
import Fastify from 'fastify';

const app = Fastify();
app.get('/item', async () => ({ name: 'item', value: 'correct horse battery staple', version: 1 }));
app.get('/file', (_request, reply) => reply.send(createReadStream(process.argv[2], { highWaterMark: 1024 ** 2 })));
process.send(await app.listen({ host: '127.0.0.1', port: 0 }));
