// `keyloft run --fallback`: starting during an outage. The last delivery is kept as an age file, whose key is derived
// from the token, the server and the layers. So it is of no use without the token, or to a command that asks for
// something else.
import { hkdfSync } from 'node:crypto';
import { closeSync, existsSync, fsyncSync, openSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { type AgeIdentity, identityOfBytes, recipientOf, seal, unseal } from '../core/crypto/age.js';
import { randomId, sha256Hex } from '../core/crypto/secrets.js';
import { systemCodeOf } from '../errors.js';
import type { Cli } from './action.js';
import type { Delivery, DeliveryOptions } from './delivery.js';
import { hasLostAccess } from './failures.js';
import { layersOf } from './layers.js';
import { spanText } from './times.js';

/** Comes before the age file, so that no other age file is taken for a fallback and overwritten. */
const HEADER = Buffer.from('keyloft fallback v1\n');

interface Saved extends Delivery {
  savedAt: number;
}

export class Fallback {
  readonly #identity: AgeIdentity;

  constructor(
    private readonly cli: Cli,
    private readonly path: string,
    private readonly maxAgeSeconds: number,
    options: DeliveryOptions,
  ) {
    const { tokens, target } = cli.connection;
    const asked = JSON.stringify([target, layersOf(options), options.only, options.allow, options.file]);
    this.#identity = identityOfBytes(
      new Uint8Array(hkdfSync('sha256', tokens.join(), 'keyloft fallback v1', sha256Hex(asked), 32)),
    );
  }

  /** A failure is only a warning, and does not keep the program from starting. */
  async save(delivery: Delivery): Promise<void> {
    const { path } = this;
    const draft = `${path}.${randomId()}`;
    try {
      const earlier = this.#bytes();
      if (earlier?.length && !earlier.subarray(0, HEADER.length).equals(HEADER))
        return this.cli.say(`keyloft: ${path} is some other file, so no fallback was saved; choose another path`);
      const sealed = await seal(
        JSON.stringify({ ...delivery, savedAt: Date.now() } satisfies Saved),
        await recipientOf(this.#identity),
      );
      const file = openSync(draft, 'wx', 0o600);
      try {
        writeFileSync(file, Buffer.concat([HEADER, Buffer.from(sealed, 'base64')]));
        fsyncSync(file);
      } finally {
        closeSync(file);
      }
      renameSync(draft, path);
    } catch (error) {
      if (existsSync(draft)) rmSync(draft);
      this.cli.say(
        `keyloft: cannot save the fallback ${path} (${systemCodeOf(error)}); check that its directory exists, and is yours`,
      );
    }
  }

  /** Returns the saved delivery, and prints its age. If it cannot be used, prints why and returns undefined. */
  async read(): Promise<Delivery | undefined> {
    const { path, cli } = this;
    const saved = await this.#open();
    if (!saved) return void cli.say(`keyloft: ${path} holds no fallback for this token, server and these layers`);
    const seconds = (Date.now() - saved.savedAt) / 1000;
    const age = `${spanText(seconds)} old (${new Date(saved.savedAt).toISOString()})`;
    // A file saved while the clock was far ahead would otherwise stay usable for too long.
    if (Math.abs(seconds) > this.maxAgeSeconds)
      return void cli.say(`keyloft: the fallback ${path} is ${age}, which is past --fallback-max-age`);
    cli.say(`keyloft: the server is away, so this starts from the fallback ${path}, which is ${age}`);
    return saved;
  }

  /** Call it on any failure. Deletes the file if Keyloft itself has refused the token, or a space was not found. */
  async dropIfRefused(error: unknown): Promise<void> {
    if (!hasLostAccess(error) || !(await this.#open())) return;
    try {
      rmSync(this.path);
      this.cli.say(`keyloft: access was refused, so the fallback ${this.path} has been deleted`);
    } catch (failure) {
      this.cli.say(
        `keyloft: access was refused, but the fallback ${this.path} cannot be deleted (${systemCodeOf(failure)}); delete it`,
      );
    }
  }

  #bytes(): Buffer | undefined {
    return existsSync(this.path) ? readFileSync(this.path) : undefined;
  }

  async #open(): Promise<Saved | undefined> {
    try {
      return JSON.parse(String(await unseal(this.#bytes()?.toString('base64', HEADER.length) ?? '', this.#identity)));
    } catch {
      return undefined;
    }
  }
}
