// Where the disk store keeps each thing, and which names are its own.
import { join, resolve } from 'node:path';
import type { Config } from '../../config.js';
import type { FileRef } from '../store.js';

export type DiskSettings = Pick<Config, 'dataDir' | 'userDir' | 'sessionDir'>;

/** A file, or a blob, which has generation 0. */
export interface Entry extends Omit<FileRef, 'kind'> {
  kind: FileRef['kind'] | 'blob';
}

export interface Layout {
  root: string;
  catalog: string;
  /** Copies of ciphertext that a running snapshot needs. */
  scratch: string;
  directories: Record<Entry['kind'], string>;
}

export function layoutOf({ dataDir, userDir, sessionDir }: DiskSettings): Layout {
  const root = resolve(dataDir);
  return {
    root,
    catalog: join(root, 'catalog.db'),
    scratch: join(root, 'keyloft-scratch'),
    directories: {
      keychain: resolve(userDir ?? join(root, 'users')),
      space: join(root, 'spaces'),
      session: resolve(sessionDir ?? join(root, 'sessions')),
      token: join(root, 'tokens'),
      blob: join(root, 'blobs'),
    },
  };
}

export function blobEntry(id: string): Entry {
  return { kind: 'blob', id, generation: 0 };
}

export function pathOf(layout: Layout, { kind, id, generation }: Entry): string {
  const name = kind === 'blob' ? id : generation === 0 ? `${id}.db` : `${id}.${generation}.db`;
  return join(layout.directories[kind], name);
}

/** A database is its file and these companions, which move and go with it. */
export const SUFFIXES = ['', '-wal', '-journal'];

const BOX_NAME = /^([0-9a-f]{32})\.([1-9]\d*)\.db(?:-wal|-journal)?$/;
const SESSION_NAME = /^([0-9a-f]{32})\.db(?:-wal|-journal)?$/;
const NAMES = {
  keychain: BOX_NAME,
  space: BOX_NAME,
  session: SESSION_NAME,
  token: SESSION_NAME,
  blob: /^([0-9a-f]{32})$/,
};

/** The entry that a name in the directory of `kind` belongs to. Undefined for a name that Keyloft would not make. */
export function entryOf(kind: Entry['kind'], name: string): Entry | undefined {
  const [, id, generation = 0] = NAMES[kind].exec(name) ?? [];
  return id ? { kind, id, generation: Number(generation) } : undefined;
}
