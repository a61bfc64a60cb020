// Looking at a drop and opening it, which needs nothing but its code.
import { z } from 'zod';
import { sha256Hex } from '../../core/crypto/secrets.js';
import type { OpenFile } from '../../engine/open-file.js';
import type { Runtime } from '../../engine/runtime.js';
import type { Share } from '../../engine/share.js';
import { asStranger, type Client, clientShape } from '../../engine/throttle.js';
import { damaged, explained, KeyloftError, parse } from '../../errors.js';
import type { SessionSecret } from '../../formats/token.js';
import { isoTime } from '../../shapes.js';
import { one } from '../../sqlite/statements.js';
import { fileOfSession, type Lock, type Scope } from '../../store/store.js';
import { codeOf, secretInCode } from './code.js';
import { type DropRow, type DropState, dropStateSchema, liveDrops, stateOf, takeView } from './drop-rows.js';

export const dropCodeSchema = z.strictObject({ code: z.string().max(4096).describe('The code, or the whole link') });
const clientCodeSchema = dropCodeSchema.extend(clientShape);
export const openedDropSchema = dropStateSchema.extend({ value: z.unknown() });

export type DropCode = z.input<typeof dropCodeSchema> & Client;
export type OpenedDrop = z.infer<typeof openedDropSchema>;

/** Both throw `not_found` for a code that is unknown, used up or expired. */
export interface DropReceiver {
  /** Uses no view. */
  look(input: DropCode): Promise<DropState>;
  /** The view is counted, durably, before this resolves. */
  open(input: DropCode): Promise<OpenedDrop>;
  /** @internal These two are `look` and `open`, with the drop's note, and the value left as JSON text. */
  lookAtNote(input: DropCode): Promise<DropState & { createdAt: string; note: string | undefined }>;
  /** @internal */
  openStored(input: DropCode): Promise<StoredDrop>;
}

type StoredDrop = DropState & { json: string; note: string | undefined };

function noSuchDrop(): KeyloftError {
  return new KeyloftError('not_found', 'this drop is unknown, used up or expired; ask its sender for a new one');
}

async function findDrop(scope: Scope, secret: SessionSecret, now: number): Promise<DropRow> {
  const row = await scope.query((catalog) =>
    liveDrops(catalog, now).where('drops.id', '=', secret.id).executeTakeFirst(),
  );
  if (row?.code_hash !== sha256Hex(codeOf(secret))) throw noSuchDrop();
  return row;
}

/** The note, and the value if it is wanted. */
async function readDrop(
  runtime: Runtime,
  lock: Lock,
  secret: SessionSecret,
  share: Share,
  wanted: 'value' | 'note',
): Promise<Omit<StoredDrop, keyof DropState>> {
  let file: OpenFile | undefined;
  try {
    const { db } = (file = await runtime.boxes.openFile(
      lock,
      fileOfSession({ id: secret.id, kind: 'drop' }),
      secret.key,
      'session',
    ));
    const find = (key: string): string | undefined =>
      one<{ value: string }>(db, 'SELECT value FROM data WHERE key = ?', key)?.value;
    return share.measure(() => {
      const [json, note] = [wanted === 'value' ? find('value') : '', find('note')];
      if (json === undefined) throw damaged('a drop has lost its value');
      return { json, note: note && (JSON.parse(note) as string) };
    });
  } catch (error) {
    // Its maker may have deleted it just now, which needs no lock.
    await findDrop(lock, secret, runtime.now());
    throw explained(error);
  } finally {
    await file?.close();
  }
}

/** The value is read before the view is taken, so that a failure to read it costs none. */
async function openDrop(runtime: Runtime, lock: Lock, secret: SessionSecret, share: Share): Promise<StoredDrop> {
  const { expires_at } = await findDrop(lock, secret, runtime.now());
  const contents = await readDrop(runtime, lock, secret, share, 'value');
  const views_left = await lock.transaction((catalog, lockRows) =>
    takeView(catalog, lockRows, secret.id, runtime.now()),
  );
  if (views_left === undefined) throw noSuchDrop();
  return { ...stateOf({ expires_at, views_left }), ...contents };
}

export function dropReceiverOf(runtime: Runtime): DropReceiver {
  async function withDrop<Result>(
    input: DropCode,
    work: (row: DropRow, secret: SessionSecret, share: Share) => Result | Promise<Result>,
  ): Promise<Result> {
    const { code, clientAddress } = parse(clientCodeSchema, input);
    return asStranger(runtime, { purpose: 'drop', clientAddress, failure: 'not_found' }, async (share) => {
      const secret = secretInCode(code);
      if (!secret) throw noSuchDrop();
      return work(await findDrop(runtime.store, secret, runtime.now()), secret, share);
    });
  }
  const open = (secret: SessionSecret, share: Share): Promise<StoredDrop> =>
    runtime.store.withLock(secret.id, (lock) => openDrop(runtime, lock, secret, share));
  return {
    look: (input) => withDrop(input, stateOf),
    openStored: (input) => withDrop(input, (_row, secret, share) => open(secret, share)),

    open: (input) =>
      withDrop(input, async (_row, secret, share) => {
        const { json, note, ...state } = await open(secret, share);
        return { ...state, value: share.measure(() => JSON.parse(json) as unknown) };
      }),

    lookAtNote: (input) =>
      withDrop(input, async (row, secret, share) => {
        const { note } = await runtime.store.withLock(secret.id, (lock) =>
          readDrop(runtime, lock, secret, share, 'note'),
        );
        return { ...stateOf(row), createdAt: isoTime(row.created_at ?? 0), note };
      }),
  };
}
