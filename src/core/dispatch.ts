// The one door into a box. `serve` has the steps that every command takes.
import { hasEarlyRecord } from '../engine/early-record.js';
import type { JobBlobs } from '../engine/jobs.js';
import type { ClaimBytes, LockedBox } from '../engine/locked-box.js';
import { acceptSpace } from '../engine/payers.js';
import { DAY_MS } from '../engine/record-tables.js';
import type { Runtime } from '../engine/runtime.js';
import type { Share } from '../engine/share.js';
import type { Turn } from '../engine/turn.js';
import { unless } from '../errors.js';
import type { Database } from '../sqlite/addon.js';
import { clearGaps } from '../store/gaps.js';
import { admit, type Attempt, checkCommand, isDue, unlock } from './access.js';
import { type Command, command, type Context, type Managing, type Proof } from './command.js';
import { type Done, execute, executeOnFile, viewOf } from './execute.js';
import { type Credential, type Role, ROLES } from './holders.js';
import { hiding, type Prefixes } from './prefixes.js';
import { catchUpRecord, recordReads, type Step } from './record.js';
import { rotate } from './rotation.js';

/** The most that opening a slot counts against a tenant. A slow database is not their doing. */
const UNLOCK_MS = 4;

/**
 * What a call needs before it is tried again. It has done nothing yet.
 * - `turn`, `thread`: its tenant has had their share for now, or it has turned out to be large.
 * - `identity`: its slot is gone or does not open, perhaps only because the holder has a new identity.
 * - `keychain`: a member would write to a space while their own keychain is due. Whoever lost access to that keychain
 *   still knows its sharing identity, and with it every key that the space is given.
 */
type Detour = 'turn' | 'thread' | 'identity' | 'keychain';

/** Gives a caller's credential. After a detour it gives one that is not `stale`, or throws the caller's refusal. */
type CredentialSource = (detour?: 'identity' | 'keychain', stale?: Credential) => Credential | Promise<Credential>;

interface Call extends Attempt {
  box: Box;
  isLarge: boolean;
}

/** A caller whom the catalog has admitted, for as long as their turn lasts. */
interface Visit {
  storage: LockedBox;
  now: number;
  gaps: string | null;
  /** A member who has not accepted the space yet, and does so by changing something in it. */
  acceptor: string | undefined;
  hasChanged: boolean;
  prefixes?: Prefixes;
}

async function serve(call: Call, turn: Turn): Promise<Done | Detour | undefined> {
  const { box, credential, command, input } = call;
  const { runtime, share } = box;
  const { now } = turn;

  // Admit: the catalog must hold the caller's session and slot, and their identity must open that.
  const access = await turn.accessOf(credential);
  if (access?.kind !== credential.kind) return 'identity';
  admit(credential, access, now, command);
  const { write, encrypts, manage, isUrgent, needs } = command;
  const changes = Boolean(write ?? encrypts ?? (manage && !isUrgent && needs !== 'reader'));
  if (changes && (access.keychain_due ?? Infinity) <= now) return 'keychain';
  const isBack = credential.unlocked !== undefined;
  if (credential.unlocked?.checksum !== access.checksum) {
    const start = performance.now();
    // A member whose slot is damaged can still leave.
    const opens = await unlock(turn.scope, credential).catch(isUrgent && unless('data_damaged'));
    share.charge(start, UNLOCK_MS);
    if (opens === false) return 'identity';
  }
  const entry = { access, key: credential.unlocked?.key, share, isDue: isDue(access, now) };
  const mustRotate = access.succession_due || (changes && entry.isDue);
  const storage = mustRotate && !turn.lock ? undefined : turn.enter(entry, isBack);
  if (!storage) return undefined;
  const acceptor = (changes && needs !== 'reader' && !command.isDryRun?.(input) && access.unaccepted) || undefined;
  const visit = { storage, now, gaps: access.gaps, acceptor, hasChanged: false };
  // A space that has lost its admin gets a new one by rotating. If it cannot rotate, it can still be read and left.
  if (access.succession_due) await managing(call, visit).rotateIfDue().catch(unless('data_damaged', 'storage_full'));

  const done = await perform(call, visit, turn);

  if (command.keptAs && typeof done === 'object' && done.unrecorded.length === 0)
    runtime.boxes.answers.keep(credential, questionOf(command, input, now), done.result as object, access);
  // The change is stored already, so a failure here must not fail it. The next change tries again.
  if (visit.hasChanged && (acceptor ?? access.gaps)) {
    const settled = runtime.store.transaction(async (catalog, lockRows) => {
      if (acceptor) await acceptSpace(catalog, lockRows, box.id, acceptor);
      if (access.gaps) await clearGaps(catalog, box.id, access.gaps);
    });
    await settled.catch(() => {});
  }
  return done;
}

