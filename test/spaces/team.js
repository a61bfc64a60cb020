// The setting of most tests here: Ada's space, with other people in it.
import { createHash } from 'node:crypto';
import { NEW_PASSWORD, ok, PASSWORD, startKeyloft } from '../support/keyloft.js';

export const OPERATOR_TOKEN = 'the-operator-of-these-tests';
export const OPERATED = { adminTokenSha256: createHash('sha256').update(OPERATOR_TOKEN).digest('hex') };

/** The path of a new space. */
export async function newSpace(admin, name = 'deploy') {
  return `/v1/spaces/${(await ok(admin.post('/v1/spaces', { name }))).id}`;
}

/** Signs up Ada and, in order, each name in `roles`. One whose role is null stays outside the space. */
export async function teamIn(keyloft, roles = {}) {
  const ada = await keyloft.signUp('ada');
  const space = await newSpace(ada);
  const team = {
    keyloft,
    ada,
    space,
    spaceId: space.split('/').at(-1),
    operator: keyloft.as(OPERATOR_TOKEN),
    /** A client with a new token of the space. */
    async tokenFrom(admin, role = 'reader', terms = {}) {
      const issued = await ok(admin.post(`${space}/tokens`, { label: 'ci', role, ...terms }));
      return { ...issued, ...keyloft.as(issued.token) };
    },
    /** A client with the session that the change gives. */
    async changePassword(person, terms = {}) {
      const body = await ok(
        person.post('/v1/account/password', { password: PASSWORD, newPassword: NEW_PASSWORD, ...terms }),
      );
      return { ...body, ...keyloft.as(body.token) };
    },
    /** Each member's role, by username. */
    async rolesSeenBy(member) {
      const { data } = await ok(member.get(`${space}/members`));
      return Object.fromEntries(data.map(({ username, role }) => [username, role]));
    },
  };
  for (const [name, role] of Object.entries(roles)) {
    team[name] = await keyloft.signUp(name);
    if (role) await ok(ada.put(`${space}/members/${name}`, { role }));
  }
  return team;
}

/** As `teamIn`, on a server that stops with the test. */
export async function startTeam(roles, settings, parts) {
  return teamIn(await startKeyloft({ ...OPERATED, ...settings }, parts), roles);
}

/** One column of one of the catalog's tables. */
export async function catalogColumn(keyloft, table, column) {
  const rows = await keyloft.core.runtime.store.query((catalog) => catalog.selectFrom(table).select(column).execute());
  return rows.map((row) => row[column]);
}
