// The one door into a box. Every command passes through the same steps:
//
// 1. Admit: the catalog must hold the caller's session and slot, and the box must give them the role.
// 2. Rotate, if the box is due and the command writes or encrypts.
// 3. Run it, on the event loop or in a thread.
// 4. Record what it changed, and what it revealed.
// 5. Commit and sync. Only then is it answered.
import { type BoxQueue, endOfTurn, type Mode } from '../engine/box-queue.js';
import { askAbout, type BoxTask } from '../engine/boxes.js';
import type { JobBlobs } from '../engine/jobs.js';
import { type ClaimBytes, LockedBox } from '../engine/locked-box.js';
import { acceptSpace } from '../engine/payers.js';
import type { Quota } from '../engine/quota.js';
import type { Runtime } from '../engine/runtime.js';
import type { Share } from '../engine/share.js';
import { unless } from '../errors.js';
import type { Database } from '../sqlite/addon.js';
import type { Access, BoxKind } from '../store/catalog.js';
import type { AccessScope, Lock, Scope } from '../store/store.js';
import { admit, checkCommand, isDue, unlock } from './access.js';
import {
  type Command,
  command,
  type Context,
  type Managing,
  type Proof,
  type Rotation,
  type Writing,
} from './command.js';
import type { SecretKey } from './crypto/secrets.js';
import { type Done, execute, executeOnFile, viewOf } from './execute.js';
import { type Credential, type Role, ROLES } from './holders.js';
import { recordReads } from './record.js';
import { rotate } from './rotation.js';

/** The most that these steps count against a tenant. A slow disk or database is not their doing. */
const STEP_MS = { unlock: 4, locked: 2 };

/**
 * What a call needs before it is tried again. It has done nothing yet.
 * - `turn`, `thread`: its tenant has had their share for now, or it has turned out to be large.
 * - `identity`: its slot is gone or does not open, perhaps only because the holder has a new identity.
 * - `keychain`: a member would write to a space while their own keychain is due. Whoever lost access to that keychain
 *   still knows its sharing identity, and with it every key that the space is given.
 */
type Detour = 'turn' | 'thread' | 'identity' | 'keychain';

/** Gives a caller's credential: a fresh one if `stale` has met this detour, or else the refusal. */
export type CredentialSource = (
  detour?: 'identity' | 'keychain',
  stale?: Credential,
) => Credential | Promise<Credential>;

interface Call extends BoxTask {
  runtime: Runtime;
  credential: Credential;
  command: Command;
  input: unknown;
  proof: Proof | undefined;
  outcome?: Done | Detour;
  /** Of one step of a command that manages. */
  step?: { blobs: JobBlobs | undefined };
}

type Admitted = Call & { access: Access; key: SecretKey | undefined; now: number; role: Role };

const CHECKS = ROLES.map((needs) => command({ name: `check.${needs}`, needs, read: ({ role }) => role }));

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
    if (unrecorded.length > 0) await recordReads(this, (await this.credentialOf()).holderId, unrecorded);
    return result;
  }

  /** For one answer that takes several reads. What they reveal is recorded once `work` has made it, and not if that fails. */
  async inSteps<Answer>(work: (run: Managing['run']) => Promise<Answer>): Promise<Answer> {
    const revealed: string[] = [];
    const answer = await work(async (command, input) => {
      const { result, unrecorded } = await this.#dispatch(command, input, undefined);
      revealed.push(...unrecorded);
      return result as never;
    });
    if (revealed.length > 0) await recordReads(this, (await this.credentialOf()).holderId, revealed);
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
    const kept = command.keptAs && runtime.boxes.answers.find(credential, command.keptAs(input));
    if (kept) await endOfTurn();
    const access = kept && (await runtime.store.checkAccess(credential));
    if (kept && access?.checksum === kept.checksum && access.version === kept.version && !access.succession_due) {
      admit(credential, access, runtime.now());
      return { result: kept.result, unrecorded: [] };
    }

    const inputBytes = command.inputBytes?.(input);
    for (let mode = modeOf(command); ;) {
      const call: Call = { runtime, boxId, share, mode, inputBytes, credential, command, input, proof };
      await runtime.boxes.run(call, takeTurn);
      const { outcome = 'turn' } = call;
      if (typeof outcome === 'object') return outcome;
      if (outcome === 'thread') mode = 'thread';
      else if (outcome !== 'turn') credential = await this.credentialOf(outcome, credential);
    }
  }
}

function modeOf({ isUrgent, isLarge, manage, write, encrypts }: Command): Mode {
  if (isUrgent || isLarge === true) return isUrgent ? 'urgent' : 'thread';
  return manage ? 'alone' : write ? 'write' : encrypts ? 'encrypt' : 'read';
}

