// One server for a test file, and for each test a new space of Ada's.
import { beforeAll, beforeEach } from 'vitest';
import { newSpace, OPERATED, teamIn } from '../spaces/team.js';
import { launch, ok } from '../support/keyloft.js';

export function shareScene(settings) {
  let visitors = 0;
  const scene = {
    put: (name, value, who = scene.ada) => ok(who.put(`${scene.box}/items/${name}`, { value })),
    putTemplate: (name, template, who = scene.ada) => who.put(`${scene.box}/items/${name}`, { template }),
    valueOf: async (name, who = scene.ada) => (await ok(who.get(`${scene.box}/items/${name}`))).value,
    values: (prefix = '') => ok(scene.ada.get(`${scene.box}/env?format=json&prefix=${prefix}`)),
    push: (text, query = '') => scene.ada.upload(`${scene.box}/env?${query}`, text, 'post'),
    changes: async (query = '', who = scene.ada) => (await ok(who.get(`${scene.box}/changes?${query}`))).data,
    undo: (id, query = '') => scene.ada.post(`${scene.box}/changes/${id}/undo?${query}`),
    rollBack: (body, query = '') => scene.ada.post(`${scene.box}/rollback?${query}`, { prefix: '', ...body }),
    move: (from, to, who = scene.ada) => who.post(`${scene.box}/move`, { from, to }),
    /** The names that a member must still change. */
    async openFor({ username }) {
      const { data } = await ok(scene.ada.get(`${scene.box}/exposure?member=${username}&current=true`));
      return [...new Set(data.map(({ name }) => name))];
    },
    async member(role = 'reader', terms = {}) {
      const person = await scene.keyloft.signUp(`visitor${visitors++}`);
      await ok(scene.ada.put(`${scene.box}/members/${person.username}`, { role, ...terms }));
      return person;
    },
    async token(role = 'reader', terms = {}, admin = scene.ada) {
      return scene.clientOf(admin.post(`${scene.box}/tokens`, { label: 'job', role, ...terms }));
    },
    child: (parent, terms = {}) => scene.clientOf(parent.post('/v1/session/children', terms)),
    async clientOf(request) {
      const issued = await ok(request);
      return { ...issued, ...scene.keyloft.as(issued.token) };
    },
  };
  beforeAll(async () => {
    // Tests let months pass.
    const lasting = { sessionIdleSeconds: 86_400_000, sessionMaxSeconds: 86_400_000 };
    Object.assign(scene, await teamIn(await launch({ ...OPERATED, ...lasting, ...settings })));
    return () => scene.keyloft.stop();
  });
  beforeEach(async () => {
    scene.box = await newSpace(scene.ada);
    scene.id = scene.box.split('/').at(-1);
  });
  return scene;
}

/** A refusal as one text: its code, and then what it says. */
export async function refusal(request) {
  const { status, body } = await request;
  return status < 400 ? `no refusal, but ${status}` : `${body.code}: ${body.detail}`;
}
