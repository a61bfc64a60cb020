// SSH's wire format (RFC 4251), and in it public keys, signatures and OpenSSH's certificates.
import { createPublicKey, type KeyObject, randomBytes } from 'node:crypto';

export function uint32(number: number): Buffer {
  return Buffer.from(number.toString(16).padStart(8, '0'), 'hex');
}

function uint64(number: number | bigint): Buffer {
  return Buffer.from(number.toString(16).padStart(16, '0'), 'hex');
}

/** SSH strings: each part, preceded by its length. */
export function strings(...parts: (string | Uint8Array)[]): Buffer {
  return Buffer.concat(parts.flatMap((part) => [uint32(Buffer.byteLength(part)), Buffer.from(part)]));
}

/** SSH's positive integer: no leading zeros, except one where the first byte's high bit would mean a negative. */
function mpint(bytes: Buffer): Buffer {
  const padded = Buffer.concat([Buffer.of(0), bytes]);
  const first = padded.findIndex((byte) => byte > 0);
  return first < 0 ? Buffer.alloc(0) : padded.subarray((padded[first] as number) >= 0x80 ? first - 1 : first);
}

/** Throws a RangeError past its end. */
export class SshReader {
  #at = 0;

  constructor(private readonly source: Buffer) {}

  get rest(): Buffer {
    return this.source.subarray(this.#at);
  }

  number(): number {
    return this.source.readUInt32BE((this.#at += 4) - 4);
  }

  bytes(): Buffer {
    const length = this.number();
    if (length > this.rest.length) throw new RangeError('a field is cut short');
    return this.source.subarray(this.#at, (this.#at += length));
  }

  text(): string {
    return this.bytes().toString();
  }
}

/** The public half of an Ed25519, P-256 or RSA key, in SSH's wire format. */
export function publicBlobOf(key: KeyObject): Buffer {
  const { kty, ...jwk } = (key.type === 'private' ? createPublicKey(key) : key).export({ format: 'jwk' });
  const part = (name: string): Buffer => Buffer.from(`${jwk[name]}`, 'base64url');
  if (kty === 'OKP') return strings('ssh-ed25519', part('x'));
  if (kty === 'RSA') return strings('ssh-rsa', mpint(part('e')), mpint(part('n')));
  return strings('ecdsa-sha2-nistp256', 'nistp256', Buffer.concat([Buffer.of(4), part('x'), part('y')]));
}

export const sshTypeOf = (blob: Buffer): string => new SshReader(blob).text();

/** As in `authorized_keys`. A comment's line break would start another key there. */
export function sshLineOf(blob: Buffer, comment: string): string {
  return `${sshTypeOf(blob)} ${blob.toString('base64')} ${comment.replace(/[\p{Cc}\u2028\u2029]/gu, ' ')}\n`;
}

/** How many fields follow the name, for each type that can be certified. */
const FIELDS: Record<string, number> = {
  ...{ 'ssh-ed25519': 1, 'ssh-rsa': 2, 'ecdsa-sha2-nistp256': 2, 'ecdsa-sha2-nistp384': 2, 'ecdsa-sha2-nistp521': 2 },
  ...{ 'sk-ssh-ed25519@openssh.com': 2, 'sk-ecdsa-sha2-nistp256@openssh.com': 3 },
};

/**
 * The key in a line of a `.pub` file. Bytes past its fields are refused, since in a certificate they would be read as
 * its terms.
 */
export function publicBlobIn(line: string): Buffer | undefined {
  const [, type = '', base64 = ''] = /^(\S+)[ \t]+([\w+/]+=*)(?:[ \t].*)?$/.exec(line.trim()) ?? [];
  const blob = Buffer.from(base64, 'base64');
  try {
    const reader = new SshReader(blob);
    if (!Object.hasOwn(FIELDS, type) || reader.text() !== type) return undefined;
    for (let count = 0; count < (FIELDS[type] as number); count++) reader.bytes();
    return reader.rest.length === 0 ? blob : undefined;
  } catch {
    return undefined;
  }
}

/** `signature` is as `node:crypto` makes it, and for ECDSA its two numbers side by side. */
export function sshSignatureOf(type: string, hash: 'sha256' | 'sha512', signature: Buffer): Buffer {
  if (type === 'ssh-rsa') return strings(`rsa-sha2-${hash.slice(3)}`, signature);
  if (type === 'ssh-ed25519') return strings(type, signature);
  return strings(type, strings(mpint(signature.subarray(0, 32)), mpint(signature.subarray(32))));
}

export interface CertificateTerms {
  subject: Buffer;
  serial: bigint;
  keyId: string;
  /** Never empty: OpenSSH would take that for every user. */
  principals: string[];
  /** In seconds. */
  from: number;
  until: number;
}

const USER_CERTIFICATE = 1;
/** What `ssh-keygen` permits by default, in the order that the format demands. */
const PERMITS = ['X11-forwarding', 'agent-forwarding', 'port-forwarding', 'pty', 'user-rc'];

/** `sign` gives an SSH signature by the authority. */
export function certificateOf(terms: CertificateTerms, authority: Buffer, sign: (body: Buffer) => Buffer): Buffer {
  const subject = new SshReader(terms.subject);
  const body = Buffer.concat([
    strings(`${subject.text().replace('@openssh.com', '')}-cert-v01@openssh.com`, randomBytes(32)),
    subject.rest,
    ...[uint64(terms.serial), uint32(USER_CERTIFICATE), strings(terms.keyId, strings(...terms.principals))],
    ...[uint64(terms.from), uint64(terms.until)],
    strings('', strings(...PERMITS.flatMap((name) => [`permit-${name}`, ''])), '', authority),
  ]);
  return Buffer.concat([body, strings(sign(body))]);
}
