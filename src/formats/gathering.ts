/** Collects a stream of known length. `buffer` of `node:stream/consumers` would hold the bytes three times over. */
export async function gathered(pieces: AsyncIterable<Uint8Array>, length: number): Promise<Buffer> {
  const whole = Buffer.alloc(length);
  let at = 0;
  for await (const piece of pieces) {
    whole.set(piece, at);
    at += piece.length;
  }
  return whole;
}
