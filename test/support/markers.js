// Finding a secret in bytes, however it is spelled there.

/** Every name and value of the tour holds this word. Its length gives the spellings no chance match. */
export const MARK = 'qzxmarkerwvk';

export const marked = (text) => `${text}-${MARK}`;

/** The part of the base64 that depends on these bytes alone, at each of the three alignments. */
function base64Of(bytes, encoding) {
  return [0, 1, 2].map((skip) => bytes.toString(encoding, skip, bytes.length - ((bytes.length - skip) % 3)));
}

function spellingsOf(secret) {
  const isText = typeof secret === 'string';
  const forms = isText ? [...new Set([secret, secret.toLowerCase(), secret.toUpperCase()])] : [secret];
  const spellings = forms
    .map((form) => Buffer.from(form))
    .flatMap((bytes) => {
      const hex = bytes.toString('hex');
      return [bytes, hex, hex.toUpperCase(), ...base64Of(bytes, 'base64'), ...base64Of(bytes, 'base64url')];
    });
  return [...spellings, ...(isText ? [Buffer.from(secret, 'utf16le')] : [])].map((form) => Buffer.from(form));
}

const standsAt = (bytes, at, spelling) => spelling.every((byte, offset) => byte === bytes[at + offset]);

/** The names of the places that hold any of the secrets, as text, hex or base64. `places` is `[name, bytes]` pairs. */
export function placesHolding(secrets, places) {
  // There are a thousand spellings, so each place is read once, and they are compared only where one of them may start.
  const byStart = new Map();
  const mayStart = new Uint8Array(1 << 24);
  for (const spelling of secrets.flatMap(spellingsOf)) {
    const start = spelling.readUIntBE(0, 3);
    byStart.set(start, [...(byStart.get(start) ?? []), spelling]);
    mayStart[start] = 1;
  }
  function holds(bytes) {
    for (let at = 0; at + 3 <= bytes.length; at++) {
      const start = (bytes[at] << 16) | (bytes[at + 1] << 8) | bytes[at + 2];
      if (mayStart[start] && byStart.get(start).some((spelling) => standsAt(bytes, at, spelling))) return true;
    }
    return false;
  }
  const holding = places.filter((place) => place.some((part) => holds(Buffer.from(part))));
  return [...new Set(holding.map(([name]) => name))];
}