/** An answer is kept for its day alone, since each day's first read is recorded. */
function questionOf({ keptAs }: Command, input: unknown, now: number): string {
  return `${Math.floor(now / DAY_MS)} ${keptAs?.(input)}`;
}

function contextOf({ box, credential }: Call, { now, gaps }: Visit, role: Role, prefixes?: Prefixes): Context {
  const { kind, actor, rootId: holderId = credential.holderId, token, via } = credential;
  const [earliest, { maxJsonBytes }] = [box.runtime.clock.earliest(), box.runtime.config];
  return { kind, now, actor, holderId, role, prefixes, token, via, gaps, earliest, maxJsonBytes };
}

/** The rest of `serve`. Each step of a command that manages comes here too, with no `turn` to share or to give up. */
async function perform(call: Call, visit: Visit, turn?: Turn, blobs?: JobBlobs): Promise<Done | Detour> {
  const { box, credential, command, input } = call;
  const { storage, acceptor } = visit;

  // The box says which role and prefixes the caller has, unless it is a keychain.
  const db = credential.kind === 'keychain' || command.needs === 'login' ? undefined : await storage.open();
  const { role, prefixes } = checkCommand(db, call);
  const context = contextOf(call, visit, role, prefixes);
  if (turn) visit.prefixes = prefixes;

  // Rotate: nothing new goes under a key that someone who has lost access knows. Even a dry run can spill to the disk.
  if (storage.isDue && (command.write || command.encrypts)) await managing(call, visit).rotateIfDue();
  if (command.write && command !== catchUpRecord && hasEarlyRecord(await storage.open()))
    await managing(call, visit).run(catchUpRecord, undefined).catch(unless('storage_full', 'data_damaged'));

  // Run, record, and commit. `execute` does the first two, and a write resolves only once it is synced.
  if (command.manage) return { result: await command.manage(managing(call, visit), input), unrecorded: [] };
  const stores = command.write !== undefined && !command.isDryRun?.(input);
  const run = (db: Database, claim?: ClaimBytes): Done | Detour =>
    turn && box.share.mustWait
      ? 'turn'
      : box.share.measure(() => execute(viewOf(db, context, claim !== undefined, claim), command, input));
  const order = { module: command.module, name: command.name, input, context };
  const terms = { stores, blobs, wouldPay: acceptor, isUnmetered: call.isLarge && command.isUnmetered?.(input) };
  let done;
  if (call.isLarge) done = await storage.transactInThread(executeOnFile, order, terms);
  else if (command.write) done = await (turn ?? storage).write({ run, wouldPay: acceptor });
  else done = run(await storage.open());
  visit.hasChanged ||= stores && typeof done === 'object';
  return done;
}

