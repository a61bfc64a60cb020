// The browser's half of passkeys: between the server's JSON and `navigator.credentials`, which speaks in bytes.
import type { Input, Output, Routes } from './operations.js';
import { ClientError } from './refusal.js';

type RequestOptions = Output<'post', '/v1/sessions/passkey/options'>;
type Assertion = Input<'post', '/v1/sessions/passkey'>['body']['assertion'];

type Answer = { assertion: Assertion; prf: string };
interface Enrolling {
  signal?: AbortSignal;
  /**
   * Safari lets a new passkey be used only after another click. If the browser refuses that first use, this is awaited,
   * so that the page can ask for a click, and the browser is asked once more.
   */
  askAgain?: () => Promise<void>;
}
type Naming = Enrolling & { label: string };

/** These need a browser, on a page of the server's public URL. */
export interface PasskeyCalls {
  /**
   * Adds a passkey to the account of this client's login. The browser asks its user twice: to make it, and to use it.
   */
  addPasskey(input: Input<'post', '/v1/passkeys/options'>['body'] & Naming): Promise<Output<'post', '/v1/passkeys'>>;
  /** Makes an account that has only a passkey. The browser asks twice here too. */
  signUpWithPasskey(
    input: { username: string; invitation?: string; idleSeconds?: number } & Partial<Naming>,
  ): Promise<Output<'post', '/v1/accounts/passkey'>>;
  /** Gives what one request can send in place of `password`. */
  proveWithPasskey(input?: { signal?: AbortSignal }): Promise<Answer>;
  /**
   * Logs in with whichever passkey the user picks. `label` names the session, and `idleSeconds` shortens its idle time.
   */
  loginWithPasskey(input?: {
    label?: string;
    idleSeconds?: number;
    signal?: AbortSignal;
  }): Promise<Output<'post', '/v1/sessions/passkey'>>;
}

function bytesOf(base64url: string): Uint8Array<ArrayBuffer> {
  return Uint8Array.from(atob(base64url.replaceAll('-', '+').replaceAll('_', '/')), (char) => char.charCodeAt(0));
}

/** Password managers that stand in for the browser's authenticator give views or plain arrays in place of a buffer. */
function textOf(source: BufferSource): string {
  const bytes = ArrayBuffer.isView(source)
    ? new Uint8Array(source.buffer, source.byteOffset, source.byteLength)
    : new Uint8Array(source);
  return btoa(String.fromCharCode(...bytes)).replace(/[+/=]/g, (char) => ({ '+': '-', '/': '_' })[char] ?? '');
}

function decoded({ challenge, extensions }: Pick<RequestOptions, 'challenge' | 'extensions'>): {
  challenge: BufferSource;
  extensions: AuthenticationExtensionsClientInputs;
} {
  return {
    challenge: bytesOf(challenge),
    extensions: { prf: { eval: { first: bytesOf(extensions.prf.eval.first) } } },
  };
}

const descriptorOf = (id: string): PublicKeyCredentialDescriptor => ({ type: 'public-key', id: bytesOf(id) });

function requireWebAuthn(): void {
  if (typeof PublicKeyCredential === 'function') return;
  throw new ClientError('passkey_unsupported', 'there are no passkeys here; use a browser, on a page that has https');
}

function noPrf(): ClientError {
  const cause = "this authenticator or browser lacks WebAuthn's PRF extension, so it cannot unlock a keychain";
  return new ClientError('passkey_unsupported', `${cause}; use another one, or the password`);
}

/** Puts the browser's own refusals in words that name the cure. */
async function ask(asking: Promise<Credential | null>, signal: AbortSignal | undefined): Promise<PublicKeyCredential> {
  const cancelled = (cause?: unknown): ClientError =>
    new ClientError('passkey_cancelled', 'no passkey was given, or its user was not verified; try again', { cause });
  const credential = await asking.catch((cause: unknown) => {
    if (signal?.aborted) throw cause;
    const { name } = cause as Error;
    if (name === 'InvalidStateError')
      throw new ClientError('already_exists', 'this authenticator has a passkey for the account; use that', { cause });
    if (name === 'SecurityError')
      throw new ClientError(
        'passkey_unsupported',
        "passkeys do not work at this address; use the server's public URL",
        {
          cause,
        },
      );
    if (name === 'NotSupportedError' || name === 'ConstraintError')
      throw new ClientError('passkey_unsupported', 'this authenticator cannot keep a passkey; use another', { cause });
    throw cancelled(cause);
  });
  if (!credential) throw cancelled();
  return credential as PublicKeyCredential;
}

