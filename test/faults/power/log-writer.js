// Runs under the recorder. It makes a commit that changes no row and does not lengthen the log, and then stops dead.
import { join } from 'node:path';
import { connectEncrypted } from '../../../src/core/crypto/sqlcipher.js';
import { WriteAheadLog } from '../../../src/store/disk/write-ahead-log.js';

const path = join(process.env.DISK_ROOT, 'box.db');
const db = connectEncrypted(path, Buffer.alloc(32, 1), 64);
const log = new WriteAheadLog(db, path);
// What is undone here has already spilled into the log, so later commits are written over it.
await log.commit(() => db.exec('BEGIN; INSERT INTO first VALUES (zeroblob(500000)); ROLLBACK'));
await log.commit(() => db.exec('CREATE TABLE second (value)'));
process.kill(process.pid, 'SIGKILL');
