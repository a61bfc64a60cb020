// What a store promises. It keeps ciphertext and the catalog, and is never given a key.
import type { Database } from '../sqlite/addon.js';
import type { Access, BoxRow, Catalog, Claim, SessionRow, Tables } from './catalog.js';

/** Names a SQLCipher file. A session's file has generation 0. */
export interface FileRef {
  kind: 'keychain' | 'space' | 'session' | 'token';
  id: string;
  generation: number;
}

export function fileOfBox({ id, kind, generation }: Pick<BoxRow, 'id' | 'kind' | 'generation'>): FileRef {
  return { kind: kind === 'keychain' ? 'keychain' : 'space', id, generation };
}

export function fileOfSession({ id, kind }: Pick<SessionRow, 'id' | 'kind'>): FileRef {
  // The files of logins, guests and apps' sessions may be on volatile storage. All others must outlast a reboot, as tokens do.
  return { kind: ['login', 'guest', 'app'].includes(kind) ? 'session' : 'token', id, generation: 0 };
}

/** Locks rows until the transaction ends. Lock accounts before boxes, and both before changing anything. */
export type RowLock = (table: 'accounts' | 'boxes', ids: readonly string[]) => Promise<void>;

/**
 * A way to the catalog: the store itself, or a lock. While you have a lock, use only that. A failure whose cause the store
 * knows is a KeyloftError: `storage_full`, `store_unavailable`, `busy` or `data_damaged`.
 */
export interface Scope {
  /** Runs reads. `work` awaits nothing but the catalog. */
  query<Result>(work: (catalog: Catalog) => Promise<Result>): Promise<Result>;
  /**
   * Runs `work` whole or not at all. It awaits nothing but the catalog, and at most a little sealing. Deleting the row
   * of a box, session or blob, or advancing a box's generation, ends that file. The store then deletes it, also after a
   * crash. If this rejects with anything but a refusal, the commit is in doubt: it may have happened.
   */
  transaction<Result>(work: (catalog: Catalog, lockRows: RowLock) => Promise<Result>): Promise<Result>;
}

export interface AccessScope extends Scope {
  /**
   * Answers `accessQuery` in one round trip. Undefined if the slot does not exist. `withUsage` adds the answer to
   * `usageQuery`, if that takes no more waiting.
   */
  checkAccess(claim: Claim, withUsage?: boolean): Promise<Access | undefined>;
}

/** A SQLCipher file on this machine. Only its borrower touches it until `release`. */
export interface LocalCopy {
  readonly path: string;
  /** Whether the copy holds exactly the state that an access check names. Never again, once storing a change has failed. */
  isAt(version: number): boolean;
  /** If this is a copy of what is stored elsewhere, has the next checkout fetch all of it again. */
  distrust(): void;
  /** Takes charge of a connection that has just been opened on the copy, and empties any log that a crash has left. */
  adopt(db: Database): Promise<void>;
  /** Closes the adopted connection, if there is one, and gives the copy back. The next checkout waits for this. Never throws. */
  release(): Promise<void>;
}

/** The sole right, among all nodes, to change one box or session. */
export interface Lock extends AccessScope {
  /** Lends the file, up to date. If the file is missing, so is the copy's path. */
  checkout(file: FileRef): Promise<LocalCopy>;
  /**
   * Stores the closed file that `build` makes at `path`. It can be checked out once a transaction of this lock has made
   * the catalog name it, and is dropped if none does.
   */
  create<Result>(file: FileRef, build: (path: string) => Result | Promise<Result>): Promise<Result>;
  /**
   * Stores what `transact` commits: one SQLite transaction on the connection that the copy has adopted. Nothing may be
   * read from that connection until this resolves. After a commit that `isLast`, the lock may have ended.
   */
  commit<Result>(copy: LocalCopy, transact: () => Result, isLast?: boolean): Promise<Result>;
  /** Stores what `change` does to a copy that is closed before and after. */
  rewrite<Result>(copy: LocalCopy, change: () => Promise<Result>): Promise<Result>;
  /** Keeps the bytes of a damaged file, if it has any, where no sweep takes them. */
  keepAside(file: FileRef): Promise<void>;
}