/** Whether a command may change the box or encrypt with its keys, and is not there to end access. */
function needsFreshKey({ write, encrypts, manage, isUrgent, needs }: Command): boolean {
  return Boolean(write ?? encrypts ?? (manage && !isUrgent && needs !== 'reader'));
}

/** A member accepts a space by changing something in it. What is noted of a read needs only a reader, and does not count. */
function acceptorOf({ access, command, input }: Admitted): string | undefined {
  const isChange = command.needs !== 'reader' && needsFreshKey(command) && !command.isDryRun?.(input);
  return (isChange && access.unaccepted) || undefined;
}

/** Runs calls of one mode that have waited together. Reads of a file that is open need no lock in the store. */
async function takeTurn(queue: BoxQueue, calls: Call[]): Promise<void> {
  const [{ runtime, mode }] = calls as [Call];
  const { file } = queue;
  for (const call of file && (mode === 'read' || mode === 'encrypt')
    ? await admitAll(runtime.store, queue, calls)
    : []) {
    const mustRotate = mode === 'encrypt' ? isDue(call.access, call.now) : call.access.succession_due;
    if (call.key && file?.isAt(call.key, call.access.version) && !mustRotate && hasRole(file.db, call))
      runHere(file.db, call);
  }
  const left = calls.filter(({ outcome, failure }) => !outcome && !failure);
  if (left.length > 0) await runtime.store.withLock(queue.id, (lock) => runLocked(queue, lock, left));
}

async function runLocked(queue: BoxQueue, lock: Lock, waiting: Call[]): Promise<void> {
  const calls = await admitAll(lock, queue, waiting);
  const [first] = calls;
  if (!first) return;
  const { runtime, share, access, key, now, mode } = first;
  const box = new Managed(
    new LockedBox(runtime, queue, lock, { access, key, share, now, hasThread: mode === 'thread' }),
    first,
  );
  const start = performance.now();
  try {
    // A space that has lost its admin gets a new one by rotating. If it cannot rotate, it can still be read and left.
    if (access.succession_due) await box.rotateIfDue().catch(unless('data_damaged', 'storage_full'));
    await perform(box, calls);
  } finally {
    share.charge(start, STEP_MS.locked);
    await box.storage.release();
  }
  // The change is stored already, so a failure here must not fail it. Their next change accepts the space.
  const changed = box.hasChanged ? calls.filter(({ outcome }) => typeof outcome === 'object') : [];
  for (const id of new Set(changed.flatMap((call) => acceptorOf(call) ?? [])))
    await runtime.store.transaction((catalog, lockRows) => acceptSpace(catalog, lockRows, box.id, id)).catch(() => {});
}

/** Step 1, as far as the catalog decides it. Returns the calls that may go on. */
async function admitAll(scope: AccessScope, queue: BoxQueue, calls: Call[]): Promise<Admitted[]> {
  const [{ runtime, mode }] = calls as [Call];
  const now = runtime.now();
  const answers = askAbout(scope, calls, mode === 'write');
  const admitted: Admitted[] = [];
  for (const call of calls) {
    const { credential, command, share } = call;
    try {
      const access = await answers.get(credential);
      if (access?.kind !== credential.kind) call.outcome = 'identity';
      else if ((admit(credential, access, now).keychain_due ?? Infinity) <= now && needsFreshKey(command))
        call.outcome = 'keychain';
      else {
        queue.isRevisited ||= credential.unlocked !== undefined;
        if (credential.unlocked?.checksum !== access.checksum) {
          const start = performance.now();
          // A member whose slot is damaged can still leave.
          const opens = await unlock(scope, credential).catch(command.isUrgent && unless('data_damaged'));
          share.charge(start, STEP_MS.unlock);
          if (opens === false) call.outcome = 'identity';
        }
        if (!call.outcome)
          admitted.push(Object.assign(call, { access, now, key: credential.unlocked?.key, role: 'reader' as Role }));
      }
    } catch (error) {
      call.failure = { error };
    }
  }
  return admitted;
}

/** The rest of step 1. It needs the box unless that is a keychain, or the command needs only a login. */
function hasRole(db: Database | undefined, call: Admitted): boolean {
  try {
    call.role = checkCommand(db, call.credential, call.command, call.proof);
  } catch (error) {
    call.failure = { error };
  }
  return !call.failure;
}

