// Needs Linux and a C compiler.
import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { createEncrypted, openEncrypted } from '../../../src/core/crypto/sqlcipher.js';
import { temporaryDirectory } from '../../support/places.js';
import { CUTS, Disk, readImage, writeImage } from './disk.js';
import { buildRecorder, recorderOf } from './recorder.js';

test('a commit that changes no row, and does not lengthen the log, survives a power cut', () => {
  const directory = temporaryDirectory();
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const variables = buildRecorder(directory);
  const recorder = recorderOf(variables);
  const [path, key] = [join(recorder.root, 'box.db'), Buffer.alloc(32, 1)];
  createEncrypted(path, key, (db) => db.exec('CREATE TABLE first (value)'));
  const before = readImage(recorder.root);

  const writer = fileURLToPath(new URL('log-writer.js', import.meta.url));
  const env = { ...process.env, ...variables };
  expect(spawnSync(process.execPath, ['--import', 'tsx', writer], { env, stdio: 'inherit' }).signal).toBe('SIGKILL');
  writeImage(recorder.root, new Disk(before, recorder.entries()).cutAt(Infinity, CUTS['all is lost']));

  const db = openEncrypted(path, key);
  onTestFinished(() => void db.close());
  expect(db.prepare('SELECT name FROM sqlite_schema').pluck().all()).toEqual(['first', 'second']);
});
