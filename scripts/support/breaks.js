// For break-core.js. Each has a name, a file in src/, a text there, what takes its place, and the tests that must then fail.
const COMMANDS = 'test/core/commands.test.js';
const KEPT = 'test/core/kept-answers.test.js';
const LOST = 'test/promises/lost-access';
const REVOCATION = 'test/spaces/revocation';
const EXPOSURE = 'test/record/exposure';
const MODEL = 'test/record/model';
const WALK = 'test/core/prefix-walk';
const CHILDREN = 'test/privilege/children';
const JWT = 'test/privilege/jwt';
const EXPIRY = 'test/privilege/expiry';
const TABLES = 'test/apps/database';
const SIGNING = 'test/signing/keys';
const RECORD = 'test/record/recent-writes';

// prettier-ignore
export const BREAKS = [
  ['no admission', 'core/dispatch.ts', '  admit(credential, access, now, command);\n', '', COMMANDS],
  ['no admission for a kept answer', 'core/dispatch.ts', '!admit(credential, kept.access, runtime.now(), command).succession_due', 'true', COMMANDS],
  ['no second admission inside a grant', 'core/access.ts', 'await admitAgain(box, catalog);\n    const slots', 'const slots', 'races.test.js'],
  ['an answer is kept past a change', 'engine/locked-box.ts', 'this.queue.pool.answers.forget(this.id);\n    const', 'const', KEPT],
  ['no role', 'core/access.ts', "  requireRole(role, command.needs === 'login' ? 'admin' : command.needs);\n", '', COMMANDS],
  ["no role but the token's", 'core/access.ts', 'role = lesserRole(role, holder.role);', '', COMMANDS],
  ["no role but the holder's", 'core/access.ts', 'role = lesserRole(role, holder.role);', 'role = holder.role;', COMMANDS],
  ["a token passes its issuer's role", 'core/access.ts', '[rootId, issuerId ?? []].flat()', '[rootId]', COMMANDS],
  ["another session's proof counts", 'core/access.ts', 'proof?.sessionId !== sessionId ||', '!proof ||', COMMANDS],
  ['a password alone counts as whole', 'core/prove.ts', 'isWhole: !isAlone,', 'isWhole: true,', COMMANDS],
  ['no second factor', 'core/prove.ts', 'if (!factor || !factor.isOn) return', 'if (true) return', 'test/accounts/second-factor'],
  ['a code works twice', 'core/prove.ts', '(await unspent.executeTakeFirst())', '(await account.executeTakeFirst())', 'test/accounts/second-factor'],
  ["no check of a passkey's signature", 'core/prove.ts', 'await checkAssertion(box, secret.assertion)', 'undefined', 'test/accounts/passkeys.test'],
  ['a suspended account logs in', 'core/prove.ts', 'if (account?.suspended) throw', 'if (false) throw', 'test/operator/accounts'],
  ['an invitation is a token', 'core/caller.ts', "(kind !== 'login' && kind !== 'token') || role === null", 'role === null', 'test/spaces/invitations'],
  ['no due rotation before a write', 'core/dispatch.ts', '(command.write || command.encrypts))', 'command.encrypts)', REVOCATION],
  ['no due rotation before an encryption', 'core/dispatch.ts', '(command.write || command.encrypts))', 'command.write)', REVOCATION],
  ["no due rotation of a member's keychain", 'core/dispatch.ts', "if (changes && (access.keychain_due ?? Infinity) <= now) return 'keychain';", '', REVOCATION],
  ['an ended holder makes no box due', 'core/access.ts', '      await markDue(catalog, [boxId]);\n', '', REVOCATION],
  ["a token's expiry makes no box due", 'core/access.ts', "if (row.kind !== 'login') await markDue(catalog, [boxId], due);", '', REVOCATION],
  ['no rotation after a revocation', 'core/access.ts', 'isLeft ? box.rotate({ isUnasked: true }) :', 'isLeft ? undefined :', REVOCATION],
  ['a rotation keeps the key', 'core/rotation.ts', '    key: randomKey(),', '    key: storage.key,', LOST],
  ['a rotation keeps the sharing identity', 'core/rotation.ts', "kind === 'keychain' ? newIdentity() : null", 'profile.sharingIdentity', LOST],
  ['a rotation renews no named key', 'core/rotation.ts', 'WHERE NOT exportable', 'WHERE 0', REVOCATION],
  ['every holder survives every event', 'core/holders.ts', "return fate === 'stay' || (fate === 'kept' && isKept);", 'return true;', LOST],
  ["a member's tokens outlive them", 'core/access.ts', "return issuerId === id && !survives(", 'return false && !survives(', 'test/spaces/members'],
  ['nothing hangs from a login', 'core/access.ts', 'makers.has(login_id) || makers.has(passkey_id)', 'makers.has(passkey_id)', 'test/promises/lineage'],
  ['a reader inherits a space', 'core/succession.ts', "role === 'writer' && ", '', 'test/spaces/succession'],
  ['no record of a read', 'core/dispatch.ts', 'if (unrecorded.length > 0) await recordReads(this,', 'if (false) await recordReads(this,', COMMANDS],
  ['no record of a read in steps', 'core/dispatch.ts', 'revealed.push(...unrecorded);', '', 'test/record/revealing-routes'],
  ['no record of a read in a thread', 'core/execute.ts', 'unrecorded: write ? [] : box.unrecorded()', 'unrecorded: []', 'test/record/revealing-routes'],
  ['no record of a write', 'core/record.ts', 'writer: terms ? undefined : viewer()', 'writer: undefined', RECORD],
  ['the record falls behind the log', 'core/record.ts', ' && (before + 1) % UNINDEXED_ENTRIES !== 0', '', RECORD],
  ["no record of a later day's read", 'core/dispatch.ts', '${Math.floor(now / DAY_MS)} ', '', 'test/record/reads'],
  ['no gap for an unrecorded read', 'core/record.ts', 'addGap(catalog, lockRows, box.id, gap)', 'Promise.resolve()', EXPOSURE],
  ['a wrapped secret counts as changed', 'core/fingerprints.ts', 'MIN_INHERITED_LENGTH = 8', 'MIN_INHERITED_LENGTH = 800', MODEL],
  ['an erased secret leaves no entry', 'core/knowledge.ts', 'inUse.push(row.id);', ';', MODEL],
  ['an erased secret keeps its hash', 'engine/dropping-fingerprints.ts', "['known_hashes', 'dismissals']", "['dismissals']", EXPOSURE],
  ['no required second factor', 'core/access.ts', 'command && access.lacks_factor &&', 'false &&', 'test/spaces/policy'],
  ['no prefixes in SQL', 'core/execute.ts', 'hiding(db, context.prefixes)', 'db', WALK],
  ['no check of the names that a command touches', 'core/access.ts', 'if (prefixes) for (const name', 'if (false) for (const name', WALK],
  ["no prefixes but the token's", 'core/access.ts', 'if (holder.prefixes) prefixes', 'if (false) prefixes', WALK],
  ['a prefix matches part of a segment', 'core/prefixes.ts', 'name.startsWith(folderOf(prefix))', 'name.startsWith(prefix)', 'test/privilege/prefixes'],
  ["a child passes its parent's role", 'core/children.ts', 'lesserRole(of.role, ', "lesserRole('admin', ", CHILDREN],
  ['a child outlasts its parent', 'core/children.ts', 'endsBy: parent.expires_at,', '', CHILDREN],
  ['a child outlives its ended parent', 'core/access.ts', 'if (children.length > 0) await', 'if (false) await', CHILDREN],
  ['a membership never expires', 'core/access.ts', '(access.member_until ?? Infinity) <= now', 'false', EXPIRY],
  ["a token's session outlasts its issuer's membership", 'core/sessions.ts', '.where(hasIssuer)', '', EXPIRY],
  ['any token can be renewed', 'core/children.ts', 'if (!renew_seconds) throw', 'if (false) throw', CHILDREN],
  ["a membership's end makes no box due", 'core/access.ts', 'if (until !== null) await markDue(catalog, [boxId], until);', '', REVOCATION],
  ['a token works without its JWT', 'core/sessions.ts', "limits.requireJwt ? 'jwt_token'", "false ? 'jwt_token'", JWT],
  ["no check of a JWT's claims", 'core/platform-jwt.ts', 'fitsAny(payload[name], patterns)', 'true', JWT],
  ["no check of a JWT's audience", 'core/platform-jwt.ts', 'terms = { issuer, audience,', 'terms = { issuer,', JWT],
  ["a passkey's answer works twice", 'core/prove.ts', 'if (spend) await caller.runtime.store.transaction(spend);', '', 'test/apps/without-password'],
  ["an app's SQL reaches Keyloft's tables", 'features/database/database.ts', '  checkProgram(db, first, values);\n', '', TABLES],
  ["no record of who had an app's tables", 'features/database/database.ts', '  noteSeen(box);\n', '', TABLES],
  ['a destroyed session is saved again', 'features/sessions/app-sessions.ts', '.set({ paused: 1, expires_at', '.set({ expires_at', 'test/apps/session-store'],
  ['any reader signs', 'features/keys/signing.ts', 'requireRole(role, signers);', '', SIGNING],
  ['an authority signs any message', 'features/keys/signing.ts', 'if (key.ssh)\n', 'if (false)\n', SIGNING],
  ['a certificate names any principal', 'features/keys/certificates.ts', '!allowed.includes(principal)', 'false', SIGNING],
  ['no entry in the log', 'core/record.ts', '      appendToLog(db, entries, before);\n', '', 'test/core/feature'],
  ['a refused write is not undone', 'core/execute.ts', '? rolledBack : inSavepoint)', '? rolledBack : (_, work) => work())', 'test/resources/items'],
  ['no sync of a commit', 'store/disk/write-ahead-log.ts', '!== frames) await this.#sync(log);', '!== frames) void log;', 'test/faults/power/cuts'],
];