function managing(call: Call, visit: Visit): Managing {
  const { credential, proof, box } = call;
  const { storage, now } = visit;
  const managed: Managing = {
    ...{ id: box.id, kind: credential.kind, runtime: box.runtime, now, credential, proof, storage },
    context: contextOf(call, visit, 'admin'),
    query: (work) => storage.lock.query(work),
    transaction: (work) => storage.lock.transaction(work),
    quota: () => storage.quota(visit.acceptor),
    read: (work) => storage.open().then((db) => box.share.measure(() => work(hiding(db, visit.prefixes)))),
    write: (write) => managed.run({ name: call.command.name, needs: 'reader', touches: 'none', write }, undefined),

    async run(command, input, blobs) {
      const step = { ...call, command, input, isLarge: command.isLarge !== undefined };
      const { result, unrecorded } = (await perform(step, visit, undefined, blobs)) as Done;
      await recordReads(managed, credential, unrecorded);
      return result as never;
    },

    async rotate(rotation) {
      // If this fails after access has ended, no later step may write.
      storage.isDue ||= rotation.isUnasked === true;
      const output = await rotate(managed, rotation);
      visit.hasChanged ||= !rotation.isUnasked;
      return output;
    },

    rotateIfDue: () => storage.ifDue(() => managed.rotate({ action: 'rotate.due', isUnasked: true })),
  };
  return managed;
}

const CHECKS = ROLES.map((needs) =>
  command({ name: `check.${needs}`, needs, touches: 'none', read: ({ role }) => role }),
);

/** One caller's way into one box. */
export class Box {
  constructor(
    readonly runtime: Runtime,
    readonly id: string,
    readonly share: Share,
    private readonly credentialOf: CredentialSource,
  ) {}

  run<Result>(command: Command<void, Result>): Promise<Awaited<Result>>;
  run<Input, Result>(command: Command<Input, Result>, input: Input, proof?: Proof): Promise<Awaited<Result>>;
  async run(command: Command, input?: unknown, proof?: Proof): Promise<unknown> {
    const { result, unrecorded } = await this.#dispatch(command, input, proof);
    if (unrecorded.length > 0) await recordReads(this, await this.credentialOf(), unrecorded);
    return result;
  }

  /** For one answer that takes several reads. What they reveal is recorded once `work` has made it, and not if that fails. */
  async inSteps<Answer>(work: (run: Managing['run']) => Promise<Answer>): Promise<Answer> {
    const revealed: Step[] = [];
    const answer = await work(async (command, input) => {
      const { result, unrecorded } = await this.#dispatch(command, input, undefined);
      revealed.push(...unrecorded);
      return result as never;
    });
    if (revealed.length > 0) await recordReads(this, await this.credentialOf(), revealed);
    return answer;
  }

  /** Returns the caller's role. Throws what a command that needs this one would. */
  check(needs: Role): Promise<Role> {
    return this.run(CHECKS[ROLES.indexOf(needs)] as Command<void, Role>);
  }

  async #dispatch(command: Command, input: unknown, proof: Proof | undefined): Promise<Done> {
    const { runtime, share, id: boxId } = this;
    let credential = await this.credentialOf();

    // Memory replaces only the fetching of a value. This very caller got it before, with all of it recorded.
    const kept =
      command.keptAs &&
      (await runtime.boxes.answers.recall(credential, questionOf(command, input, runtime.now()), runtime.store));
    if (kept && !admit(credential, kept.access, runtime.now(), command).succession_due)
      return { result: kept.result, unrecorded: [] };

    const { isUrgent, manage, write, encrypts } = command;
    const brief = manage ? 'alone' : write ? 'write' : encrypts ? 'encrypt' : 'read';
    for (let isLarge = command.isLarge === true; ;) {
      const call = { box: this, credential, command, input, proof, isLarge };
      const mode = isUrgent ? 'urgent' : isLarge ? 'thread' : brief;
      const task = { boxId, share, credential, mode, inputBytes: command.inputBytes?.(input) } as const;
      const outcome = await runtime.boxes.run({ ...task, serve: (turn) => serve(call, turn) });
      if (typeof outcome === 'object') return outcome;
      if (outcome === 'thread') isLarge = true;
      else if (outcome !== 'turn') credential = await this.credentialOf(outcome, credential);
    }
  }
}
