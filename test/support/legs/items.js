import { marked } from '../markers.js';

async function tour(call, who, box) {
  const prefix = `${marked('app')}.`;
  const [first, second] = [`${prefix}${marked('first')}`, `${prefix}${marked('second')}`];
  const file = Buffer.from(`PUSHED='${marked('variable')}'\n`);
  await call(who, `POST ${box}/batch`, { changes: [first, second].map((put) => ({ put, value: marked('batched') })) });
  await call(who, `POST ${box}/history/${first}`, { version: 1 });
  await call(who, `GET ${box}/history/${first}?values=true`);
  await call(who, `POST ${box}/env?prefix=${prefix}&prune=true`, file);
  for (const format of ['env', 'json']) await call(who, `GET ${box}/env?prefix=${prefix}&format=${format}`);
  for (const rest of ['trash', 'summary', 'exposure', 'reads', 'items?delimiter=/'])
    await call(who, `GET ${box}/${rest}`);
  await call(who, `POST ${box}/exposure/dismiss`, { prefix: '', reason: marked('reason'), always: true });
  await call(who, `POST ${box}/trash/${first}`);
  await call(who, `DELETE ${box}/trash/${second}`);
  await call(who, `DELETE ${box}/trash`);
  await call(who, `DELETE ${box}/items/${first}?trash=true`);
}

export default async function items(call, { ada }, ids) {
  for (const box of ['/v1', `/v1/spaces/${ids.spaces}`]) await tour(call, ada, box);
}
