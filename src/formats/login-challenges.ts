// Anyone may ask for a passkey's challenge, so one costs no storage. It is its expiry and some random bytes, under a
// MAC that every node can check. A reader of the disk can forge that MAC, and gains only what asking the server would
// give them.
import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { CLOCK_SLACK_MS } from '../clock.js';
import { CHALLENGE_MS, refusedPasskey } from './webauthn.js';

const TIME_BYTES = 6;
const BODY_BYTES = TIME_BYTES + 16;

function signed(salt: Buffer, body: Buffer): Buffer {
  return Buffer.concat([body, createHmac('sha256', salt).update('passkey challenge\n').update(body).digest()]);
}

export function newChallenge(salt: Buffer, now: number): string {
  const body = randomBytes(BODY_BYTES);
  body.writeUIntBE(Math.floor(now) + CHALLENGE_MS, 0, TIME_BYTES);
  return signed(salt, body).toString('base64url');
}

/** Throws `invalid_credentials`. */
export function readChallenge(salt: Buffer, now: number, text: string): { id: string; expires_at: number } {
  const bytes = Buffer.from(text, 'base64url');
  const expected = signed(salt, bytes.subarray(0, BODY_BYTES));
  const isOurs = bytes.length === expected.length && timingSafeEqual(bytes, expected);
  const expires_at = isOurs ? bytes.readUIntBE(0, TIME_BYTES) : 0;
  const left = expires_at - now;
  if (left <= 0 || left > CHALLENGE_MS + CLOCK_SLACK_MS)
    throw refusedPasskey('its challenge is unknown or has expired');
  return { id: bytes.toString('hex', TIME_BYTES, BODY_BYTES), expires_at };
}