/** Steps 2 to 5, under the lock. */
async function perform(box: Managed, admitted: Admitted[]): Promise<void> {
  const { storage } = box;
  const needsBox = box.kind !== 'keychain' && admitted.some(({ command }) => command.needs !== 'login');
  const roles = needsBox ? await storage.open() : undefined;
  const calls = admitted.filter((call) => hasRole(roles, call));
  const [first] = calls;
  if (!first) return;
  const { command, input, mode, step } = first;

  if (command.write || command.encrypts) await box.rotateIfDue();

  if (command.manage) first.outcome = { result: await command.manage(box, input), unrecorded: [] };
  else if (mode === 'thread') first.outcome = await runInThread(box, first);
  else if (command.write) {
    const acceptors = (step ? [box.call] : calls).flatMap((call) => acceptorOf(call) ?? []);
    await storage.commit(
      (db, claimFor) => calls.forEach((call) => runHere(db, call, claimFor(acceptorOf(step ? box.call : call)))),
      acceptors,
      !step,
    );
  } else {
    const db = await storage.open();
    for (const call of calls) runHere(db, call);
  }
  box.hasChanged ||= calls.some(
    ({ command, input, failure }) => command.write && !failure && !command.isDryRun?.(input),
  );
}

function contextOf({ credential: { kind, actor, holderId }, now, role }: Admitted): Context {
  return { kind, now, actor, holderId, role };
}

function runHere(db: Database, call: Admitted, claim?: ClaimBytes): void {
  const { runtime, share, credential, command, input, access, step } = call;
  if (!step && share.mustWait) return void (call.outcome = 'turn');
  const start = performance.now();
  try {
    const box = viewOf(db, contextOf(call), claim);
    if (typeof command.isLarge === 'function' && command.isLarge(box, input)) return void (call.outcome = 'thread');
    const { result, unrecorded } = (call.outcome = execute(box, command, input));
    if (!command.keptAs || step || unrecorded.length > 0) return;
    const answer = { result: result as object, checksum: access.checksum, version: access.version };
    runtime.boxes.answers.keep(credential, command.keptAs(input), answer);
  } catch (error) {
    // On a full disk SQLite may roll back a whole shared transaction, and the writes after this would then commit alone.
    if (command.write && !db.inTransaction) throw error;
    call.failure = { error };
  } finally {
    share.charge(start);
  }
}

async function runInThread({ storage, quota: quotaOf }: Managed, call: Admitted): Promise<Done> {
  const { runtime, command, input, step } = call;
  const order = { module: command.module, name: command.name, input, context: contextOf(call) };
  const quota = await quotaOf();
  if (!command.write || command.isDryRun?.(input))
    return storage.inThread(executeOnFile, { ...order, room: undefined }, step?.blobs);
  const isUnmetered = command.isUnmetered?.(input);
  if (!isUnmetered) runtime.store.checkRoom();
  const done = await storage.inThread(executeOnFile, { ...order, room: isUnmetered ? Infinity : quota.room });
  await storage.noteCommit(quota);
  return done;
}

class Managed implements Managing {
  readonly id: string;
  readonly kind: BoxKind;
  readonly now: number;
  readonly runtime: Runtime;
  readonly credential: Credential;
  readonly proof: Proof | undefined;
  hasChanged = false;
  #isDue: boolean;

  constructor(
    readonly storage: LockedBox,
    readonly call: Admitted,
  ) {
    ({ boxId: this.id, now: this.now, runtime: this.runtime, credential: this.credential, proof: this.proof } = call);
    this.kind = call.access.kind;
    this.#isDue = isDue(call.access, call.now);
  }

  get actor(): string {
    return this.credential.actor;
  }

  query: Scope['query'] = (work) => this.storage.lock.query(work);
  transaction: Scope['transaction'] = (work) => this.storage.lock.transaction(work);
  quota = (): Promise<Quota> => this.storage.quota(acceptorOf(this.call));

  async read<Result>(work: (db: Database) => Result): Promise<Result> {
    const db = await this.storage.open();
    return this.call.share.measure(() => work(db));
  }

  write<Result>(write: (box: Writing) => Result): Promise<Result> {
    return this.run({ name: this.call.command.name, needs: 'reader', write }, undefined);
  }

  async run<Input, Result>(command: Command<Input, Result>, input: Input, blobs?: JobBlobs): Promise<Awaited<Result>> {
    const step: Admitted = {
      ...this.call,
      command,
      input,
      mode: command.isLarge ? 'thread' : 'alone',
      step: { blobs },
    };
    await perform(this, [step]);
    if (step.failure) throw step.failure.error;
    const { result, unrecorded } = step.outcome as Done;
    if (unrecorded.length > 0) await recordReads(this, this.credential.holderId, unrecorded);
    return result as Awaited<Result>;
  }

  async rotate<Output>(rotation: Rotation<Output>): Promise<Output> {
    // If this fails after access has ended, no later step may write.
    this.#isDue ||= rotation.isUnasked === true;
    const output = await rotate(this, rotation, contextOf(this.call));
    this.#isDue = false;
    this.hasChanged ||= !rotation.isUnasked;
    return output;
  }

  async rotateIfDue(): Promise<void> {
    if (this.#isDue) await this.rotate({ action: 'rotate.due', isUnasked: true });
  }
}
