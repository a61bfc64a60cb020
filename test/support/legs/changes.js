import { marked } from '../markers.js';

async function tour(call, who, box) {
  const [from, to] = [`${marked('folder')}/`, `${marked('moved')}/`];
  const [used, template] = [marked('used'), marked('template')];
  const { change } = await call(who, `POST ${box}/batch`, { changes: [{ put: from + used, value: marked('part') }] });
  await call(who, `PUT ${box}/items/${from}${template}`, { template: `${marked('text')} {{${from}${used}}}` });
  await call(who, `PATCH ${box}/items/${from}${used}`, { note: marked('note'), changeEveryDays: 1 });
  const moved = await call(who, `POST ${box}/move`, { from, to });
  for (const rest of ['changes', 'events', 'due?withinDays=2', `items/${to}${template}`])
    await call(who, `GET ${box}/${rest}`);
  await call(who, `POST ${box}/changes/${moved.change}/undo`);
  await call(who, `POST ${box}/rollback`, { prefix: from, to: change });
  await call(who, `POST ${box}/trash`, { prefix: from });
}

export default async function changes(call, { ada }, ids) {
  for (const box of ['/v1', `/v1/spaces/${ids.spaces}`]) await tour(call, ada, box);
}
