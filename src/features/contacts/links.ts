// A deep link in the form that someone asks for: for the TimeSafari app or for the console, as text or as a QR code.
import { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import { invalidRequest, KeyloftError } from '../../errors.js';
import { qrCodeSvg } from '../../formats/qr-code.js';
import { consoleLink } from '../sessions/links.js';

/** What the largest QR code holds at the error correction that Keyloft uses. */
const MAX_QR_BYTES = 2331;

export const linkOptionsSchema = z.strictObject({
  opens: z
    .enum(['app', 'console'])
    .default('app')
    .describe("`app` is a timesafari:// link. `console` is a web address, which any phone's camera opens"),
});
export type LinkOptions = z.input<typeof linkOptionsSchema>;

/** Loose, so that what is wrong with a parameter is said as `invalid_link`. */
const values = z.record(z.string(), z.unknown()).optional();
export const linkRequestSchema = z.strictObject({ route: z.string(), params: values, query: values });
export type LinkRequest = z.input<typeof linkRequestSchema>;

/** The console's address for a deep link or a card. Throws `conflict` if the server does not know its own. */
export function requireConsoleLink({ runtime }: Caller, text: string): string {
  const url = consoleLink(runtime, 'link', text);
  if (url !== null) return url;
  throw new KeyloftError(
    'conflict',
    'this server does not know where people reach it; ask its operator to set KEYLOFT_PUBLIC_URL',
  );
}

export async function linkAsSvg({ share }: Caller, link: string): Promise<string> {
  if (Buffer.byteLength(link) > MAX_QR_BYTES)
    throw invalidRequest('format', `a QR code holds ${MAX_QR_BYTES} bytes, and this link is longer; send it as text`);
  return share.inTurn(() => qrCodeSvg(link));
}