async function assert(options: RequestOptions, allowed: string[], signal: AbortSignal | undefined): Promise<Answer> {
  const publicKey = { ...options, ...decoded(options), allowCredentials: allowed.map(descriptorOf) };
  const credential = await ask(navigator.credentials.get({ publicKey, signal }), signal);
  const prf = credential.getClientExtensionResults().prf?.results?.first;
  if (!prf) throw noPrf();
  const { clientDataJSON, authenticatorData, signature } = credential.response as AuthenticatorAssertionResponse;
  const response = {
    clientDataJSON: textOf(clientDataJSON),
    authenticatorData: textOf(authenticatorData),
    signature: textOf(signature),
  };
  return { assertion: { id: credential.id, type: 'public-key', response }, prf: textOf(prf) };
}

/** Asks the authenticator to delete a passkey that the server never stored. Not every browser can do that. */
async function forget(rpId: string, credentialId: string): Promise<void> {
  const signals = PublicKeyCredential as { signalUnknownCredential?(credential: object): Promise<void> };
  await signals.signalUnknownCredential?.({ rpId, credentialId }).catch(() => {});
}

/** Makes a passkey, uses it once, and has `send` give both answers to the server. */
async function enrol<Result>(
  { creationOptions, requestOptions }: Output<'post', '/v1/passkeys/options'>,
  { signal, askAgain }: Enrolling,
  send: (made: Omit<Input<'post', '/v1/passkeys'>['body'], 'label'>) => Promise<Result>,
): Promise<Result> {
  const publicKey = {
    ...creationOptions,
    ...decoded(creationOptions),
    user: { ...creationOptions.user, id: bytesOf(creationOptions.user.id) },
    excludeCredentials: creationOptions.excludeCredentials.map(({ id }) => descriptorOf(id)),
  };
  const made = await ask(navigator.credentials.create({ publicKey, signal }), signal);
  const { clientDataJSON, attestationObject } = made.response as AuthenticatorAttestationResponse;
  const response = { clientDataJSON: textOf(clientDataJSON), attestationObject: textOf(attestationObject) };
  let isSent = false;
  try {
    if (made.getClientExtensionResults().prf?.enabled === false) throw noPrf();
    // Not every authenticator gives the PRF output as it makes a credential, so it is always taken from a first use.
    const use = (): Promise<Answer> => assert(requestOptions, [made.id], signal);
    const answer = await use().catch((error: unknown) => {
      if (!askAgain || (error as ClientError).code !== 'passkey_cancelled') throw error;
      return askAgain().then(use);
    });
    isSent = true;
    return await send({ credential: { id: made.id, type: 'public-key', response }, ...answer });
  } catch (error) {
    // After a timeout or a 5xx the server may have stored the passkey, so only a clear refusal deletes it.
    const { status = 0 } = error as Partial<ClientError>;
    if (!isSent || (status >= 400 && status < 500 && status !== 408)) await forget(requestOptions.rpId, made.id);
    throw error;
  }
}

export function passkeyCallsOf({ post }: Routes): PasskeyCalls {
  const proveWithPasskey: PasskeyCalls['proveWithPasskey'] = async ({ signal } = {}) => {
    requireWebAuthn();
    return assert(await post('/v1/sessions/passkey/options', { signal }), [], signal);
  };
  return {
    proveWithPasskey,

    async addPasskey({ label, signal, askAgain, ...body }) {
      requireWebAuthn();
      const options = await post('/v1/passkeys/options', { body, signal });
      return enrol(options, { signal, askAgain }, (made) => post('/v1/passkeys', { body: { label, ...made }, signal }));
    },

    async signUpWithPasskey({ label, idleSeconds, signal, askAgain, ...body }) {
      requireWebAuthn();
      const options = await post('/v1/accounts/passkey/options', { body, signal });
      return enrol(options, { signal, askAgain }, (made) =>
        post('/v1/accounts/passkey', { body: { ...body, label, idleSeconds, ...made }, signal }),
      );
    },

    loginWithPasskey: async ({ label, idleSeconds, signal } = {}) =>
      post('/v1/sessions/passkey', { body: { ...(await proveWithPasskey({ signal })), label, idleSeconds }, signal }),
  };
}
