// A backup that goes to its caller and is not stored, so that it works whatever the quota says, and on a full disk.
import { command, type Managing, type Proof } from '../../core/command.js';
import type { Recipient } from '../../core/crypto/age.js';
import { randomId } from '../../core/crypto/secrets.js';
import type { Box } from '../../core/dispatch.js';
import { blocksOf } from '../../engine/bytes.js';
import { busy, damaged, unless } from '../../errors.js';
import type { BackupType } from '../../store/catalog.js';
import { noteExport } from '../trail/audit.js';
import { type BackupOrder, makeBackup } from './backup-job.js';

/** Sending directly keeps the box's lock, so it lasts this long at most, and gives way to whoever must end access. */
const MAX_DIRECT_MS = 30 * 60_000;
const WATCH_MS = 1000;

export interface BackupStream {
  fileName: string;
  /** Undefined if the backup is being made as it is read. */
  size: number | undefined;
  /** The age file. It can be read once. */
  read(): AsyncGenerator<Buffer>;
  close(): Promise<void>;
}

/** A request for a backup, once it has been checked. */
export interface BackupTerms {
  box: Box;
  type: BackupType;
  device: string | undefined;
  proof?: Proof;
}

type Made = Omit<BackupStream, 'fileName'>;

/** The backup waits on the server's disk, so that a slow client holds no lock. */
async function throughDisk(box: Managing, order: BackupOrder): Promise<Made> {
  await makeBackup(box, order);
  const blob = await box.storage.blobs.open(order.id);
  if (!blob) throw damaged('a backup was lost as it was made');
  return { size: blob.size, read: () => blocksOf(blob), close: () => blob.close() };
}

/**
 * For a full disk: streams the backup as it is made. The box's lock is held until the stream has been read or closed.
 */
function directly(box: Managing, order: BackupOrder, passOn: (made: Made) => void): Promise<unknown> {
  const write = (_id: string, bytes: AsyncIterable<Uint8Array>): Promise<number> =>
    new Promise((finish, fail) => {
      const deadline = performance.now() + MAX_DIRECT_MS;
      let failure: unknown;
      const stop = (error: unknown): void => {
        clearInterval(watch);
        fail((failure ??= error));
      };
      const watch = setInterval(() => {
        if (box.storage.hasUrgentWaiting || performance.now() > deadline) stop(busy('the backup had to give way'));
      }, WATCH_MS);
      async function* read(): AsyncGenerator<Buffer> {
        try {
          for await (const piece of bytes) {
            if (failure) throw failure;
            yield Buffer.from(piece.buffer, piece.byteOffset, piece.length);
          }
          finish(0);
          await made;
        } catch (error) {
          stop(error);
          throw failure;
        }
      }
      const close = async (): Promise<void> => {
        stop(busy('the client left'));
        await made.catch(() => {});
      };
      passOn({ size: undefined, read, close });
    });
  const made = makeBackup(box, order, { open: box.storage.blobs.open, write });
  return made;
}

async function send(box: Managing, { order, passOn }: { order: BackupOrder; passOn(made: Made): void }): Promise<void> {
  if (order.type === 'space') await noteExport(box, 'backup.download');
  const made = await throughDisk(box, order).catch(unless('storage_full'));
  if (made) passOn(made);
  else await directly(box, order, passOn);
}

const STREAM = { needs: 'admin', isLarge: true, manage: send } as const;
const streamKeychain = command({ name: 'backup.stream', ...STREAM });
const streamSpace = command({ name: 'backup.stream-space', proof: 'password', ...STREAM });

export function streamBackup({ box, type, proof }: BackupTerms, recipient: Recipient, now: number): Promise<Made> {
  const order = { id: randomId(), type, recipient, now, room: Infinity, temporary: true };
  return new Promise((passOn, reject) => {
    box.run(type === 'space' ? streamSpace : streamKeychain, { order, passOn }, proof).catch(reject);
  });
}