export interface BlobDraft {
  readonly size: number;
  /** Ends the draft: the blob stays only if the catalog names it by now. Never throws. */
  release(): Promise<void>;
}

/** An open blob. It stays readable if it is deleted meanwhile. */
export interface BlobReader {
  readonly size: number;
  /** Returns fewer bytes only at the blob's end, in a buffer that is the caller's to overwrite. */
  read(position: number, length: number): Promise<Buffer>;
  close(): Promise<void>;
}

/**
 * A file or blob that the catalog does not name, and that no commit has ended. A crash can leave one, but so can a
 * catalog that is damaged or older than the data, so only the operator may delete it.
 */
export interface Stray {
  /** As a path in the data directory would have it. */
  name: string;
  size: number;
  /** Deletes it, unless it may be the only file of a box that exists. Says whether it did. */
  purge(): Promise<boolean>;
}

export type Row = Record<string, string | number | null>;

/** Good only until the next part is asked for. */
type PartBytes = { size: number; bytes: Iterable<Uint8Array> | AsyncIterable<Uint8Array> };

/** Files come first, each right before its write-ahead log if it has one; then blobs; then rows, table by table. */
export type SnapshotPart =
  | ({ type: 'file'; file: FileRef; suffix: '' | '-wal' } & PartBytes)
  | ({ type: 'blob'; id: string } & PartBytes)
  | { type: 'rows'; table: keyof Tables; rows: Row[] };

/** Runs `work` while this process has the box closed. */
export type WhileClosed = <Result>(id: string, work: () => Promise<Result>) => Promise<Result>;

export interface Store extends AccessScope {
  /** The random salt of this store's hashes. */
  readonly salt: Buffer;
  /** Whether opening the store made it. */
  readonly isNew: boolean;

  /**
   * Runs `work` under the lock of one box or session. Locks do not nest. What `work` stored is durable once the
   * returned promise resolves. If it rejects, some first steps of `work` may have been stored, each of them whole.
   */
  withLock<Result>(id: string, work: (lock: Lock) => Promise<Result>): Promise<Result>;

  /**
   * Exists only in a store that other processes change too. For each of these boxes that exists, it gives an opaque
   * text that changes whenever the box does.
   */
  statesOf?(boxIds: string[]): Promise<{ id: string; state: string }[]>;

  /** Throws `storage_full` while the room that is left must be kept for ending access, logging in and deleting. */
  checkRoom(): void;

  /**
   * Stores a blob durably, as a draft. Leaves nothing if `bytes` throws. A `temporary` one is never to be named by the
   * catalog, so it is not synced, and does not outlast a crash.
   */
  writeBlob(id: string, bytes: AsyncIterable<Uint8Array>, options?: { temporary: boolean }): Promise<BlobDraft>;
  /** Undefined if there is no such blob. */
  openBlob(id: string): Promise<BlobReader | undefined>;

  /**
   * One state of the catalog, with the files that it names and every blob that those may name. There is always at
   * least one part. Throws `busy` while another snapshot is being taken.
   */
  snapshot(whileClosed: WhileClosed): AsyncGenerator<SnapshotPart>;
  /** Fills an empty store that nobody serves. The rows and `finish` commit together, once `parts` has ended. */
  load(parts: AsyncIterable<SnapshotPart>, finish: (catalog: Catalog) => Promise<void>): Promise<void>;

  /** Deletes up to `limit` of the files and blobs that commits have ended. True if there are no more. */
  sweep(limit: number): Promise<boolean>;
  /** Goes through all that is stored, clearing away unfinished drafts, and gives what nothing accounts for. */
  strays(): AsyncGenerator<Stray>;
  close(): Promise<void>;
}
